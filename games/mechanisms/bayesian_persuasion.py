"""Bayesian persuasion (Kamenica and Gentzkow), by default their prosecutor and judge.

Chance draws a state of the world. The sender, who is the mediator in seat 1, sees it and
recommends an action. The receiver, in seat 0, sees only the recommendation and acts. Payoff tables
have a row for each state and a column for each action. In the default game the states are innocent
and guilty, and the actions acquit and convict.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyspiel

from mediated_spiel.games.common.number_lists import read_numbers, read_prior
from mediated_spiel.games.common.position import (
    CHANCE,
    TERMINAL,
    InvalidGameError,
    PositionGame,
    game_type,
)

_RECEIVER, _SENDER = 0, 1
_MOVERS = (CHANCE, _SENDER, _RECEIVER, TERMINAL)
_VERBS = {CHANCE: "state", _SENDER: "recommend", _RECEIVER: "play"}
_SEEN: dict[int, slice] = {_SENDER: slice(0, 2), _RECEIVER: slice(1, 3)}
_DEFAULTS = {"prior": "[0.7;0.3]", "sender": "[[0;1];[0;1]]", "receiver": "[[1;0];[0;1]]"}
_TYPE = game_type("bayesian_persuasion", "Bayesian persuasion", _DEFAULTS, players=(2, 2))


class _Rules(NamedTuple):
    draws: list[tuple[int, float]]
    payoffs: list[list[list[float]]]  # By state, action and seat.
    num_actions: int
    width: int  # Of a one-hot block that holds a state or an action.


class PersuasionPosition:
    """The moves so far: the state, the recommendation, the action."""

    __slots__ = ("moves", "rules")

    def __init__(self, rules: _Rules, moves: tuple[int, ...]) -> None:
        self.rules = rules
        self.moves = moves

    def current_player(self) -> int:
        return _MOVERS[len(self.moves)]

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return self.rules.draws

    def legal_actions(self) -> range:
        return range(self.rules.num_actions)

    def direct_action(self) -> int:
        return self.moves[1]

    def child(self, action: int) -> PersuasionPosition:
        return PersuasionPosition(self.rules, (*self.moves, action))

    def returns(self) -> list[float]:
        return self.rules.payoffs[self.moves[0]][self.moves[2]]

    def information_state_string(self, player: int) -> str:
        seen = list(map(self.action_to_string, _MOVERS, self.moves))[_SEEN[player]]
        return " ".join(["sender:" if player == _SENDER else "receiver:", *seen])

    def information_state_tensor(self, player: int) -> list[float]:
        """Returns one-hot blocks: the seat, and the two moves that it sees."""
        tensor = [0.0] * (2 + 2 * self.rules.width)
        tensor[player] = 1.0
        for block, move in enumerate(self.moves[_SEEN[player]]):
            tensor[2 + block * self.rules.width + move] = 1.0
        return tensor

    def action_to_string(self, player: int, action: int) -> str:
        return f"{_VERBS[player]} {action}"

    def __str__(self) -> str:
        return " ".join(map(self.action_to_string, _MOVERS, self.moves))


class BayesianPersuasion(PositionGame):
    """`bayesian_persuasion(prior, sender, receiver)`."""

    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        parameters = {**_DEFAULTS, **(params or {})}
        receiver = read_numbers("receiver", parameters["receiver"], 2)
        sender = read_numbers("sender", parameters["sender"], 2)
        if sender.shape != receiver.shape:
            raise InvalidGameError(
                f"sender has shape {sender.shape} and receiver {receiver.shape}. "
                "Give both a row for each state and a column for each action."
            )
        num_states, num_actions = sender.shape
        prior = read_prior(parameters["prior"], (num_states,))
        payoffs = np.stack([receiver, sender], axis=-1)
        draws = [(state, p) for state, p in enumerate(prior.tolist()) if p > 0]
        self._rules = _Rules(draws, payoffs.tolist(), num_actions, max(sender.shape))
        info = pyspiel.GameInfo(
            num_distinct_actions=num_actions,
            max_chance_outcomes=num_states,
            num_players=2,
            min_utility=float(payoffs.min()),
            max_utility=float(payoffs.max()),
            utility_sum=None,
            max_game_length=2,
        )
        super().__init__(_TYPE, info, parameters)

    def root(self) -> PersuasionPosition:
        return PersuasionPosition(self._rules, ())

    def tensor_size(self) -> int:
        return 2 + 2 * self._rules.width

    def mediator_seat(self) -> int:
        """Returns the sender's seat."""
        return _SENDER


pyspiel.register_game(_TYPE, BayesianPersuasion)
