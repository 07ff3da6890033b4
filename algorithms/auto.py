"""Picks the quicker of the exact and the iterative method."""

from mediated_spiel.algorithms import lp, regret
from mediated_spiel.algorithms.search import Search

_LARGEST_LP = 10_000
_LP_SECONDS = 2.0


def solve(search: Search) -> None:
    """Gives a small program to the LP for a short while, and all else to regret minimisation."""
    if search.program.size <= _LARGEST_LP:
        search.method = "lp"
        lp.solve(search, seconds=_LP_SECONDS)
    if not search.converged:
        search.method = "regret"
        regret.solve(search)
