"""Shows a search on the status line, with the report's figures in the report's units."""

import math

from mediated_spiel.algorithms.common.search import Goal, Search
from mediated_spiel.plumbing.status import StatusLine
from mediated_spiel.program.numbers.certificate import EXACT_GAIN
from mediated_spiel.program.solution import Verdict


def show_search(line: StatusLine, search: Search) -> None:
    """A `Search` listener."""
    goal = EXACT_GAIN if search.goal is Goal.OPTIMUM else search.tolerance
    show_progress(line, search.best, goal)


def show_progress(line: StatusLine, best: Verdict, goal: float = EXACT_GAIN) -> None:
    """The share done rises as the larger gap falls to its `goal`, on a log scale."""
    error, share = best.error, 1.0
    if error > goal:
        share = 0.0 if error >= 1 else math.log(error) / math.log(goal)
    objective, gap = best.program.objective, best.incentive_gap * best.program.payoff_range
    value, bound = map(objective.unscaled, (best.candidate.value, best.bound.value))
    line.set_description_str(
        f" {share:.0%}: value {value:.4g}, upper bound {bound:.4g}, incentive gap {gap:.2g}",
        refresh=not line.desc,
    )
