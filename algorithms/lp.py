"""One linear program, solved by HiGHS."""

import functools
import warnings

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.folded import run_folded
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear import whole
from mediated_spiel.plumbing.errors import choose_name, outside_package

_SHARE_OF_TIME = 0.9


def solve(search: Search, *, solver: str = "choose", fold: bool | None = None) -> None:
    """Runs HiGHS's `solver`: choose, simplex or ipm.

    HiGHS has nothing to show until it finishes. So under a time limit `choose` keeps the last of
    the time for regret minimisation, whose name the result then bears.
    """
    solver = choose_name("LP solver", solver, ("choose", "simplex", "ipm"))
    run_folded(search, functools.partial(_solve, solver=solver), fold)


def _solve(search: Search, solver: str) -> None:
    share = _SHARE_OF_TIME if solver == "choose" else 1.0
    answer = whole.attempt(search, share * search.seconds_left, solver)
    if search.converged or search.optimal or (answer.timed_out and share == 1):
        return
    if not answer.timed_out:
        warnings.warn(
            f"HiGHS did not reach the tolerance, and its last status was {answer.status!r}. "
            "Method regret takes over.",
            stacklevel=outside_package(),
        )
    search.method, search.iterations = "regret", 0
    regret.learn_and_finish(search)
