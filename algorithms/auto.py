"""Picks the quicker of the exact and the iterative method."""

import contextlib

from mediated_spiel.algorithms import lp, regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import GameTooLargeError

# Up to this size HiGHS takes a fraction of a second, and its answer is exact.
_SMALL = 10_000
_SECONDS_FOR_SMALL = 2.0
# Up to this size it may still beat a run that needs very many iterations.
_MEDIUM = 300_000
_PATIENCE = 50_000


def solve(search: Search) -> None:
    """Gives a small program to the LP, and all else to regret minimisation.

    Size alone does not tell how long the LP takes, so it always has a deadline. When regret
    minimisation drags on, the LP gets as much time as that has had, at ever longer intervals.
    """
    size = search.program.size
    if size <= _SMALL and _try_lp(search, _SECONDS_FOR_SMALL):
        return
    search.method = "regret"
    start, next_try = search.budget.seconds_used, search.iterations + _PATIENCE
    for _ in regret.learning(search):
        if size <= _MEDIUM and search.iterations >= next_try and not search.finished:
            before = search.budget.seconds_used
            if _try_lp(search, before - start):
                return
            start += search.budget.seconds_used - before
            next_try = 4 * search.iterations


def _try_lp(search: Search, seconds: float) -> bool:
    """Returns whether the LP converged in time. A failed try leaves no trace in the result."""
    iterations = search.iterations
    with contextlib.suppress(GameTooLargeError):  # Regret minimisation needs less memory.
        lp.attempt(search, seconds)
    if search.converged:
        search.method = "lp"
    else:
        search.iterations = iterations
    return search.converged
