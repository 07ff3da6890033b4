"""The optimum itself, proved from both sides."""

import contextlib
import functools

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.folded import SMALL, check_fold, run_folded
from mediated_spiel.algorithms.common.search import Goal, Search
from mediated_spiel.algorithms.linear import adding_deviations, whole
from mediated_spiel.algorithms.linear.turns import Turns
from mediated_spiel.algorithms.plans import method as plans
from mediated_spiel.plumbing.errors import GameTooLargeError

# Size alone does not tell how long an LP takes, so even a small one has a deadline.
_SECONDS_FOR_SMALL = 2.0
# After about this many iterations, the supports of the average are worth an LP.
_PATIENCE = 400


def solve(search: Search, *, fold: bool | None = None, route: str = "auto") -> None:
    """Runs until the result is optimal, whatever the tolerance. The `route` made the program."""
    search.goal = Goal.OPTIMUM
    try:
        follow_route(search, fold)
    finally:
        search.method = "exact"


def follow_route(search: Search, fold: bool | None) -> None:
    """Takes the steps that the program was built for."""
    on_a_fold = functools.partial(run_folded, method=pursue, fold=check_fold(fold))
    if search.program.relaxed:
        plans.pursue(search)
    elif search.program.replayed:
        adding_deviations.pursue(search, on_a_fold)
    else:
        on_a_fold(search)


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
