"""Matrix games as people write them: tables, cells, pandas frames and Nashpy games."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.builders.payoff_table import payoff_table_game
from mediated_spiel.games.common.arrays import Axis, shaped_array
from mediated_spiel.games.common.labelled import (
    Labelling,
    by_labels,
    depth_of,
    each_player,
    is_frame,
    names_of,
)
from mediated_spiel.games.common.position import InvalidGameError

_CELLS_FORM = "Give each cell one payoff a player, like [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]."


def matrix_game(
    tables: Any = None, *, cells: Any = None, players: Any = None, actions: Any = None
) -> pyspiel.Game:
    """Returns the game in which all players pick an action at once.

    Args:
      tables: `tables[player][action 0][action 1]...`, as an array, a list, or a dict by the
        players' names. Two pandas frames are aligned by their labels.
      cells: in place of `tables`, `cells[action 0][action 1]...[player]`, as in a textbook.
      players: their names.
      actions: each player's list of names.
    """
    if (tables is None) == (cells is None):
        raise InvalidGameError("Give matrix_game either tables, one for each player, or cells=.")
    if isinstance(tables, Mapping):
        tables, players = _by_name(tables, players)
    frames = list(map(is_frame, tables)) if isinstance(tables, list | tuple) else []
    if any(frames) and (len(frames) > 2 or not all(frames)):
        raise InvalidGameError("Give a pandas frame for each of two players, or arrays for all.")
    if cells is not None:
        count = max(depth_of(cells) - 1, 1)
        seats, moves = Labelling("the players", players), each_player("actions", actions, count)
        cells = by_labels("cells", cells, [*moves, seats])
        players, actions = seats.names, names_of(moves, actions)
        axes = [*(Axis(f"player {p}'s action") for p in range(count)), Axis("the player", count)]
        tables = np.moveaxis(shaped_array("cells", cells, axes, _CELLS_FORM), -1, 0)
    return payoff_table_game(tables, players=players, actions=actions)


def _by_name(tables: Mapping[Any, Any], players: Any) -> tuple[list[Any], Any]:
    if players is not None:
        raise InvalidGameError("The keys of tables name the players. Remove players=.")
    return list(tables.values()), list(tables)


def looks_like_cells(given: Any) -> bool:
    """Returns whether valid tables were probably meant as cells, which can have the same shape.

    They were if only the innermost lists are tuples, or if only as cells are they a symmetric or
    a constant-sum game.
    """
    tables, row = np.asarray(given, float), given
    if tables.ndim < 3 or tables.shape[-1] != len(tables):
        return False
    for _ in range(tables.ndim - 2):
        row = row[0]
    if isinstance(row, list) and isinstance(row[0], tuple):
        return True
    return _has_pattern(np.moveaxis(tables, -1, 0)) and not _has_pattern(tables)


def _has_pattern(tables: np.ndarray) -> bool:
    symmetric = len(tables) == 2 and np.array_equal(tables[0], tables[1].T)
    return bool(symmetric or not np.ptp(tables.sum(axis=0)))
