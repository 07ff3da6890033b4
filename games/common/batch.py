"""A game's batched form, which steps many positions at once as arrays."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

Lottery = Sequence[tuple[int, float]]


class BatchedForm(Protocol):
    """A game offers one from its method `batched()`. It must agree with the game's own states.

    `states` is an array of integers with a row for each position, whose meaning is the form's own.
    Every method answers for each row, and is called only where its `Position` namesake may be.
    """

    def root(self) -> np.ndarray:
        """Returns one row: the start of the game."""

    def current_players(self, states: np.ndarray) -> np.ndarray:
        """Returns the movers, or `CHANCE` or `TERMINAL`."""

    def legal_masks(self, states: np.ndarray) -> np.ndarray:
        """Returns [rows, the game's distinct actions] whether each is legal."""

    def chance_outcomes(self, states: np.ndarray) -> tuple[Sequence[Lottery], np.ndarray]:
        """Returns some lotteries, and the number of each row's."""

    def children(self, states: np.ndarray, actions: np.ndarray) -> np.ndarray:
        """Returns the states after `actions`. It may overwrite `states`."""

    def returns(self, states: np.ndarray) -> np.ndarray:
        """Returns [rows, seats]."""

    def direct_actions(self, states: np.ndarray) -> np.ndarray:
        """Returns the movers' truthful or obedient actions, in a mechanism game."""

    def knowledge(self, states: np.ndarray) -> np.ndarray:
        """Returns rows of integers from 0 up, which are equal where the movers' strings are."""

    def information_state_strings(self, states: np.ndarray) -> list[str]:
        """Returns the movers' information states."""

    def information_state_tensors(self, states: np.ndarray) -> np.ndarray:
        """Returns [rows, size] the movers' tensors."""


class Rounds(NamedTuple):
    """Says that a mechanism game repeats one round. A batched form may return it from `rounds()`.

    In a round each player in turn draws a type, independently of all else, and reports any type.
    Chance's action k draws type k, and a player's action k reports it. The mediator's move ends
    the round, and is all that a player sees of the others. A type changes nothing but its
    player's payoff from that move.

    Attributes:
      prior: [types] the probability of each, above 0.
      payoffs: [players, types, the mediator's actions] from one round.
    """

    length: int
    prior: np.ndarray
    payoffs: np.ndarray


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the place of one of each distinct row of integers from 0 up, and each row's kind."""
    keys, bound = np.zeros(len(rows), np.int64), 1
    for column in np.ascontiguousarray(rows.T):
        width = int(column.max(initial=0)) + 1
        if bound * width >= 2**63:
            bound, keys = len(rows), np.unique(keys, return_inverse=True)[1]
        keys, bound = keys * width + column, bound * width
    _, places, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return places, kinds
