"""Actions that can be exchanged without changing the game, such as the cells of a board.

A *label* stands for one action at each of some moves, and labels come in *kinds*. Every permutation
of a kind's labels must map the game onto itself. That is checked exactly, on every node. Labels are
bits of a mask, and those of a kind are consecutive.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined

MOST_LABELS = 62
EVERY_LABEL = 2**MOST_LABELS - 1


class Labels(NamedTuple):
    """Masks of labels. All arrays are empty if there are none.

    Attributes:
      kinds: [kinds + 1] where each kind's labels start.
      firsts: the mask of each kind's first label.
      of_node: [nodes] that of the move that leads here.
      of_infoset: [infosets] those that are in all its histories. No other permutation moves it.
      of_sequence: [sequences] those of its set, and that of its action.
    """

    kinds: np.ndarray
    firsts: int
    of_node: np.ndarray
    of_infoset: np.ndarray
    of_sequence: np.ndarray

    @classmethod
    def none(cls) -> Labels:
        empty = np.empty(0, np.int64)
        return cls(empty, 0, empty, empty, empty)


@inlined
def with_labels(labels: Labels, met: int, masks: np.ndarray, place: int) -> int:
    """Adds a mask to those `met`. Returns -1 unless each new label is the next of its kind.

    Of all plays that differ only by a permutation, exactly one passes at every step.
    """
    if met == EVERY_LABEL:
        return met
    return -1 if masks[place] & ~(met | met << 1 | labels.firsts) else met | masks[place]


@inlined
def orbit_size(labels: Labels, met: int) -> float:
    """Returns how many plays differ only by a permutation from one that has `met` these labels."""
    size = 1.0
    for kind in range(len(labels.kinds) - 1):
        for label in range(labels.kinds[kind], labels.kinds[kind + 1]):
            if met >> label & 1:
                size *= labels.kinds[kind + 1] - label
    return size
