"""Matrix games as people write them: tables, cells, pandas frames and Nashpy games."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.builders.payoff_table import payoff_table_game
from mediated_spiel.games.common.arrays import Axis, real_array, shaped_array
from mediated_spiel.games.common.position import InvalidGameError

_CELLS_FORM = "Give each cell one payoff a player, like [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]."


def comes_from(library: str, value: object) -> bool:
    """Returns whether `value` is one of a library's objects, without importing that library."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def is_frame(value: object) -> bool:
    return comes_from("pandas", value) and hasattr(value, "columns")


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
    if is_frame(cells):
        (cells,), actions = _aligned([cells], actions)
    elif isinstance(tables, list | tuple) and any(map(is_frame, tables)):
        tables, actions = _aligned(list(tables), actions)
    if cells is not None:
        count = max(real_array("cells", cells, _CELLS_FORM).ndim - 1, 1)
        axes = [*(Axis(f"player {p}'s action") for p in range(count)), Axis("the player", count)]
        tables = np.moveaxis(shaped_array("cells", cells, axes, _CELLS_FORM), -1, 0)
    return payoff_table_game(tables, players=players, actions=actions)


def _by_name(tables: Mapping[Any, Any], players: Any) -> tuple[list[Any], Any]:
    if players is not None:
        raise InvalidGameError("The keys of tables name the players. Remove players=.")
    return list(tables.values()), list(tables)


def _aligned(frames: list[Any], actions: Any) -> tuple[list[Any], Any]:
    """Returns the frames' entries in the order of the first one's labels, and those labels."""
    if len(frames) > 2 or not all(map(is_frame, frames)):
        raise InvalidGameError("Give a pandas frame for each of two players, or arrays for all.")
    if actions is not None:
        raise InvalidGameError(
            "A frame's labels name the actions. Rename them, and remove actions=."
        )
    labels = list(frames[0].index), list(frames[0].columns)
    for frame in frames:
        for kind, own, first in zip(("rows", "columns"), frame.axes, labels, strict=True):
            if not own.is_unique or set(own) != set(first):
                raise InvalidGameError(
                    f"The frames' {kind} must have the same labels, each once, but they are "
                    f"{first} and {list(own)}. In both frames the rows are player 0's actions."
                )
    return [frame.loc[labels].to_numpy().tolist() for frame in frames], labels


def in_order(frame: Any, axes: Sequence[Sequence[str]]) -> np.ndarray:
    """Returns a frame's entries, with its rows and columns in the order of these names."""
    named = frame.rename(index=str, columns=str)
    if len(axes) != 2 or any(sorted(a) != sorted(b) for a, b in zip(named.axes, axes, strict=True)):
        raise InvalidGameError(
            f"The frame's labels are {[list(axis) for axis in named.axes]}, but the game's are "
            f"{list(map(list, axes))}. Rename them, or give an array."
        )
    return named.loc[list(axes[0]), list(axes[1])].to_numpy()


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
