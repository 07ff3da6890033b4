"""Arrays that kernels fill and Python grows.

A kernel that runs out of room, or has done its share of steps, returns. Python then checks the
budget, grows the arrays and calls it again, so time limits and Ctrl-C reach every stage.
"""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.plumbing.limits import Budget

STEPS_PER_CALL = 2_000_000
_MOST_ROWS = 2**31 - 1
_EMPTY = -1


def with_room(rows: np.ndarray, used: int, more: int, budget: Budget, task: str) -> np.ndarray:
    """Returns `rows`, or a longer copy of its first `used`, with room for `more`."""
    if used + more <= len(rows):
        return rows
    if used + more > _MOST_ROWS:
        raise GameTooLargeError(f"More than 2^31 entries are needed for {task}.")
    length = min(max(used + more, 2 * len(rows)), _MOST_ROWS)
    budget.check(task, length * rows[0].nbytes)
    longer = np.empty((length, *rows.shape[1:]), rows.dtype)
    longer[:used] = rows[:used]
    return longer


class Numbering(NamedTuple):
    """Gives each distinct pair of integers the next free number.

    Attributes:
      keys: [room, 2] the pair of each number.
      table: an open-addressed hash table of numbers, a power of two at least twice as long.
      size: [1] how many numbers are given out.
    """

    keys: np.ndarray
    table: np.ndarray
    size: np.ndarray

    @classmethod
    def empty(cls) -> "Numbering":
        room = 1024
        table = np.full(2 * room, _EMPTY, np.int32)
        return cls(np.empty((room, 2), np.int64), table, np.zeros(1, np.int64))

    def with_room(self, more: int, budget: Budget, task: str) -> "Numbering":
        keys = with_room(self.keys, self.size[0], more, budget, task)
        if keys is self.keys:
            return self
        length = 1 << int(2 * len(keys) - 1).bit_length()
        budget.check(task, 4 * length)
        larger = Numbering(keys, np.full(length, _EMPTY, np.int32), self.size)
        _rehash(larger)
        return larger


@inlined
def scramble(value: int) -> int:
    """Returns 64 well-mixed bits, by the finaliser of SplitMix64."""
    bits = np.uint64(signed(value)) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed(bits ^ (bits >> np.uint64(31)))


@inlined
def _home(numbering: Numbering, first: int, second: int) -> int:
    return scramble(scramble(first) ^ second) & (len(numbering.table) - 1)


@inlined
def number_of(numbering: Numbering, first: int, second: int) -> tuple[int, bool]:
    """Returns the pair's number, and whether it is new. There must be room for one more."""
    keys, table = numbering.keys, numbering.table
    place = _home(numbering, first, second)
    while table[place] != _EMPTY:
        number = table[place]
        if keys[number, 0] == first and keys[number, 1] == second:
            return number, False
        place = (place + 1) & (len(table) - 1)
    number = numbering.size[0]
    numbering.size[0] += 1
    table[place] = number
    keys[number, 0], keys[number, 1] = first, second
    return number, True


@kernel
def _rehash(numbering: Numbering) -> None:
    table = numbering.table
    for number in range(numbering.size[0]):
        place = _home(numbering, numbering.keys[number, 0], numbering.keys[number, 1])
        while table[place] != _EMPTY:
            place = (place + 1) & (len(table) - 1)
        table[place] = number
