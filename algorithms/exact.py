"""The optimum itself, proved from both sides."""

import contextlib

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.folded import SMALL, run_folded
from mediated_spiel.algorithms.common.search import Goal, Search
from mediated_spiel.algorithms.linear import whole
from mediated_spiel.algorithms.linear.turns import Turns
from mediated_spiel.plumbing.errors import GameTooLargeError

# Size alone does not tell how long an LP takes, so even a small one has a deadline.
_SECONDS_FOR_SMALL = 2.0
# After about this many iterations, the supports of the average are worth an LP.
_PATIENCE = 400


def solve(search: Search, *, fold: bool | None = None) -> None:
    """Runs until the result is optimal, whatever the tolerance."""
    search.goal = Goal.OPTIMUM
    try:
        run_folded(search, pursue, fold)
    finally:
        search.method = "exact"


def pursue(search: Search) -> None:
    """Gives a small program to the LP, and all else to regret minimisation and its finish."""
    if search.core.size <= SMALL:
        iterations = search.iterations
        with contextlib.suppress(GameTooLargeError):  # Regret minimisation needs less memory.
            whole.attempt(search, _SECONDS_FOR_SMALL)
        if search.converged and search.optimal:
            search.method = "lp"
            return
        search.iterations = iterations
    search.method = "regret"
    turns = Turns(search, _PATIENCE)
    for average in regret.learning(search):
        if turns.take(average):
            search.method = "regret+lp"
