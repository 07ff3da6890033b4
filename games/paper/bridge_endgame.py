"""The last tricks of a bridge hand, with all cards face up and spades as trumps."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.common.one_hot import OneHotGame
from mediated_spiel.games.common.parameter_checks import bounded, listed
from mediated_spiel.games.common.position import CHANCE, TERMINAL, InvalidGameError, game_type

_TYPE = game_type(
    "bridge_endgame",
    "Double-dummy bridge endgame",
    {"ranks": 3, "dummy": "[]"},
    players=(3, 3),
    utility=pyspiel.GameType.Utility.CONSTANT_SUM,
)
_SUITS = "CDHS"
_TRUMPS = _SUITS.index("S")
# Seats run clockwise from the opening leader: West, North (the dummy), East, South (the declarer).
_SEATS = "WNES"
_PLAYER_AT = (0, 2, 1, 2)

_Hands = tuple[tuple[int, ...], ...]


class BridgeEndgame(OneHotGame):
    """Action `suit * ranks + rank` plays a card. The forced last trick is scored, not played."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        ranks = bounded(params, "ranks", 2, 5)
        names = [f"{suit}{rank + 2}" for suit in _SUITS for rank in range(ranks)]
        dummy = [card.upper() for card in listed(params, "dummy", "[S2;H2;H3]")]
        dummy = dummy or ["S2", *(f"H{rank + 2}" for rank in range(ranks - 1))]
        if not len(dummy) == len(set(dummy) & set(names)) == ranks:
            raise InvalidGameError(
                f"dummy={params['dummy']!r} is not a hand. "
                f"List {ranks} different cards out of {' '.join(names)}."
            )
        plays = 4 * (ranks - 1)
        info = pyspiel.GameInfo(
            num_distinct_actions=len(names),
            max_chance_outcomes=math.comb(3 * ranks, ranks) * math.comb(2 * ranks, ranks),
            num_players=3,
            min_utility=0.0,
            max_utility=float(ranks),
            utility_sum=float(ranks),
            max_game_length=plays,
        )
        super().__init__(_TYPE, info, params)
        self.ranks, self.names = ranks, names
        self.dummy = tuple(sorted(map(names.index, dummy)))
        self.layout = ((1, 3), (len(names), 4), (plays, len(names)))

    def root(self) -> _Position:
        return _Position(self, CHANCE, 0, (), (), (), (), "")

    def hands_to_string(self, hands: _Hands) -> str:
        """Returns the four hands, as in `W:C2C3C4 N:H2H3S2 ...`."""
        return " ".join(
            f"{seat}:{''.join(self.names[card] for card in hand)}"
            for seat, hand in zip(_SEATS, hands, strict=True)
        )


@functools.lru_cache(maxsize=2)
def _deals(dummy: tuple[int, ...]) -> list[_Hands]:
    """Returns every way to deal the other three hands."""
    size = len(dummy)
    deck = [card for card in range(4 * size) if card not in dummy]
    deals: list[_Hands] = []
    for west in itertools.combinations(deck, size):
        rest = [card for card in deck if card not in west]
        for east in itertools.combinations(rest, size):
            deals.append((west, dummy, east, tuple(card for card in rest if card not in east)))
    return deals


@functools.lru_cache(maxsize=1 << 14)
def _winning_turn(trick: tuple[int, ...], ranks: int) -> int:
    """Returns the place in `trick` of the card that takes it."""
    led = trick[0] // ranks
    # Trumps are the highest-numbered cards.
    return trick.index(max(card for card in trick if card // ranks in (led, _TRUMPS)))


@dataclass(slots=True, eq=False)
class _Position:
    game: BridgeEndgame
    mover: int
    seat: int
    deal: _Hands
    played: tuple[int, ...]
    trick: tuple[int, ...]  # The cards of the trick under way.
    takers: tuple[int, ...]  # The seat that took each finished trick.
    public: str

    def current_player(self) -> int:
        return self.mover

    def legal_actions(self) -> Sequence[int]:
        hand = [card for card in self.deal[self.seat] if card not in self.played]
        if not self.trick:
            return hand
        ranks = self.game.ranks
        led = self.trick[0] // ranks
        return [card for card in hand if card // ranks == led] or hand

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        deals = len(_deals(self.game.dummy))
        return [(index, 1 / deals) for index in range(deals)]

    def child(self, action: int) -> _Position:
        game = self.game
        if self.mover == CHANCE:
            deal = _deals(game.dummy)[action]
            return _Position(game, _PLAYER_AT[0], 0, deal, (), (), (), game.hands_to_string(deal))
        seat, trick, takers = (self.seat + 1) % 4, (*self.trick, action), self.takers
        public = f"{self.public} {'' if self.trick else '| '}{game.names[action]}"
        if len(trick) == 4:
            seat = (seat + _winning_turn(trick, game.ranks)) % 4
            trick, takers = (), (*takers, seat)
        mover = TERMINAL if len(takers) == game.ranks - 1 else _PLAYER_AT[seat]
        return _Position(
            game, mover, seat, self.deal, (*self.played, action), trick, takers, public
        )

    def returns(self) -> Sequence[float]:
        hands = self.deal[self.seat :] + self.deal[: self.seat]
        last = tuple([card for hand in hands for card in hand if card not in self.played])
        tricks = [0.0] * 3
        for seat in (*self.takers, (self.seat + _winning_turn(last, self.game.ranks)) % 4):
            tricks[_PLAYER_AT[seat]] += 1
        return tricks

    def information_state_string(self, player: int) -> str:
        return f"p{player} {self.public}"

    def information_state_tensor(self, player: int) -> np.ndarray:
        holders = {card: seat for seat, hand in enumerate(self.deal) for card in hand}
        return self.game.encode([player], [holders[card] for card in sorted(holders)], self.played)

    def action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return f"deal {self.game.hands_to_string(_deals(self.game.dummy)[action])}"
        return self.game.names[action]

    def __str__(self) -> str:
        return self.public or "before the deal"


pyspiel.register_game(_TYPE, BridgeEndgame)
