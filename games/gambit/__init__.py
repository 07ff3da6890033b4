"""Gambit's `.efg` and `.nfg` files as OpenSpiel games, registered as `gambit_game`."""

from mediated_spiel.games.gambit.game import (
    MAX_FILE_BYTES,
    FileTooLargeError,
    from_pygambit,
    load_gambit_game,
)
from mediated_spiel.games.gambit.scanner import checked_reading

__all__ = [
    "MAX_FILE_BYTES",
    "FileTooLargeError",
    "checked_reading",
    "from_pygambit",
    "load_gambit_game",
]
