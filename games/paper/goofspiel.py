"""Goofspiel in which an umpire sees the bids and announces only who won or tied."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyspiel

from mediated_spiel.games.common.one_hot import OneHotGame
from mediated_spiel.games.common.parameter_checks import MAX_PLAYERS, bounded
from mediated_spiel.games.common.position import CHANCE, TERMINAL, game_type

_TYPE = game_type(
    "limited_goofspiel",
    "Limited-information Goofspiel with split ties",
    {"players": 3, "cards": 3},
    players=(2, MAX_PLAYERS),
    utility=pyspiel.GameType.Utility.CONSTANT_SUM,
)


class GoofspielGame(OneHotGame):
    """Action `a`, of chance or of a player, is the card worth `a + 1`."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        players = bounded(params, "players", 2, MAX_PLAYERS)
        cards = bounded(params, "cards", 2, 100)
        total = cards * (cards + 1) / 2
        # At worst the top card shares the least prize with all but one rival, who wins the rest.
        info = pyspiel.GameInfo(
            num_distinct_actions=cards,
            max_chance_outcomes=cards,
            num_players=players,
            min_utility=1 / (players - 1),
            max_utility=total - 1,
            utility_sum=total,
            max_game_length=players * cards,
        )
        super().__init__(_TYPE, info, params)
        self.players, self.cards = players, cards
        self.layout = ((1, players), (cards, cards), (cards, cards), (cards * players, 2))

    def root(self) -> _Position:
        return _Position(self, CHANCE, (), (), (), ("",) * self.players)


class _Round(NamedTuple):
    bids: tuple[int, ...]
    winners: tuple[int, ...]


@dataclass(slots=True, eq=False)
class _Position:
    game: GoofspielGame
    mover: int
    prizes: tuple[int, ...]
    rounds: tuple[_Round, ...]  # The finished ones.
    bids: tuple[int, ...]  # Of the round under way.
    views: tuple[str, ...]  # What each player has seen, but for a bid in `bids`.

    def current_player(self) -> int:
        return self.mover

    def legal_actions(self) -> Sequence[int]:
        spent = self._spent(self.mover)
        return [card for card in range(self.game.cards) if card not in spent]

    def _spent(self, player: int) -> list[int]:
        return [past.bids[player] for past in self.rounds] + list(self.bids[player : player + 1])

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        left = [card for card in range(self.game.cards) if card not in self.prizes]
        return [(card, 1 / len(left)) for card in left]

    def child(self, action: int) -> _Position:
        game = self.game
        if self.mover == CHANCE:
            views = tuple([f"{view} | prize {action + 1}" for view in self.views])
            return _Position(game, 0, (*self.prizes, action), self.rounds, (), views)
        bids = (*self.bids, action)
        if len(bids) < game.players:
            return _Position(game, len(bids), self.prizes, self.rounds, bids, self.views)
        best = max(bids)
        winners = tuple([player for player, bid in enumerate(bids) if bid == best])
        verdict = "+".join([f"p{player}" for player in winners])
        views = tuple(
            f"{view} bid {bid + 1} won by {verdict}"
            for view, bid in zip(self.views, bids, strict=True)
        )
        mover = TERMINAL if len(self.prizes) == game.cards else CHANCE
        return _Position(game, mover, self.prizes, (*self.rounds, _Round(bids, winners)), (), views)

    def returns(self) -> Sequence[float]:
        points = [0.0] * self.game.players
        for prize, (_, winners) in zip(self.prizes, self.rounds, strict=True):
            for player in winners:
                points[player] += (prize + 1) / len(winners)
        return points

    def information_state_string(self, player: int) -> str:
        known = f"p{player}{self.views[player]}"
        return f"{known} bid {self.bids[player] + 1}" if player < len(self.bids) else known

    def information_state_tensor(self, player: int) -> np.ndarray:
        seats = range(self.game.players)
        won = [int(seat in past.winners) for past in self.rounds for seat in seats]
        return self.game.encode([player], self.prizes, self._spent(player), won)

    def action_to_string(self, player: int, action: int) -> str:
        return f"{'prize' if player == CHANCE else 'bid'} {action + 1}"

    def __str__(self) -> str:
        all_bids = [*(past.bids for past in self.rounds), self.bids]
        rounds = [
            f"prize {prize + 1} bids {[bid + 1 for bid in bids]}"
            for prize, bids in zip(self.prizes, all_bids, strict=False)
        ]
        return " | ".join(rounds) or "before the first prize"


pyspiel.register_game(_TYPE, GoofspielGame)
