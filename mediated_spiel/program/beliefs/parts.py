"""Splits sets of transcript points into parts that share no future information set."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined
from mediated_spiel.program.numbers.growth import scramble

LEADER, KEY_A, KEY_B, SIZE, PLACE = range(5)
STAMP, HOLDER = range(2)


class Parts(NamedTuple):
    """A union-find structure over items, each of which stands for one or more points.

    A set of points is known by a 128-bit sum of its members' scrambled numbers, so the key of a
    union is the sum of the keys. Among 2^32 sets, two share a key with probability about 2^-65.

    Attributes:
      items: [room, 5] by `LEADER`, `KEY_A`, `KEY_B`, `SIZE`, and `PLACE` for the caller's use.
      claims: [infosets, 2] the `HOLDER` item that has this set ahead of it, if `STAMP` is current.
    """

    items: np.ndarray
    claims: np.ndarray

    @classmethod
    def empty(cls, room: int, num_infosets: int) -> "Parts":
        return cls(np.empty((room, 5), np.int64), np.full((num_infosets, 2), -1, np.int64))


@inlined
def keys_of(member: int) -> tuple[int, int]:
    return scramble(2 * member), scramble(2 * member + 1)


@inlined
def reset(parts: Parts, item: int, key_a: int, key_b: int, size: int) -> None:
    """Makes `item` a part of its own."""
    items = parts.items
    items[item, LEADER], items[item, SIZE], items[item, PLACE] = item, size, -1
    items[item, KEY_A], items[item, KEY_B] = key_a, key_b


@inlined
def leader_of(parts: Parts, item: int) -> int:
    items = parts.items
    while items[item, LEADER] != item:
        items[item, LEADER] = items[items[item, LEADER], LEADER]
        item = items[item, LEADER]
    return item


@inlined
def join(parts: Parts, first: int, second: int) -> None:
    """Merges two items' parts, under the earlier leader."""
    first, second = leader_of(parts, first), leader_of(parts, second)
    if first != second:
        first, second = min(first, second), max(first, second)
        parts.items[second, LEADER] = first
        for column in (KEY_A, KEY_B, SIZE):
            parts.items[first, column] += parts.items[second, column]


@inlined
def claim(parts: Parts, item: int, infoset: int, stamp: int) -> None:
    """Notes that `infoset` lies ahead of `item`, which joins it to others that said so."""
    if parts.claims[infoset, STAMP] == stamp:
        join(parts, item, parts.claims[infoset, HOLDER])
    else:
        parts.claims[infoset, STAMP], parts.claims[infoset, HOLDER] = stamp, item
