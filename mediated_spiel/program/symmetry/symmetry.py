"""A checked set of exchangeable actions, and how its permutations rename sets and sequences."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, signed
from mediated_spiel.program.protocol.labels import Labels


class Symmetry(NamedTuple):
    """Labels that have passed the check. An *item* is a sequence or, after those, a set.

    Attributes:
      actions: [labelled actions, 5] the mover or -1 for chance, how many moves that mover has made
        before, the action, the kind, and the label's place in it.
      kind_of: [labels]
      of_item: [items] the masks of `labels`.
      swapped: [labels, items] the item with that label and its kind's first exchanged.
    """

    labels: Labels
    actions: np.ndarray
    kind_of: np.ndarray
    of_item: np.ndarray
    swapped: np.ndarray


@inlined
def see(symmetry: Symmetry, names: np.ndarray, item: int) -> int:
    """Names each of the item's labels that has no name yet, by the next of its kind.

    `names` [labels] holds -1 for those. Returns how many items would have come to the same.
    """
    kinds, copies = symmetry.labels.kinds, 1
    for label in range(len(names)):
        if symmetry.of_item[item] >> label & 1 and names[label] < 0:
            kind, unnamed = symmetry.kind_of[label], 0
            for other in range(kinds[kind], kinds[kind + 1]):
                unnamed += 1 if names[other] < 0 else 0
            names[label], copies = kinds[kind + 1] - unnamed, copies * unnamed
    return copies


@inlined
def renamed(symmetry: Symmetry, names: np.ndarray, item: int, places: np.ndarray) -> int:
    """Returns the item with each of its labels replaced by its name. `places` is scratch."""
    own = symmetry.of_item[item]
    for label in range(len(names)):
        places[label] = label
    for label in range(len(names)):
        old, new = places[label], names[label]
        if own >> label & 1 and old != new:
            item = exchanged(
                symmetry.swapped, symmetry.labels.kinds[symmetry.kind_of[label]], old, new, item
            )
            for other in range(label + 1, len(names)):
                if places[other] == new:
                    places[other] = old
    return signed(item)


@inlined
def exchanged(swapped: np.ndarray, first: int, one: int, other: int, item: int) -> int:
    """Returns the item with two different labels exchanged, of the kind that starts at `first`."""
    if one == first or other == first:
        return swapped[max(one, other), item]
    return swapped[one, swapped[other, swapped[one, item]]]
