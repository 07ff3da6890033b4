"""The progress bar, which shows the report's figures in the report's units."""

import math

from tqdm import tqdm

from mediated_spiel.algorithms.common.search import Goal, Search
from mediated_spiel.program.numbers.certificate import EXACT_GAIN


class ProgressBar:
    """A `Search` listener. Fills as the larger gap falls to its goal, on a log scale."""

    def __init__(self) -> None:
        self._bar = tqdm(
            total=100, leave=False, bar_format="{percentage:3.0f}%|{bar:5}| {elapsed} {desc}"
        )

    def __call__(self, search: Search) -> None:
        best, error, share = search.best, search.closest.error, 1.0
        goal = EXACT_GAIN if search.goal is Goal.OPTIMUM else search.tolerance
        if error > goal:
            share = 0.0 if error >= 1 else math.log(error) / math.log(goal)
        objective, gap = best.program.objective, best.incentive_gap * best.program.payoff_range
        value, bound = map(objective.unscaled, (best.candidate.value, best.bound.value))
        self._bar.set_description_str(
            f"value {value:.4g}, upper bound {bound:.4g}, incentive gap {gap:.2g}",
            refresh=self._bar.n == 0,
        )
        self._bar.update(100 * share - self._bar.n)

    def close(self) -> None:
        self._bar.close()
