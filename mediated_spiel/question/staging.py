"""Positions that wrap the base game's, to put turns of their own around its moves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

_REPORTING = " (to report)"


class Staged:
    """A `Position` that stands for the base game's position `base`, after the moves `history`."""

    __slots__ = ("base", "history")

    def __init__(self, base: Any, history: tuple[int, ...]) -> None:
        self.base, self.history = base, history

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        return self.base.chance_outcomes()

    def returns(self) -> Sequence[float]:
        return self.base.returns()

    def __str__(self) -> str:
        return str(self.base)


def unstaged(position: Any) -> Any:
    """Returns the base game's own position."""
    return position.base if isinstance(position, Staged) else position


def simultaneous_turns(position: Any) -> list[Any]:
    """Returns a position for each turn that is simultaneous with this one, this one first.

    A turn is simultaneous with those just before it if a further player has it, in the same
    information state, whatever was played at them.
    """
    turns, level = [position], [position]
    while True:
        following: list[Any] = []
        seen = None
        for child in (each.child(action) for each in level for action in each.legal_actions()):
            player = child.current_player()
            if player < 0 or (not following and any(t.current_player() == player for t in turns)):
                return turns
            here = player, child.information_state_string(player)
            if here != (seen := seen or here):
                return turns
            following.append(child)
        if not following:
            return turns
        turns.append(following[0])
        level = following


class ReportsFirst(Staged):
    """Gives each of some simultaneous movers an earlier turn with one action, at which to report.

    Every move gets such a turn, so a player's turns alternate between reporting and moving.

    Attributes:
      reporting: the base game's positions of those who have yet to report.
      moving: how many have yet to move.
    """

    __slots__ = ("moving", "reporting")

    def __init__(
        self,
        base: Any,
        history: tuple[int, ...] = (),
        reporting: Sequence[Any] = (),
        moving: int = 0,
    ) -> None:
        super().__init__(base, history)
        if not moving and base.current_player() >= 0:
            reporting = simultaneous_turns(base)
            moving = len(reporting)
        self.reporting, self.moving = reporting, moving

    @property
    def _turn(self) -> Any:
        return self.reporting[0] if self.reporting else self.base

    def current_player(self) -> int:
        return self._turn.current_player()

    def legal_actions(self) -> Sequence[int]:
        return (0,) if self.reporting else self.base.legal_actions()

    def child(self, action: int) -> ReportsFirst:
        if self.reporting:
            return ReportsFirst(self.base, self.history, self.reporting[1:], self.moving)
        moving = max(self.moving - 1, 0)
        return ReportsFirst(self.base.child(action), (*self.history, action), (), moving)

    def information_state_string(self, player: int) -> str:
        text = self._turn.information_state_string(player)
        return reporting_name(text) if self.reporting else text

    def information_state_tensor(self, player: int) -> Any:
        return self._turn.information_state_tensor(player)

    def action_to_string(self, player: int, action: int) -> str:
        return "wait" if self.reporting else self.base.action_to_string(player, action)


def reporting_name(information_state: str) -> str:
    """Returns the information state of the added turn that comes before this one."""
    return information_state + _REPORTING


def has_reported(position: Any) -> bool:
    """Returns whether the mover has already reported, so that it is too late to leave."""
    return isinstance(position, ReportsFirst) and not position.reporting
