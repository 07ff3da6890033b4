"""Shows a search on the status line, with the report's figures in the report's units."""

import math

from mediated_spiel.algorithms.common.search import Goal, Search
from mediated_spiel.plumbing.status import StatusLine
from mediated_spiel.program.numbers.certificate import EXACT_GAIN


def show_progress(line: StatusLine, search: Search) -> None:
    """A `Search` listener. The share done rises as the larger gap falls, on a log scale."""
    best, error, share = search.best, search.closest.error, 1.0
    goal = EXACT_GAIN if search.goal is Goal.OPTIMUM else search.tolerance
    if error > goal:
        share = 0.0 if error >= 1 else math.log(error) / math.log(goal)
    objective, gap = best.program.objective, best.incentive_gap * best.program.payoff_range
    value, bound = map(objective.unscaled, (best.candidate.value, best.bound.value))
    line.set_description_str(
        f" {share:.0%}: value {value:.4g}, upper bound {bound:.4g}, incentive gap {gap:.2g}",
        refresh=not line.desc,
    )
