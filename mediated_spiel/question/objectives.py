"""What the mediator maximises."""

import dataclasses
import numbers
from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.builders.matrix import in_order, is_frame
from mediated_spiel.games.common.arrays import Axis, expected, real_array, shaped_array
from mediated_spiel.plumbing.errors import MediatedSpielError, as_bad_input, choose_name
from mediated_spiel.question.concepts import WORST
from mediated_spiel.question.layouts import ONE_SHOT, layout_of, player_names
from mediated_spiel.question.staging import unstaged

ObjectiveLike = str | Sequence[float] | np.ndarray | Callable[[pyspiel.State], float] | None

# The bound on payoffs, weights and objective values. Sums of products of two stay finite.
LARGEST_NUMBER = 1e150

_CONSTANT_SUM = (pyspiel.GameType.Utility.ZERO_SUM, pyspiel.GameType.Utility.CONSTANT_SUM)


@dataclasses.dataclass(frozen=True)
class Objective:
    """The smallest of one or more expected values, called its terms.

    Attributes:
      name: the objective as text, which parses back to it unless it is a function.
      weights: a row of weights on the seats' payoffs for each term. Only `egalitarian` has
        several rows, and a function has none.
      function: the objective at a terminal state, if it is no combination of payoffs.
      leaf_values: [leaves] that function's values, where a saved result has them.
    """

    name: str
    weights: tuple[tuple[float, ...], ...] = ()
    function: Callable[[pyspiel.State], float] | None = None
    leaf_values: np.ndarray | None = None

    @property
    def num_terms(self) -> int:
        return len(self.weights) or 1

    def terms(self, terminal: Any) -> list[float]:
        """Returns each term's value at a terminal state."""
        if self.function is None:
            payoffs = terminal.returns()
            return [sum(w * u for w, u in zip(row, payoffs, strict=True)) for row in self.weights]
        terminal = unstaged(terminal)
        value = self.function(terminal)
        if not isinstance(value, numbers.Real | np.bool_) or not _in_range(value):
            raise MediatedSpielError(
                f"The objective function returned {value!r} after the actions "
                f"{terminal.history()}. It must return a finite number, below {LARGEST_NUMBER:g} "
                "in size, at every terminal state."
            )
        return [float(value)]


def parse_objective(
    objective: ObjectiveLike, game: pyspiel.Game, mediator: int | None
) -> Objective:
    """Returns the objective that a user named, for `game` with the mediator in that seat."""
    if callable(objective):
        return Objective("function", function=objective)
    if _is_table(objective):
        return Objective("function", function=_table_function(objective, game))
    seats = game.num_players()
    if objective is None or (isinstance(objective, str) and not objective.strip()):
        constant_sum = game.get_type().utility in _CONSTANT_SUM
        objective = "mediator" if mediator is not None else "player0" if constant_sum else "welfare"
    if not isinstance(objective, str) or objective.strip().startswith("["):
        row = _parse_weights(objective, seats)
        return Objective(f"[{';'.join(map(repr, row))}]", (row,))

    def only(*chosen: int) -> tuple[float, ...]:
        return tuple(float(seat in chosen) for seat in range(seats))

    players = [seat for seat in range(seats) if seat != mediator]
    named = {"welfare": (only(*players),), "egalitarian": tuple(map(only, players))}
    named |= {f"player{seat}": (only(seat),) for seat in range(seats)}
    if mediator is not None:
        named["mediator"] = (only(mediator),)
    seat_names = [name.strip().lower() for name in player_names(game)]
    if (word := objective.strip().lower()) not in named and seat_names.count(word) == 1:
        objective = f"player{seat_names.index(word)}"
    elif word == "worst":
        raise MediatedSpielError(f"worst is no objective. {WORST}")
    name = choose_name("objective", objective, named)
    return Objective(name, named[name])


def _is_table(objective: Any) -> bool:
    nested = isinstance(objective, list | tuple) and any(
        isinstance(row, list | tuple | np.ndarray) for row in objective
    )
    return (
        nested or (isinstance(objective, np.ndarray) and objective.ndim > 1) or is_frame(objective)
    )


def _table_function(table: Any, game: pyspiel.Game) -> Callable[[pyspiel.State], float]:
    """Returns the function that looks a play up in an array shaped like `distribution()`."""
    layout = layout_of(game)
    if layout is None:
        raise MediatedSpielError(
            f"An array over outcomes is an objective only for {ONE_SHOT}. Give weights on the "
            "players, or a function of the terminal state."
        )
    axes = list(map(Axis, layout.meanings, layout.shape))
    with as_bad_input():
        table = in_order(table, layout.axes) if is_frame(table) else table
        if np.ndim(real_array("objective", table, expected(axes))) == len(axes) - layout.prior.ndim:
            axes = axes[layout.prior.ndim :]  # It is the same for all types.
        values = np.broadcast_to(shaped_array("objective", table, axes), layout.shape)
    return lambda terminal: float(values[layout.cell(terminal.history())])


def _in_range(number: Any) -> bool:
    return abs(number) < LARGEST_NUMBER


def _parse_weights(weights: Any, seats: int) -> tuple[float, ...]:
    entries = weights
    if isinstance(weights, str):
        entries = weights.strip().strip("[]").replace(",", ";").split(";")
    try:
        row = tuple(float(entry) for entry in entries)
    except (TypeError, ValueError, OverflowError):
        row = ()
    if len(row) != seats or not all(map(_in_range, row)) or isinstance(weights, Mapping | Set):
        raise MediatedSpielError(
            f"The objective {weights!r} is not a list of {seats} finite weights, one for each "
            f"player. Write it like [{';'.join(['1'] * seats)}], or name one such as welfare."
        )
    return row
