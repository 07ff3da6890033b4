"""The rules that Kuhn and Leduc poker share: one private card each, an ante of 1, fixed bets."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.common.one_hot import OneHotGame
from mediated_spiel.games.common.parameter_checks import (
    MAX_DEALS,
    MAX_PLAYERS,
    bounded,
    check_deals,
)
from mediated_spiel.games.common.position import CHANCE, TERMINAL, InvalidGameError

_FOLD, _CALL, _RAISE = range(3)
_LETTERS = "fcr"


class LimitPokerGame(OneHotGame):
    """Poker with one betting round, or with two and a board card between them."""

    def __init__(
        self,
        kind: pyspiel.GameType,
        params: Mapping[str, Any],
        *,
        suits: int,
        max_bets: int,
        bet_sizes: tuple[int] | tuple[int, int],
    ) -> None:
        players = bounded(params, "players", 2, MAX_PLAYERS)
        ranks = bounded(params, "ranks", 2, MAX_DEALS)
        rounds = len(bet_sizes)
        needed = players + rounds - 1
        if ranks * suits < needed:
            raise InvalidGameError(
                f"{players} players need {needed} cards, and the deck has {ranks * suits}. "
                "Use more ranks or fewer players."
            )
        deals = min(ranks**players, math.perm(ranks * suits, players))
        check_deals(deals, "Use fewer ranks or players.")
        stake = 1.0 + max_bets * sum(bet_sizes)
        turns = players + max_bets * (players - 1)
        info = pyspiel.GameInfo(
            num_distinct_actions=len(_LETTERS),
            max_chance_outcomes=deals,
            num_players=players,
            min_utility=-stake,
            max_utility=(players - 1) * stake,
            utility_sum=0.0,
            max_game_length=rounds * turns,
        )
        super().__init__(kind, info, params)
        self.players, self.ranks, self.suits = players, ranks, suits
        self.max_bets, self.bet_sizes = max_bets, bet_sizes
        self.layout = ((1, players), (rounds, ranks), (turns, 3), ((rounds - 1) * turns, 3))

    def root(self) -> _Position:
        everyone = tuple(range(self.players))
        return _Position(self, CHANCE, (), (), everyone, (), (1,) * self.players, 0, "")


def _draws(ranks: int, suits: int, dealt: tuple[int, ...]) -> list[tuple[int, float]]:
    """Returns the odds of each rank for the next card."""
    deck = ranks * suits - len(dealt)
    return [(rank, left / deck) for rank in range(ranks) if (left := suits - dealt.count(rank))]


@functools.lru_cache(maxsize=8)
def _deals(players: int, ranks: int, suits: int) -> list[tuple[tuple[int, ...], float]]:
    """Returns every way to give each player a rank, with its probability."""
    deals: list[tuple[tuple[int, ...], float]] = [((), 1.0)]
    for _ in range(players):
        deals = [
            ((*cards, rank), reach * odds)
            for cards, reach in deals
            for rank, odds in _draws(ranks, suits, cards)
        ]
    return deals


@dataclass(slots=True, eq=False)
class _Position:
    game: LimitPokerGame
    mover: int
    cards: tuple[int, ...]
    board: tuple[int, ...]  # Empty in the first round.
    active: tuple[int, ...]  # Who has not folded, in seat order.
    waiting: tuple[int, ...]  # Who acts after the mover, unless somebody raises.
    paid: tuple[int, ...]
    bets: int  # In this round.
    public: str  # As in "crfc/2/cc": first round, board, second round.

    def current_player(self) -> int:
        return self.mover

    def legal_actions(self) -> Sequence[int]:
        if not self.bets:
            return (_CALL, _RAISE)
        return (_FOLD, _CALL, _RAISE) if self.bets < self.game.max_bets else (_FOLD, _CALL)

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        if self.cards:
            return _draws(self.game.ranks, self.game.suits, self.cards)
        return [(index, odds) for index, (_, odds) in enumerate(self._deals())]

    def child(self, action: int) -> _Position:
        if self.mover == CHANCE:
            return self._start_round(action)
        game, mover, active, waiting = self.game, self.mover, self.active, self.waiting
        paid, bets = self.paid, self.bets
        if action == _FOLD:
            seat = active.index(mover)
            active = active[:seat] + active[seat + 1 :]
        else:
            stake = max(paid)
            if action == _RAISE:
                seat = active.index(mover)
                waiting = active[seat + 1 :] + active[:seat]
                stake += game.bet_sizes[len(self.board)]
                bets += 1
            paid = (*paid[:mover], stake, *paid[mover + 1 :])
        if waiting:
            mover = waiting[0]
        elif len(active) > 1 and len(self.board) + 1 < len(game.bet_sizes):
            mover = CHANCE
        else:
            mover = TERMINAL
        public = self.public + _LETTERS[action]
        return _Position(
            game, mover, self.cards, self.board, active, waiting[1:], paid, bets, public
        )

    def _start_round(self, outcome: int) -> _Position:
        cards, board, active, public = self.cards, self.board, self.active, self.public
        if cards:
            board, public = (outcome,), f"{public}/{outcome}/"
        else:
            cards = self._deals()[outcome][0]
        return _Position(
            self.game, active[0], cards, board, active, active[1:], self.paid, 0, public
        )

    def _deals(self) -> list[tuple[tuple[int, ...], float]]:
        return _deals(self.game.players, self.game.ranks, self.game.suits)

    def returns(self) -> Sequence[float]:
        shown = [self.cards[player] for player in self.active]
        best = self.board[0] if self.board and self.board[0] in shown else max(shown)
        share = sum(self.paid) / shown.count(best)
        payoffs = [-float(chips) for chips in self.paid]
        for player in self.active:
            if self.cards[player] == best:
                payoffs[player] += share
        return payoffs

    def information_state_string(self, player: int) -> str:
        if not self.cards:
            return f"p{player}"
        return f"p{player} card {self.cards[player]}:{self.public}"

    def information_state_tensor(self, player: int) -> np.ndarray:
        first, _, second = self.public.split("/") if self.board else (self.public, "", "")
        return self.game.encode(
            [player],
            self.cards[player : player + 1] + self.board,
            map(_LETTERS.index, first),
            map(_LETTERS.index, second),
        )

    def action_to_string(self, player: int, action: int) -> str:
        if player != CHANCE:
            return (("fold", "call", "raise") if self.bets else ("fold", "check", "bet"))[action]
        if self.cards:
            return f"board {action}"
        return "deal " + " ".join(map(str, self._deals()[action][0]))

    def __str__(self) -> str:
        if not self.cards:
            return "before the deal"
        return f"cards {' '.join(map(str, self.cards))}:{self.public}"
