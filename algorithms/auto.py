"""The default: meets the tolerance, and then tries for the optimum for as long again."""

from mediated_spiel.algorithms import exact
from mediated_spiel.algorithms.common.search import Goal, Search


def solve(search: Search, *, fold: bool | None = None, route: str = "auto") -> None:
    """Takes the same steps as method exact. The result is named after those that made it."""
    search.goal = Goal.OVERTIME
    exact.follow_route(search, fold, route)
