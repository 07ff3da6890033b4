"""Liar's dice with one die each, a wild top face, and bids ordered by face first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.common.one_hot import OneHotGame
from mediated_spiel.games.common.parameter_checks import MAX_PLAYERS, bounded, check_deals
from mediated_spiel.games.common.position import CHANCE, TERMINAL, game_type

_TYPE = game_type(
    "n_player_liars_dice",
    "Liar's dice with one die each",
    {"players": 3, "sides": 2},
    players=(2, MAX_PLAYERS),
    utility=pyspiel.GameType.Utility.ZERO_SUM,
)


class LiarsDiceGame(OneHotGame):
    """Action `face * players + quantity - 1` is a bid, and the one after the top bid challenges."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        players = bounded(params, "players", 2, MAX_PLAYERS)
        sides = bounded(params, "sides", 2, 1000)
        check_deals(sides**players, "Use fewer sides or players.")
        challenge = players * sides
        info = pyspiel.GameInfo(
            num_distinct_actions=challenge + 1,
            max_chance_outcomes=sides**players,
            num_players=players,
            min_utility=-1.0,
            max_utility=1.0,
            utility_sum=0.0,
            max_game_length=challenge + 1,
        )
        super().__init__(_TYPE, info, params)
        self.players, self.sides, self.challenge = players, sides, challenge
        self.names = [f"{bid % players + 1}x{bid // players + 1}" for bid in range(challenge)]
        self.names.append("liar")
        self.layout = ((1, players), (1, sides), (challenge + 1, players))

    def root(self) -> _Position:
        return _Position(self, CHANCE, (), (), "")

    def roll(self, outcome: int) -> tuple[int, ...]:
        """Returns the faces, counted from 0, that a chance outcome stands for."""
        places = reversed(range(self.players))
        return tuple(outcome // self.sides**place % self.sides for place in places)


@dataclass(slots=True, eq=False)
class _Position:
    game: LiarsDiceGame
    mover: int
    dice: tuple[int, ...]
    calls: tuple[int, ...]
    public: str

    def current_player(self) -> int:
        return self.mover

    def legal_actions(self) -> Sequence[int]:
        if not self.calls:
            return range(self.game.challenge)
        return range(self.calls[-1] + 1, self.game.challenge + 1)

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        rolls = self.game.sides**self.game.players
        return [(outcome, 1 / rolls) for outcome in range(rolls)]

    def child(self, action: int) -> _Position:
        game = self.game
        if self.mover == CHANCE:
            return _Position(game, 0, game.roll(action), (), "")
        mover = TERMINAL if action == game.challenge else (self.mover + 1) % game.players
        public = f"{self.public} {game.names[action]}"
        return _Position(game, mover, self.dice, (*self.calls, action), public)

    def returns(self) -> Sequence[float]:
        players, wild = self.game.players, self.game.sides - 1
        face, beyond_first = divmod(self.calls[-2], players)
        showing = self.dice.count(face) + (self.dice.count(wild) if face != wild else 0)
        bidder = (len(self.calls) - 2) % players
        payoffs = [0.0] * players
        payoffs[bidder] = 1.0 if showing > beyond_first else -1.0
        payoffs[(bidder + 1) % players] = -payoffs[bidder]
        return payoffs

    def information_state_string(self, player: int) -> str:
        if not self.dice:
            return f"p{player}"
        return f"p{player} die {self.dice[player] + 1}:{self.public}"

    def information_state_tensor(self, player: int) -> np.ndarray:
        game = self.game
        callers = {call: turn % game.players for turn, call in enumerate(self.calls)}
        return game.encode(
            [player], self.dice[player : player + 1], map(callers.get, range(game.challenge + 1))
        )

    def action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return f"roll {_faces(self.game.roll(action))}"
        return self.game.names[action]

    def __str__(self) -> str:
        return f"dice {_faces(self.dice)}:{self.public}" if self.dice else "before the roll"


def _faces(dice: tuple[int, ...]) -> str:
    return " ".join(str(face + 1) for face in dice)


pyspiel.register_game(_TYPE, LiarsDiceGame)
