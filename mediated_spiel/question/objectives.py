"""What the mediator maximises."""

import dataclasses
import numbers
from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.plumbing.errors import MediatedSpielError, choose_name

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
    """

    name: str
    weights: tuple[tuple[float, ...], ...] = ()
    function: Callable[[pyspiel.State], float] | None = None

    @property
    def num_terms(self) -> int:
        return len(self.weights) or 1

    def terms(self, terminal: Any) -> list[float]:
        """Returns each term's value at a terminal state."""
        if self.function is None:
            payoffs = terminal.returns()
            return [sum(w * u for w, u in zip(row, payoffs, strict=True)) for row in self.weights]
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
    name = choose_name("objective", objective, named)
    return Objective(name, named[name])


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
