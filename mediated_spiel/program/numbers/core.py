"""The numbers of a program, which are all that a compiled method needs."""

import dataclasses

import numpy as np

from mediated_spiel.program.numbers.matrix import Matrix
from mediated_spiel.program.numbers.scaling import ScaledObjective
from mediated_spiel.program.numbers.space import Space


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Scales:
    """What the scaled numbers of any program are worth. Its constraints are players, then floors.

    Attributes:
      gain_units: [constraints] what a scaled gain of 1 is worth.
      gain_shares: [constraints] what it counts for against the tolerance.
      payoff_range: the widest range of any one player's payoffs.
    """

    objective: ScaledObjective
    gain_units: np.ndarray
    gain_shares: np.ndarray
    payoff_range: float


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Core(Scales):
    """Maximise the objective, subject to no player gaining by any deviation. Units are scaled.

    All deviators share one space, whose root has an action for each constraint. A strategy there
    that gives the root's actions their multipliers has the plan `y`, and the mediator's plan `mu`
    then earns the Lagrangian `weights' terms mu - mu' gains y`.

    Attributes:
      gains: [mediator's sequences, deviators' sequences]
      losses: the transpose of `gains`, negated.
      terms: [terms, mediator's sequences] the objective is the smallest of these.
      rounding: the most that rounding moves a best response's value, as a share of the stakes.
      stakes: for a small program, `losses` with the sizes of the leaves' payoffs added up.
    """

    mediator: Space
    deviators: Space
    gains: Matrix
    losses: Matrix
    terms: Matrix
    rounding: float
    stakes: Matrix | None = None

    @property
    def num_terms(self) -> int:
        return len(self.terms.first) - 1

    @property
    def size(self) -> int:
        """The number of entries that a pass over both spaces and the payoffs reads."""
        return self.mediator.size + self.deviators.size + self.gains.size
