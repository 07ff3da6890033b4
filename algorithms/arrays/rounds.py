"""Solves a one-shot program in rounds, adding constraints as they are violated."""

import math
from collections.abc import Callable

import numpy as np

from mediated_spiel.algorithms.arrays import picking
from mediated_spiel.algorithms.arrays.formulation import Formulation
from mediated_spiel.algorithms.arrays.solver import Solver
from mediated_spiel.algorithms.common.search import ROUNDING, no_mechanism
from mediated_spiel.algorithms.linear.formulation import Answer, LinearProgram
from mediated_spiel.algorithms.linear.pacing import Price
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.arrays.certificate import (
    ArrayBound,
    ArrayCandidate,
    ArraySolution,
    Threats,
    assess_strategy,
    assess_threats,
)
from mediated_spiel.program.arrays.incentives import Obedience
from mediated_spiel.program.arrays.program import ArrayProgram

# An LP of up to so many entries is handed over whole, since rounds would cost more than they save.
_WHOLE = 5_000
# In a larger table few profiles are played. The LP takes in so many a round.
_PROFILES = 300
_FIRST_PRICE, _PRICE_GROWTH = 100.0, 30.0
# Profiles that promise no more than this are a solver's rounding error.
_NOISE = 1e-10
_NO_ROOM = "more constraints do not fit in memory. Raise max_memory_gib"


class Rounds:
    """Goes on until the result is optimal, whatever the tolerance.

    Attributes:
      obstacle: why it has ended short of that, unless a limit is the cause.
    """

    def __init__(
        self,
        program: ArrayProgram,
        budget: Budget,
        max_iterations: float = math.inf,
        listener: Callable[[ArraySolution], None] | None = None,
    ) -> None:
        self.program, self.budget, self._listener = program, budget, listener
        self._max_iterations = max_iterations
        self._best: ArraySolution | None = None
        self._price: Price | None = None
        self.iterations, self.obstacle = 0, ""

    @property
    def solution(self) -> ArraySolution:
        """Before any round, it has a uniform mediator and a bound without incentives."""
        if self._best is None:
            program = self.program
            uniform = 1.0 * (np.arange(program.space.size) < program.space.num_chances)
            none = [
                Threats(np.zeros((0, kind.width), int), np.zeros(0)) for kind in program.incentives
            ]
            terms, floors = (
                np.ones(program.problem.objective.num_terms),
                np.zeros(len(program.floors)),
            )
            bound = assess_threats(program, none, terms, floors)
            self._best = ArraySolution(program, assess_strategy(program, uniform)[0], bound)
        return self._best

    def go_on(self, fold: bool | None, start: ArraySolution | None) -> None:
        """A `start`, for another objective, lends its deviations and its profiles."""
        self._solver = Solver(self.budget, fold)
        try:
            lp, columns = self._begin(start)
            while self.iterations < self._max_iterations and self._round(lp, columns):
                pass
        except (GameTooLargeError, MemoryError):
            if self.budget.seconds_left > 0 and not self.iterations:
                raise
            self.obstacle = _NO_ROOM * (self.budget.seconds_left > 0)

    def _begin(self, start: ArraySolution | None) -> tuple[Formulation, np.ndarray]:
        """Returns the first LP, and [cases, options] which of its chances may be above 0."""
        program, space = self.program, self.program.space
        lp = Formulation(program)
        entries = (math.prod(kind.shape) * kind.payoffs.shape[-1] for kind in lp.kinds)
        small, obeys = sum(entries) <= _WHOLE, any(isinstance(k, Obedience) for k in lp.kinds)
        columns = np.ones((space.num_cases, math.prod(space.options)), bool)
        if space.num_cases == 1 and obeys and not small:
            self._price = Price(_FIRST_PRICE, _PRICE_GROWTH)
            columns = picking.highest(space.split(program.objective.values.sum(1))[0], _PROFILES)
            if start:
                columns |= space.split(start.candidate.strategy)[0] > _NOISE
        for number, kind in enumerate(lp.kinds):
            if small:
                lp.add(number, picking.every_deviation(kind))
                continue
            self.budget.check("picking the constraints")
            lp.add(number, picking.nearest(kind))
            if start:
                lp.add(number, start.bound.threats[number].deviations)
        return lp, columns

    def _round(self, lp: Formulation, columns: np.ndarray) -> bool:
        """Solves the LP and widens it. Returns whether to go on."""
        program, problem = self.program, lp.linear_program()
        allowed = np.append(columns, np.ones(len(problem.cost) - columns.size, bool))
        answer = self._solver.solve(
            problem, allowed, lp.first_soft, self._price.value if self._price else math.inf
        )
        if answer.timed_out:
            return False
        self.iterations += 1
        if answer.values is None:
            if self._price is None:  # The duals of the least violation may prove it infeasible.
                self._price = Price(_FIRST_PRICE, _PRICE_GROWTH)
                return True
            return self._change_way()
        candidate, gains = assess_strategy(program, lp.strategy(answer.values))
        self.offer(candidate, lp.bound(answer.prices))
        if self.solution.optimal:
            return False
        added = 0
        for number, (kind, own) in enumerate(zip(program.incentives, gains, strict=True)):
            added += lp.add(number, picking.most_tempting(kind, own, candidate.strategy))
        wider = _take_in(problem, answer, columns)
        if self._price:
            wider = self._price.goes_on(answer.values[-1], wider=wider, undercut=False)
        return bool(added) or wider or self._change_way()

    def _change_way(self) -> bool:
        changed = self._solver.change_way()
        self.obstacle = "" if changed else ROUNDING
        return changed

    def offer(self, candidate: ArrayCandidate, bound: ArrayBound) -> None:
        """Keeps the lowest bound, and an exact equilibrium or else the least error."""
        if bound.infeasible:
            raise no_mechanism(self.program.problem)
        candidates = [candidate]
        if self._best is not None:
            candidates.append(self._best.candidate)
            bound = bound if bound.value <= self._best.bound.value else self._best.bound
        pairs = (ArraySolution(self.program, each, bound) for each in candidates)
        self._best = min(pairs, key=lambda pair: (not pair.exact, pair.error))
        if self._listener:
            self._listener(self._best)


def _take_in(problem: LinearProgram, answer: Answer, columns: np.ndarray) -> bool:
    """Allows the chances that would improve the LP the most. Returns whether there are any."""
    if columns.all():
        return False
    promise = -(problem.cost + answer.prices @ problem.matrix)[: columns.size].reshape(
        columns.shape
    )
    promise[columns] = 0.0
    better = picking.highest(promise, _PROFILES) & (promise > _NOISE)
    columns |= better
    return bool(better.any())
