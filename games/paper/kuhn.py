"""Kuhn poker for any number of players and ranks."""

from collections.abc import Mapping
from typing import Any

import pyspiel

from mediated_spiel.games.common.parameter_checks import MAX_PLAYERS
from mediated_spiel.games.common.position import game_type
from mediated_spiel.games.paper.limit_poker import LimitPokerGame

_TYPE = game_type(
    "n_player_kuhn",
    "Kuhn poker with any number of ranks",
    {"players": 3, "ranks": 4},
    players=(2, MAX_PLAYERS),
    utility=pyspiel.GameType.Utility.ZERO_SUM,
)


class KuhnGame(LimitPokerGame):
    """One suit, and one round with a single bet of 1."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        super().__init__(_TYPE, params, suits=1, max_bets=1, bet_sizes=(1,))


pyspiel.register_game(_TYPE, KuhnGame)
