"""The best result so far, which every method improves until it may stop."""

import math
from collections.abc import Callable

import numpy as np

from mediated_spiel.plumbing.errors import UnsupportedGameError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.certificate import (
    Bound,
    Candidate,
    assess_deviators,
    assess_mediator,
    unavoidable_gain,
)
from mediated_spiel.program.program import Program
from mediated_spiel.program.solution import Solution

# A gain that no mechanism avoids counts as proof once it is clear of rounding error.
_ROUNDING = 1e-9


class Search:
    """Holds the best candidate and the lowest bound that a method has offered.

    Attributes:
      iterations: counted by the method, in its own steps.
      start: an earlier solution on the same spaces, from which a method may begin.
      method: the name that the result gets. A method that picks others sets it.
    """

    def __init__(
        self,
        program: Program,
        tolerance: float,
        budget: Budget,
        *,
        max_iterations: int | None = None,
        start: Solution | None = None,
        listener: Callable[["Search"], None] | None = None,
    ) -> None:
        self.program = program
        self.tolerance = tolerance
        self.budget = budget
        self.iterations = 0
        self.max_iterations = math.inf if max_iterations is None else max_iterations
        self.start = start
        self.method = ""
        self._listener = listener
        self._best: Solution | None = None

    @property
    def best(self) -> Solution:
        """Before any offer: a uniform mediator, and the bound that ignores incentives."""
        if self._best is None:
            program = self.program
            candidate = assess_mediator(program, np.zeros(program.mediator.num_actions))
            bound = assess_deviators(program, np.zeros(program.deviators.num_actions))
            self._best = Solution(program, candidate, bound)
        return self._best

    @property
    def converged(self) -> bool:
        return self._best is not None and self._best.error <= self.tolerance

    @property
    def finished(self) -> bool:
        """Whether the method should stop, having converged or run out of time or iterations."""
        spent = self.budget.seconds_left <= 0 or self.iterations >= self.max_iterations
        return self.converged or spent

    def offer(self, candidate: Candidate, bound: Bound) -> None:
        """Keeps whichever of the two improves on what is held."""
        if self.program.problem.rules.seated and bound.value < candidate.value:
            self.refuse_if_infeasible(bound)
        options = [candidate]
        if self._best is not None:
            options.append(self._best.candidate)
            bound = bound if bound.value <= self._best.bound.value else self._best.bound
        solutions = [Solution(self.program, option, bound) for option in options]
        self._best = min(solutions, key=lambda solution: solution.error)
        if self._listener:
            self._listener(self)

    def refuse_if_infeasible(self, bound: Bound) -> None:
        """Raises if the bound's deviations gain against every mechanism."""
        if unavoidable_gain(self.program, bound) > _ROUNDING:
            raise self.infeasible()

    def infeasible(self) -> UnsupportedGameError:
        return UnsupportedGameError(
            f"No mechanism makes the direct strategies of {self.program.problem.name} an "
            "equilibrium: whatever the mediator does, some player gains by deviating. Check the "
            "direct actions, or give the mediator an action that leaves nothing to gain."
        )
