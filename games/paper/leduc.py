"""Leduc poker for any number of players, ranks, suits and bets."""

from collections.abc import Mapping
from typing import Any

import pyspiel

from mediated_spiel.games.common.parameter_checks import MAX_PLAYERS, bounded
from mediated_spiel.games.common.position import game_type
from mediated_spiel.games.paper.limit_poker import LimitPokerGame

_TYPE = game_type(
    "n_player_leduc",
    "Leduc poker with any deck and betting cap",
    {"players": 3, "max_bets": 1, "ranks": 3, "suits": 2},
    players=(2, MAX_PLAYERS),
    utility=pyspiel.GameType.Utility.ZERO_SUM,
)


class LeducGame(LimitPokerGame):
    """Bets of 2, a board card, then bets of 4."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        suits = bounded(params, "suits", 1, 1000)
        max_bets = bounded(params, "max_bets", 1, 1000)
        super().__init__(_TYPE, params, suits=suits, max_bets=max_bets, bet_sizes=(2, 4))


pyspiel.register_game(_TYPE, LeducGame)
