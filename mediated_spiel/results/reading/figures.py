"""A solution's figures, in the base game's units."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from mediated_spiel.program.solution import Solution


class Run(NamedTuple):
    """How a solution was made."""

    method: str
    tolerance: float
    iterations: int
    seconds: float


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Figures:
    """What a result says, apart from its strategies.

    Attributes:
      value: the objective when every player is direct.
      lower_bound: `value`, if the strategy is an exact equilibrium, and otherwise None.
      optimal: whether `lower_bound` is within 1e-7 of the objective's range from `upper_bound`.
      upper_bound: no exact equilibrium has a higher value.
      incentive_gap: the most that any one player gains by deviating.
      overstatement: an estimate of how far `value` lies above the optimum because of that gap.
      player_values: each seat's payoff when every player is direct.
      player_gains: the most that each seat gains by deviating. A mediator's seat has 0.
      multipliers: each seat's price of its incentive constraint: the objective gained for each
        unit that the player is allowed to gain.
      payoff_range: the widest range of any one player's payoffs.
      converged: whether `incentive_gap` and `upper_bound - value` are within the tolerance.
      tolerance: as a share of `payoff_range`.
      seconds: the time taken to walk, build and solve.
    """

    game: str
    concept: str
    objective: str
    method: str
    value: float
    lower_bound: float | None = None
    upper_bound: float | None
    optimal: bool = False
    incentive_gap: float
    overstatement: float
    player_values: tuple[float, ...]
    player_gains: tuple[float, ...]
    multipliers: tuple[float, ...]
    payoff_range: float
    converged: bool
    tolerance: float
    iterations: int
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """Returns the attributes as plain values, ready for JSON."""
        names = [field.name for field in dataclasses.fields(self) if field.name[0] != "_"]
        return {name: getattr(self, name) for name in names}


def figures_of(solution: Solution, run: Run) -> Figures:
    """Returns what the strategies of `solution` give."""
    program, candidate = solution.program, solution.candidate
    problem, objective, payoffs = program.problem, program.objective, program.payoffs
    _, plan = program.mediator.play(candidate.strategy)
    values = payoffs.offset + payoffs.unit * (program.leaf_probabilities(plan) @ payoffs.values)
    multipliers = solution.bound.strategy[: program.deviators.num_roots]
    excess = max(multipliers @ candidate.gains, candidate.value - solution.bound.value)
    gains, prices = np.zeros((2, len(values)))
    gains[problem.players] = candidate.gains * program.gain_units
    prices[problem.players] = multipliers * objective.spread / program.gain_units
    value, bound = (
        objective.unscaled(candidate.value),
        objective.unscaled_bound(solution.bound.value),
    )
    return Figures(
        game=problem.name,
        concept=problem.concept,
        objective=problem.objective.name,
        method=run.method,
        value=value,
        lower_bound=value if solution.exact else None,
        upper_bound=max(bound, value) if solution.exact else bound,
        optimal=solution.optimal,
        incentive_gap=float(gains.max()),
        overstatement=float(excess * objective.spread),
        player_values=tuple(values.tolist()),
        player_gains=tuple(gains.tolist()),
        multipliers=tuple(prices.tolist()),
        payoff_range=program.payoff_range,
        converged=bool(solution.error <= run.tolerance),
        tolerance=float(run.tolerance),
        iterations=run.iterations,
        seconds=run.seconds,
    )
