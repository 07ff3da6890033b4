"""Turns deviations into a bound that holds for every pure plan."""

import contextlib
import dataclasses
from collections.abc import Callable

from mediated_spiel.algorithms.plans.branching import Branching
from mediated_spiel.algorithms.plans.climbing import Climber
from mediated_spiel.algorithms.plans.lifting import Lifting, lift
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.certificate import Bound, lagrangian
from mediated_spiel.program.program import Program


class Proving:
    """Works on one set of deviations at a time. Short of memory, it keeps the bound that it has.

    Attributes:
      bound: the lowest that is proved with those deviations.
    """

    def __init__(self, program: Program, bound: Bound, budget: Budget) -> None:
        self._program, self._budget, self._climber = program, budget, Climber(program)
        self._lifting: Lifting | None = None
        with contextlib.suppress(GameTooLargeError, MemoryError):
            self._lifting = lift(program, budget)
        self.branching: Branching | None = None
        self.take_up(bound)

    @property
    def size(self) -> int:
        return len(self._lifting.column) if self._lifting else 0

    @property
    def cramped(self) -> bool:
        """Whether memory keeps the bound from falling."""
        return self.branching is None or self._full

    @property
    def idle(self) -> bool:
        return self.branching is None or self.branching.exhausted or self._full

    def take_up(self, bound: Bound) -> None:
        """Turns to the deviations of a bound from the transcript tree."""
        start = self.branching.root if self.branching else None
        self.bound, self._full, self.branching = bound, False, None
        if self._lifting:
            _, plan = self._program.deviators.play(bound.strategy)
            utility = lagrangian(self._program, plan, bound.term_weights)
            self.branching = Branching(self._program, self._lifting, self._climber, utility, start)

    def work(self, target: float, go_on: Callable[[], bool]) -> None:
        """Lowers the bound until it meets `target` or the best plan."""
        while self.branching and not self.idle and self.bound.value > target and go_on():
            try:
                self.branching.step(target - self.bound.margin, self._budget)
            except (GameTooLargeError, MemoryError):
                self._full = True
            value = min(self.bound.value, self.branching.bound + self.bound.margin)
            self.bound = dataclasses.replace(self.bound, value=value)
