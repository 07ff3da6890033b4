"""What a mechanism earns, and what players gain by cheating it.

The audit shares no code with the compiled solvers beyond the reading of arguments, so it is an
independent check on their certificates.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from mediated_spiel.mechanisms.asking import mechanism_problem
from mediated_spiel.mechanisms.deviation import Deviation
from mediated_spiel.mechanisms.play import DEFAULT_TIME_LIMIT, Leaf, Play, Turn
from mediated_spiel.plumbing.errors import UnsupportedGameError
from mediated_spiel.plumbing.limits import Budget, Limits
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.direct import DirectLike
from mediated_spiel.question.objectives import ObjectiveLike


@dataclasses.dataclass(frozen=True)
class Audit:
    """The exact figures of a mechanism.

    Attributes:
      value: the objective when all players are direct.
      player_values: every seat's payoff then, the mediator's included.
      gains: by seat, the most that a player gains by deviating alone.
      deviations: by seat, a strategy that gets that gain.
    """

    value: float
    player_values: tuple[float, ...]
    gains: Mapping[int, float]
    deviations: Mapping[int, Deviation] = dataclasses.field(repr=False, compare=False)

    @property
    def incentive_gap(self) -> float:
        """The largest gain."""
        return max(self.gains.values())

    @property
    def exploitability(self) -> float:
        """The sum of the gains."""
        return sum(self.gains.values())


def audit_mechanism(
    game: BaseLike,
    policy: Any,
    objective: ObjectiveLike = None,
    *,
    mediator: int | None = None,
    direct: DirectLike = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    limits: Limits | None = None,
) -> Audit:
    """Returns the exact value of a mechanism and each player's best deviation from direct play.

    Args:
      game: the base game. It, `objective`, `mediator`, `direct` and `limits` are as in `solve`.
      policy: an OpenSpiel policy for the mediator's seat, asked once for each information state.
      time_limit: seconds after which the walk ends in `GameTooLargeError`, or None.
    """
    budget = Budget(limits, time_limit)
    problem = mechanism_problem(game, policy, objective, mediator, direct, budget)
    play, goal = Play(problem, policy, budget), problem.objective

    def measure(event: Turn | Leaf) -> dict[int | str, float]:
        if isinstance(event, Turn):
            return {}
        amounts: dict[int | str, float] = dict(enumerate(event.payoffs))
        if goal.function:
            amounts["objective"] = goal.terms(event.position)[0]
        return amounts

    totals = play.expectation(measure)
    values = tuple(totals[seat] for seat in range(problem.game.num_players()))
    terms = [sum(w * u for w, u in zip(row, values, strict=True)) for row in goal.weights]
    deviations = {player: Deviation(play, player) for player in problem.players}
    if not all(map(math.isfinite, [*values, *(best.value for best in deviations.values())])):
        raise UnsupportedGameError(f"{problem.name} has payoffs that are not finite. Bound them.")
    gains = {player: max(best.value - values[player], 0.0) for player, best in deviations.items()}
    return Audit(min(terms) if terms else totals["objective"], values, gains, deviations)
