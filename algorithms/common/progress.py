"""The progress bar, which shows both gaps."""

import math

from tqdm import tqdm

from mediated_spiel.algorithms.common.search import Search


class ProgressBar:
    """A `Search` listener. Fills as the larger gap falls to the tolerance, on a log scale."""

    def __init__(self) -> None:
        self._bar = tqdm(
            total=100, leave=False, bar_format="{percentage:3.0f}%|{bar:12}| {elapsed} {desc}"
        )

    def __call__(self, search: Search) -> None:
        best = search.best
        share = 1.0
        if best.error > search.tolerance:
            share = 0.0 if best.error >= 1 else math.log(best.error) / math.log(search.tolerance)
        self._bar.set_description_str(
            f"incentive gap {best.incentive_gap:.1e}, optimality gap {best.optimality_gap:.1e}",
            refresh=self._bar.n == 0,
        )
        self._bar.update(100 * share - self._bar.n)

    def close(self) -> None:
        self._bar.close()
