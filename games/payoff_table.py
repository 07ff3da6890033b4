"""Normal-form games. The players move in turn, and nobody sees an earlier move."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pyspiel
from numpy.typing import ArrayLike, NDArray

from mediated_spiel.games.explicit import (
    MAX_PAYOFF,
    Exact,
    ExplicitGame,
    Rules,
    constant_sum,
    explicit_type,
)
from mediated_spiel.games.position import TERMINAL, InvalidGameError

_TYPE = explicit_type("payoff_table", "Payoff table", {"shape": "", "payoffs": ""})
_ARRAY_FORM = (
    "Give one table of real numbers a player, with one axis a player: "
    "shape (players, actions_0, ..., actions_{n-1}), such as (2, 3, 4)."
)
_STRING_FORM = (
    "List each player's number of actions, then each player's table row by row, "
    "as in payoff_table(shape=[2;2],payoffs=[3;0;5;1;3;5;0;1])."
)


@dataclass(frozen=True, slots=True, eq=False)
class _TablePosition:
    """The `moves` made so far. `table_rules` describes the other fields."""

    actions: Sequence[Sequence[str]]
    payoffs: NDArray[np.float64]
    moves: tuple[int, ...]

    def current_player(self) -> int:
        return len(self.moves) if len(self.moves) < len(self.actions) else TERMINAL

    def legal_actions(self) -> Sequence[int]:
        return range(len(self.actions[len(self.moves)]))

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        return ()

    def child(self, action: int) -> _TablePosition:
        return _TablePosition(self.actions, self.payoffs, (*self.moves, action))

    def returns(self) -> Sequence[float]:
        profile = 0
        for names, move in zip(reversed(self.actions), reversed(self.moves), strict=True):
            profile = profile * len(names) + move
        return self.payoffs[profile].tolist()

    def information_state_string(self, player: int) -> str:
        if player < len(self.moves):
            return f"player{player} played {self.actions[player][self.moves[player]]}"
        return f"player{player}"

    def action_to_string(self, player: int, action: int) -> str:
        known = 0 <= player < len(self.actions) and 0 <= action < len(self.actions[player])
        return self.actions[player][action] if known else str(action)

    def __str__(self) -> str:
        return ", ".join(self.actions[player][move] for player, move in enumerate(self.moves))


def table_rules(
    actions: Sequence[Sequence[str]], payoffs: NDArray[np.float64], payoff_sum: Exact | None
) -> Rules:
    """Returns the rules of a normal-form game.

    Args:
        actions: Each player's action names.
        payoffs: Shape (profiles, players). From row to row, player 0's action changes fastest.
        payoff_sum: The sum of every row, if they share one.
    """
    return Rules(
        root=_TablePosition(actions, payoffs, ()),
        players=len(actions),
        max_actions=max(map(len, actions)),
        max_chance_outcomes=0,
        max_length=len(actions),
        min_payoff=float(payoffs.min()),
        max_payoff=float(payoffs.max()),
        payoff_sum=payoff_sum,
    )


def payoff_table_game(payoffs: ArrayLike) -> pyspiel.Game:
    """Returns the game in which `payoffs[i][a_0, ..., a_{n-1}]` is player i's payoff.

    Args:
        payoffs: An array of shape (players, actions_0, ..., actions_{n-1}), or a list with one
            table a player. The game keeps a copy, and `str(game)` reloads it exactly.
    """
    tables = _checked(payoffs)
    parameters = {"shape": _join(tables.shape[1:]), "payoffs": _join(tables.ravel().tolist())}
    return pyspiel.load_game(_TYPE.short_name, parameters)


def _checked(payoffs: ArrayLike) -> NDArray[np.float64]:
    """Returns `payoffs` as floats, if they are one finite table a player."""
    try:
        tables: NDArray[Any] = np.ma.asarray(payoffs)
    except (TypeError, ValueError):
        raise InvalidGameError(f"The payoff tables differ in shape. {_ARRAY_FORM}") from None
    if np.ma.is_masked(tables):
        raise InvalidGameError("Some payoffs are masked. Give every profile a payoff.")
    values = np.asarray(tables)
    if values.dtype.kind not in "biuf" and not all(
        isinstance(value, numbers.Real) for value in values.flat
    ):
        raise InvalidGameError(f"The payoffs are not all real numbers. {_ARRAY_FORM}")
    if values.size == 0 or values.ndim == 0 or values.ndim != len(values) + 1:
        raise InvalidGameError(f"The payoffs have shape {values.shape}. {_ARRAY_FORM}")
    try:
        floats = values.astype(np.float64)
    except OverflowError:
        raise InvalidGameError("A payoff is too large for a float. Rescale the payoffs.") from None
    for index in np.argwhere(~(np.abs(floats) <= float(MAX_PAYOFF)))[:1].tolist():
        raise InvalidGameError(
            f"The payoff at {index} is {floats[tuple(index)]}. "
            f"Use finite numbers no larger than {MAX_PAYOFF:.0e}."
        )
    return floats


def _join(values: Sequence[float]) -> str:
    return "[" + ";".join(repr(value).removesuffix(".0") for value in values) + "]"


@functools.lru_cache(maxsize=4)
def _parse(shape: str, payoffs: str) -> Rules:
    """Returns the rules that the parameters of a game string stand for."""
    try:
        counts = [int(count) for count in shape.strip("[]").split(";")]
        values = [float(value) for value in payoffs.strip("[]").split(";")]
    except ValueError:
        raise InvalidGameError(
            f"payoff_table needs shape and payoffs as lists of numbers. {_STRING_FORM}"
        ) from None
    if min(counts) < 1 or len(values) != len(counts) * math.prod(counts):
        raise InvalidGameError(f"{len(values)} payoffs do not fit shape {counts}. {_STRING_FORM}")
    try:
        tables = np.reshape(values, (len(counts), *counts))
    except ValueError:
        raise InvalidGameError(
            f"{len(counts)} players need more axes than NumPy has. Use an .nfg file."
        ) from None
    rows = _checked(tables).T.reshape(-1, len(counts))
    # A float stands for its binary value, as in [A, 1 - A], or for a typed decimal, as in 0.1.
    total = constant_sum(map(Fraction, row.tolist()) for row in rows)
    if total is None:
        total = constant_sum(map(Fraction, map(repr, row.tolist())) for row in rows)
    return table_rules([tuple(map(str, range(count))) for count in counts], rows, total)


class _PayoffTableGame(ExplicitGame):
    def __init__(self, params: Mapping[str, Any]) -> None:
        super().__init__(_TYPE, _parse(params["shape"], params["payoffs"]), params)


pyspiel.register_game(_TYPE, _PayoffTableGame)
