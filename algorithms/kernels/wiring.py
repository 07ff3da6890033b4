"""A space's links in the other direction, so that every number of a pass has one writer."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.space import (
    INDEX,
    Space,
    actions_of,
    grouped,
    owners,
    slot_shift,
)


class Sums(NamedTuple):
    """Each block of a target is the sum of some equally long blocks of a source.

    Attributes:
      start: [blocks + 1] where each block starts in the target. Empty if all have length 1.
      first: [blocks + 1] where each block's entries of `source` start.
      source: where those blocks start.
    """

    start: np.ndarray
    first: np.ndarray
    source: np.ndarray


class Wiring(NamedTuple):
    """A tree needs only the first.

    Attributes:
      edge_action: [edges] the action that each leaves.
      slot: [actions]
      parents: from the flow on actions to that into decisions.
      to_slots: from the flow on actions to that on slots.
      to_plan: from there to the plan.
      from_utility: from the utility of sequences to that of slots.
    """

    edge_action: np.ndarray
    slot: np.ndarray
    parents: Sums
    to_slots: Sums
    to_plan: Sums
    from_utility: Sums

    @classmethod
    def of(cls, space: Space) -> "Wiring":
        none = np.empty(0, INDEX)
        if not space.num_slots:
            return cls(space.parent_action[space.child], none, *[Sums(none, none, none)] * 4)
        edge_action, slot = owners(space.first_child), np.empty(space.num_actions, INDEX)
        first, edges = grouped(space.child, space.num_decisions)
        _list_slots(space, slot)
        return cls(
            edge_action,
            slot,
            Sums(none, first, edge_action[edges]),
            Sums(none, *grouped(slot, space.num_slots)),
            _to_plan(space),
            Sums(space.group_slot, space.first_member, space.member),
        )


def _to_plan(space: Space) -> Sums:
    group = owners(space.first_member)
    starts = np.zeros(space.num_sequences + 1, bool)
    starts[[0, -1]] = starts[space.member] = True
    starts[space.member + np.diff(space.group_slot)[group]] = True
    block = np.cumsum(starts, dtype=INDEX) - INDEX(1)
    first, entries = grouped(block[space.member], int(block[-1]))
    return Sums(np.flatnonzero(starts).astype(INDEX), first, space.group_slot[group[entries]])


@kernel
def _list_slots(space: Space, slot: np.ndarray) -> None:
    for decision in range(len(space.first_slot)):
        low, high = actions_of(space, decision)
        for action in range(low, high):
            slot[action] = action + slot_shift(space, decision)


@inlined
def add_up(sums: Sums, source: np.ndarray, target: np.ndarray, low: int, high: int) -> None:
    """Writes the blocks from `low` to `high`."""
    first, ends = sums.first[low:high], sums.first[low + 1 : high + 1]
    if len(sums.start) == 0:
        blocks = target[low:high]
        for block in range(len(blocks)):
            total = 0.0
            for entry in range(first[block], ends[block]):
                total += source[sums.source[entry]]
            blocks[block] = total
        return
    for block in range(len(first)):
        start, end = sums.start[low + block], sums.start[low + block + 1]
        for place in range(start, end):
            total = 0.0
            for entry in range(first[block], ends[block]):
                total += source[sums.source[entry] + (place - start)]
            target[place] = total
