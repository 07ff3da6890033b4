"""What a zero-sum solver is, and how one finds an equilibrium under the direct Lagrangian."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.program.numbers.certificate import Bound, Candidate
from mediated_spiel.program.program import Program
from mediated_spiel.question.lagrangians import DirectLagrangian, Lagrangian

Rounds = Iterator[tuple[Candidate, Bound]]
# Yields ever better strategies for both sides of a zero-sum game, and adds to `search.iterations`.
ZeroSumSolver = Callable[[Search, Lagrangian], Rounds]

_GROWTH = 4.0
# A multiplier is given up once it is proved to be less than this many times the critical one.
_MARGIN_OF_OWN = 2.0
_MARGIN_OF_FIXED = 1.05
# The gains' rounding error, times more than this, would show in the upper bound.
_LARGEST_WEIGHT = 1e9


def solve_direct(search: Search, solver: ZeroSumSolver, multiplier: float | str | None) -> None:
    """Solves the game with this multiplier, or else with ever larger ones until one suffices."""
    program = search.program
    if multiplier is not None:
        _proves_too_small(search, solver, _fixed(program, multiplier), _MARGIN_OF_FIXED)
        return
    multiplier = program.objective.unit / (program.payoff_range or 1.0)
    while _proves_too_small(search, solver, DirectLagrangian(multiplier), _MARGIN_OF_OWN):
        multiplier *= _GROWTH


def _fixed(program: Program, multiplier: Any) -> DirectLagrangian:
    """Returns the Lagrangian of a user's multiplier, which the command line passes as text."""
    with contextlib.suppress(ValueError):  # The Lagrangian words the error.
        multiplier = float(multiplier) if isinstance(multiplier, str) else multiplier
    lagrangian = DirectLagrangian(multiplier)
    if multiplier * program.payoff_range > _LARGEST_WEIGHT * program.objective.reference:
        most = _LARGEST_WEIGHT * program.objective.reference / program.payoff_range
        raise MediatedSpielError(
            f"A multiplier of {float(multiplier):g} drowns the objective in rounding error. Use "
            f"one below {most:.0e}, or leave it out."
        )
    return lagrangian


def _proves_too_small(
    search: Search, solver: ZeroSumSolver, lagrangian: DirectLagrangian, margin: float
) -> bool:
    """Runs the solver until the search ends or the multiplier is shown to lack `margin`.

    With `margin` times the critical multiplier, a candidate's excess over the optimum is at most
    1 / `margin` of the penalty that it pays. If that is never violated, the penalty stays within a
    constant times the duality gap, and vanishes with it.
    """
    for candidate, bound in solver(search, lagrangian):
        search.offer(candidate, bound)
        if search.finished:
            break
        penalty = bound.strategy[: len(candidate.gains)] @ candidate.gains
        if candidate.value - bound.value > penalty / margin:
            return True
    return False
