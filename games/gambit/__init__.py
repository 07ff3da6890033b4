"""Gambit's `.efg` and `.nfg` files as OpenSpiel games, registered as `gambit_game`."""

from mediated_spiel.games.gambit.game import MAX_FILE_BYTES, load_gambit_game

__all__ = ["MAX_FILE_BYTES", "load_gambit_game"]
