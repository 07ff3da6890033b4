"""The result of every method: an equilibrium with its certificate."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

from mediated_spiel.errors import MediatedSpielError
from mediated_spiel.results.summary import summary

if TYPE_CHECKING:
    from open_spiel.python.policy import Policy

    from mediated_spiel.compiled.solution import Solution


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Equilibrium:
    """A strategy of the mediator, with exact figures for how good it is.

    Attributes:
      value: the objective when every player is direct.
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
    upper_bound: float | None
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
    _solution: Solution

    def to_dict(self) -> dict[str, Any]:
        """Returns the attributes as plain values, ready for JSON."""
        names = [field.name for field in dataclasses.fields(self) if field.name[0] != "_"]
        return {name: getattr(self, name) for name in names}

    def policy(self) -> Policy:
        """Returns a mechanism as an OpenSpiel policy for the mediator's seat of the base game."""
        from mediated_spiel.results.seat_policy import SeatPolicy

        if not self._solution.program.problem.rules.seated or self._solution.program.beliefs:
            raise MediatedSpielError(
                "Only a mechanism whose mediator has perfect recall is a policy of the base game. "
                "Use mediator() to run this result."
            )
        return SeatPolicy(self._solution)

    def __repr__(self) -> str:
        return summary(self).text()

    def _repr_html_(self) -> str:
        return summary(self)._repr_html_()
