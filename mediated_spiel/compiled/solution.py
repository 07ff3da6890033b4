"""A candidate and a bound together, read in the base game's units."""

import dataclasses
import math

import numpy as np

from mediated_spiel.compiled.certificate import Bound, Candidate
from mediated_spiel.compiled.program import Program
from mediated_spiel.equilibrium import Equilibrium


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

    def equilibrium(
        self, *, method: str, tolerance: float, iterations: int, seconds: float
    ) -> Equilibrium:
        program, candidate = self.program, self.candidate
        problem, objective, payoffs = program.problem, program.objective, program.payoffs
        _, plan = program.mediator.play(candidate.strategy)
        values = payoffs.offset + payoffs.unit * (program.leaf_probabilities(plan) @ payoffs.values)
        multipliers = self.bound.strategy[: program.deviators.num_roots]
        excess = max(multipliers @ candidate.gains, candidate.value - self.bound.value)
        gains, prices = np.zeros((2, len(values)))
        gains[problem.players] = candidate.gains * program.gain_units
        prices[problem.players] = multipliers * objective.spread / program.gain_units
        return Equilibrium(
            game=problem.name,
            concept=problem.concept,
            objective=problem.objective.name,
            method=method,
            value=objective.offset + objective.spread * candidate.value,
            upper_bound=objective.offset + objective.spread * self.bound.value,
            incentive_gap=float(gains.max()),
            overstatement=float(excess * objective.spread),
            player_values=tuple(values.tolist()),
            player_gains=tuple(gains.tolist()),
            multipliers=tuple(prices.tolist()),
            payoff_range=program.payoff_range,
            converged=bool(self.error <= tolerance),
            tolerance=float(tolerance),
            iterations=iterations,
            seconds=seconds,
            _solution=self,
        )
