"""A candidate and a bound together, and how far they are from settling the problem."""

import dataclasses
import math

from mediated_spiel.program.certificate import Bound, Candidate
from mediated_spiel.program.program import Program


@dataclasses.dataclass(frozen=True, eq=False)
class Solution:
    """The strategies behind an `Equilibrium`."""

    program: Program
    candidate: Candidate
    bound: Bound

    @property
    def incentive_gap(self) -> float:
        """The largest gain, as a share of the payoff range."""
        gain = (self.candidate.gains * self.program.gain_units).max()
        return float(gain / self.program.payoff_range) if gain > 0 else 0.0

    @property
    def optimality_gap(self) -> float:
        """How far the value lies below the bound, as a share of the objective's reference range."""
        objective = self.program.objective
        shortfall = (self.bound.value - self.candidate.value) * objective.spread
        return shortfall / objective.reference if shortfall > 0 else 0.0

    @property
    def error(self) -> float:
        """The least tolerance at which this has converged."""
        error = max(self.incentive_gap, self.optimality_gap)
        return error if math.isfinite(self.candidate.value + self.bound.value) else math.inf
