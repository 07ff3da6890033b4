"""Holds a mechanism to dominant incentives at the profiles that chance never draws.

Such a profile has no weight in anybody's payoff. So before the draw an agent may *challenge* one
with a report. Chance then plays, a third of the time each: that report, the truth at the same
profile, and the real game. The payoffs count 3, -3 and 3 times, so the challenger expects their
usual payoff plus what the report gains at that profile. Direct play makes no challenge.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mediated_spiel.games.common.position import CHANCE
from mediated_spiel.games.mechanisms.revelation import RevelationPosition, RevelationRules

WEIGHT = 3.0
_PASS = 0
_LIE, _TRUTH, _FIRST_REAL = range(3)


def list_challenges(rules: RevelationRules) -> list[list[tuple[int, int]]]:
    """Returns each agent's challenges, as a draw and a report. There are none if none is needed."""
    undrawn = [draw for draw, p in enumerate(rules.prior.flat) if rules.dominant and p == 0]
    return [
        [(draw, r) for draw in undrawn for r in reports if r != rules.profiles[draw][agent]]
        for agent, reports in enumerate(rules.reports if undrawn else ())
    ]


class ChallengePosition(NamedTuple):
    """An agent's turn to challenge or, once `made` is set, chance's turn after their challenge."""

    rules: RevelationRules
    challenges: list[list[tuple[int, int]]]
    agent: int = 0
    made: tuple[int, int] | None = None

    def current_player(self) -> int:
        return CHANCE if self.made else self.agent

    def legal_actions(self) -> Sequence[int]:
        return range(1 + len(self.challenges[self.agent]))

    def direct_action(self) -> int:
        return _PASS

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        real = ((_FIRST_REAL + draw, p / WEIGHT) for draw, p in self.rules.draws)
        return ((_LIE, 1 / WEIGHT), (_TRUTH, 1 / WEIGHT), *real)

    def child(self, action: int) -> ChallengePosition | RevelationPosition:
        rules = self.rules
        if self.made:
            draw = self.made[0] if action < _FIRST_REAL else action - _FIRST_REAL
            reports = list(rules.profiles[draw])
            if action == _LIE:
                reports[self.agent] = self.made[1]
            return RevelationPosition(
                rules, (draw, *reports), -WEIGHT if action == _TRUTH else WEIGHT
            )
        if action != _PASS:
            return self._replace(made=self.challenges[self.agent][action - 1])
        last = self.agent == len(rules.agents) - 1
        return RevelationPosition(rules, ()) if last else self._replace(agent=self.agent + 1)

    def information_state_string(self, player: int) -> str:
        return f"player{player} before the draw"

    def information_state_tensor(self, player: int) -> list[float]:
        return RevelationPosition(self.rules, ()).information_state_tensor(player)

    def action_to_string(self, player: int, action: int) -> str:
        start = RevelationPosition(self.rules, ())
        if player == CHANCE:
            if action < _FIRST_REAL:
                return ("the report", "the truth")[action]
            return start.action_to_string(CHANCE, action - _FIRST_REAL)
        if action == _PASS:
            return "go on"
        draw, report = self.challenges[player][action - 1]
        return f"{start.action_to_string(player, report)} at {start.action_to_string(CHANCE, draw)}"

    def __str__(self) -> str:
        return f"agent {self.agent} has challenged {self.made}" if self.made else "before the draw"
