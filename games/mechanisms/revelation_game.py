"""The OpenSpiel game of a mechanism in which agents report their types."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyspiel

from mediated_spiel.games.common.labels import without_defaults
from mediated_spiel.games.common.layout import Layout
from mediated_spiel.games.common.position import PositionGame
from mediated_spiel.games.mechanisms import challenges
from mediated_spiel.games.mechanisms.revelation import RevelationPosition, RevelationRules

BAYESIAN = {"incentives": "bayesian"}


class RevelationGame(PositionGame):
    """Plays by some `RevelationRules`, whose payoffs lie within `bounds`.

    Attributes:
      tidy: whether to prefer, among optima, one without the `oddities` of the mediator's turns.
      max_transfer: the most that an agent pays or is paid.
      bound_suffices: whether a wider one is known to do nothing for the mediator.
    """

    tidy = bound_suffices = False
    max_transfer = 0.0

    def __init__(
        self,
        kind: pyspiel.GameType,
        parameters: Mapping[str, Any],
        rules: RevelationRules,
        bounds: tuple[float, float],
    ) -> None:
        self.rules, self._challenges = rules, challenges.list_challenges(rules)
        count, (low, high) = len(rules.agents), bounds
        if self._challenges:
            high = challenges.WEIGHT * max(-low, high)
            low = -high
        widths = rules.opt_out + 1, len(rules.outcomes), *(1 + len(c) for c in self._challenges)
        info = pyspiel.GameInfo(
            num_distinct_actions=max(widths),
            max_chance_outcomes=len(rules.profiles) + 2 * bool(self._challenges),
            num_players=count + 1,
            min_utility=low,
            max_utility=high,
            utility_sum=None,
            max_game_length=count + 1 + len(self._challenges),
        )
        super().__init__(kind, info, without_defaults(parameters, BAYESIAN))

    @property
    def layout(self) -> Layout:
        rules = self.rules
        axes = (*(agent.types for agent in rules.agents), rules.choices)
        meanings = (*(f"{agent.name}'s type" for agent in rules.agents), "the outcome")
        return Layout(axes, meanings, rules.prior, self._cell)

    def _cell(self, history: Sequence[int]) -> tuple[int, ...]:
        draw = history[len(self._challenges)]
        return (*self.rules.profiles[draw], self.rules.outcomes[history[-1]].choice)

    def root(self) -> Any:
        if self._challenges:
            return challenges.ChallengePosition(self.rules, self._challenges)
        return RevelationPosition(self.rules, ())

    def tensor_size(self) -> int:
        return len(self.root().information_state_tensor(0))

    def mediator_seat(self) -> int:
        """Returns the last seat."""
        return len(self.rules.agents)
