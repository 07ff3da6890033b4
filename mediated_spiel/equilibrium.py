"""The result of every method: an equilibrium with its certificate."""

from __future__ import annotations

import dataclasses
import os
from typing import TYPE_CHECKING, Any

from mediated_spiel.errors import MediatedSpielError
from mediated_spiel.limits import Budget, Limits
from mediated_spiel.results.checks import generator
from mediated_spiel.results.summary import summary
from mediated_spiel.table import MAX_ROWS, Table

if TYPE_CHECKING:
    import pyspiel
    from open_spiel.python.policy import Policy

    from mediated_spiel.compiled.solution import Solution
    from mediated_spiel.results.mediator import Mediator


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
    _solution: Solution | None

    def to_dict(self) -> dict[str, Any]:
        """Returns the attributes as plain values, ready for JSON."""
        names = [field.name for field in dataclasses.fields(self) if field.name[0] != "_"]
        return {name: getattr(self, name) for name in names}

    def outcomes(self, *, max_rows: int | None = MAX_ROWS) -> Table:
        """Returns the histories of direct play with their payoffs, likeliest first."""
        from mediated_spiel.results.views import outcomes

        return outcomes(self._strategies(), max_rows)

    def recommendations(self, *, max_rows: int | None = MAX_ROWS) -> Table:
        """Returns the mediator's lottery at each information set or transcript, likeliest first."""
        from mediated_spiel.results.views import recommendations

        return recommendations(self._strategies(), max_rows)

    def incentives(self) -> Table:
        """Returns each player's value, gain, multiplier and most tempting step off direct play."""
        from mediated_spiel.results.temptations import Temptations

        solution = self._strategies()
        headline = Temptations(solution).headline
        rows = tuple(
            (p, self.player_values[p], self.player_gains[p], self.multipliers[p], headline(p))
            for p in solution.program.problem.players
        )
        title = "Incentives (a multiplier is the objective gained per unit of gain allowed)"
        return Table(title, ("player", "value", "gain", "multiplier", "most tempting"), rows)

    def deviation(self, player: int, *, max_rows: int | None = MAX_ROWS) -> Table:
        """Returns the player's best deviation or, if none gains, the one that comes closest."""
        from mediated_spiel.results.temptations import Temptations

        return Temptations(self._strategies()).deviation(player, max_rows)

    def base_game(self) -> pyspiel.Game:
        """Returns the game that was solved, with any simultaneous moves made in turns."""
        return self._strategies().program.problem.game

    def mediator(self, seed: int | None = None) -> Mediator:
        """Returns a mediator that hands out recommendations turn by turn."""
        from mediated_spiel.results.mediator import Mediator

        return Mediator(self._strategies(), generator(seed))

    def bots(self, seed: int | None = None, *, outsider: int | None = None) -> list[pyspiel.Bot]:
        """Returns a direct bot for each seat of `base_game()`. They share one mediator.

        Args:
          outsider: a player who has left before the start. Put a bot of your own in that seat.
        """
        from mediated_spiel.results.bots import make_bots

        return make_bots(self._strategies(), generator(seed), outsider)

    def correlation_device(
        self, *, time_limit: float | None = 60.0, limits: Limits | None = None
    ) -> list[tuple[float, pyspiel.TabularPolicy]]:
        """Returns an nfcce, efcce or efce as weighted pure profiles, for `pyspiel.cce_dist`.

        The list has this result's `value` and `player_values`, and no larger `player_gains`.

        Raises:
          GameTooLargeError: if the list cannot be made within `time_limit` and `limits`.
        """
        from mediated_spiel.results.device import correlation_device

        return correlation_device(self._strategies(), Budget(limits, time_limit))

    def policy(self) -> Policy:
        """Returns a mechanism as an OpenSpiel policy for the mediator's seat of the base game."""
        from mediated_spiel.results.seat_policy import SeatPolicy

        solution = self._strategies()
        if not solution.program.problem.rules.seated or solution.program.beliefs:
            raise MediatedSpielError(
                "Only a mechanism whose mediator has perfect recall is a policy of the base game. "
                "Use mediator() to run this result."
            )
        return SeatPolicy(solution)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file that `mediated_spiel.load` and `mediated-spiel verify` read."""
        from mediated_spiel.results.saving import save

        save(self._strategies(), self.to_dict(), path)

    def _strategies(self) -> Solution:
        if self._solution is None:
            raise MediatedSpielError(
                f"This needs a table of the mediator's strategy, which method {self.method} does "
                "not make. Solve with another method."
            )
        return self._solution

    def __repr__(self) -> str:
        return summary(self, self._solution).text()

    def _repr_html_(self) -> str:
        return summary(self, self._solution)._repr_html_()


def solution_of(result: Equilibrium) -> Solution:
    """Returns the strategies behind `result`, which are internal to this package."""
    return result._strategies()
