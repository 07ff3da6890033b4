"""Finds a game's exchangeable actions, and checks them. Only the check has to be trusted."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.games.common.batch import distinct_rows
from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.growth import scramble
from mediated_spiel.program.numbers.space import owners
from mediated_spiel.program.protocol.labels import EVERY_LABEL, MOST_LABELS, Labels
from mediated_spiel.program.symmetry.symmetry import Symmetry, exchanged
from mediated_spiel.tree.game_tree import CHANCE_NODE, LEAF, GameTree

_TASK = "looking for symmetries"
_MOST_FAILURES = 32
_NONE = -1


class _Keyed(NamedTuple):
    """A *key* numbers an action at a *slot*, which is a mover's first move, or second, and so on.

    Attributes:
      key: [nodes] of the move that leads here. Keys rise with the action.
      shape: [nodes] a hash of the subtree that ignores keys and information sets.
    """

    infoset: np.ndarray
    first_child: np.ndarray
    num_children: np.ndarray
    key: np.ndarray
    shape: np.ndarray


class Automorphisms:
    """The maps of a tree onto itself that exchange some pairs of keys."""

    def __init__(self, tree: GameTree, budget: Budget) -> None:
        self._tree, self._budget, seats = tree, budget, tree.payoffs.shape[1]
        budget.check(_TASK, (100 + 4 * seats) * len(tree.infoset))
        mover = np.append(tree.player, [_NONE, _NONE])[tree.infoset]
        moves, shape = np.zeros((len(mover), seats + 1), np.int32), np.zeros(len(mover), np.int64)
        shape[tree.leaves] = distinct_rows(
            np.column_stack(
                [
                    np.unique(c, return_inverse=True)[1]
                    for c in (tree.reach[tree.leaves], *tree.payoffs.T)
                ]
            )
        )[1]
        _describe(tree.infoset, tree.first_child, tree.num_children, mover, moves, shape)
        above = tree.parent[1:]
        rows = np.column_stack([mover[above] + 1, moves[above, mover[above]], tree.action[1:]])
        places, keys = distinct_rows(rows)
        self._keys, self._node_of_key = rows[places] - [1, 0, 0], places + 1
        self._keyed = _Keyed(
            tree.infoset, tree.first_child, tree.num_children, np.append(len(places), keys), shape
        )

    def find(self) -> Symmetry | None:
        """Tries to exchange the like actions of one turn of each slot."""
        tree, keyed = self._tree, self._keyed
        kinds: list[np.ndarray] = []
        taken, failures = np.zeros(len(self._keys), bool), 0
        for turn in np.unique(tree.parent[self._node_of_key]).tolist():
            children = tree.first_child[turn] + np.arange(tree.num_children[turn])
            shapes, counts = np.unique(keyed.shape[children], return_counts=True)
            for shape in shapes[counts > 1]:
                keys = keyed.key[children[keyed.shape[children] == shape]]
                room = MOST_LABELS - sum(map(len, kinds))
                if taken[keys].any() or room < 2 or failures >= _MOST_FAILURES:
                    continue
                kind = self._kind(keys[:room])
                if kind is None or taken[kind].any() or not self._checked([kind]):
                    failures += 1
                    continue
                kinds.append(kind)
                taken[kind] = True
        return self._checked(kinds)

    def given(self, actions: np.ndarray) -> Symmetry | None:
        """Returns the symmetry with these `Symmetry.actions`, if it is one."""
        key_of = {tuple(row): key for key, row in enumerate(self._keys.tolist())}
        keys = np.array([key_of.get(tuple(row), _NONE) for row in actions[:, :3].tolist()], int)
        if _NONE in keys or len(set(keys.tolist())) < len(keys):
            return None
        kinds = []
        for kind in np.unique(actions[:, 3]):
            own = actions[:, 3] == kind
            slots = np.unique(actions[own, :2], axis=0, return_inverse=True)[1].ravel()
            labels = np.unique(actions[own, 4], return_inverse=True)[1]
            if own.sum() != (labels.max() + 1) * (slots.max() + 1):
                return None
            kinds.append(np.full((labels.max() + 1, slots.max() + 1), _NONE))
            kinds[-1][labels, slots] = keys[own]
        fits = sum(map(len, kinds)) <= MOST_LABELS and not any(_NONE in kind for kind in kinds)
        return self._checked(kinds) if fits else None

    def _kind(self, keys: np.ndarray) -> np.ndarray | None:
        """Returns [labels, slots] the keys that must be exchanged along with these."""
        pairs = []
        for key in keys[1:]:
            partner = self._completed(keys[0], key)
            if partner is None:
                return None
            lower = np.flatnonzero(partner > np.arange(len(partner)))
            pairs.append(np.stack([lower, partner[lower]]))
        if len({pair.shape for pair in pairs}) > 1:
            return None
        first = np.where((pairs[0][0] == pairs[-1]).any(0), *pairs[0])
        kind = np.stack([first, *(pair.sum(0) - first for pair in pairs)])
        common = all((pair == first).any(0).all() for pair in pairs)
        return kind if common and len(np.unique(kind)) == kind.size else None

    def _completed(self, one: int, other: int) -> np.ndarray | None:
        """Returns each key's partner, after pairing more keys wherever subtrees failed to match."""
        tree, keyed = self._tree, self._keyed
        partner = np.arange(len(self._keys))
        while True:
            if partner[one] != one or partner[other] != other:
                return None
            partner[[one, other]] = other, one
            image, child = self._image(partner)
            if child == _NONE:
                return partner
            own, theirs = (
                dict(zip(keyed.key[nodes].tolist(), keyed.shape[nodes].tolist(), strict=True))
                for turn in (tree.parent[child], image[tree.parent[child]])
                for nodes in [tree.first_child[turn] + np.arange(tree.num_children[turn])]
            )
            spare = [
                k
                for k, shape in theirs.items()
                if own.get(partner[k]) != shape == keyed.shape[child]
            ]
            if not spare:
                return None
            one, other = keyed.key[child], spare[0]

    def _image(self, partner: np.ndarray) -> tuple[np.ndarray, int]:
        self._budget.check(_TASK)
        image = np.zeros(len(self._keyed.key), np.int32)
        return image, _map_nodes(self._keyed, partner, image)

    def _checked(self, kinds: list[np.ndarray]) -> Symmetry | None:
        """Returns the symmetry of these kinds, each [labels, slots] of keys, if it is one."""
        if not kinds:
            return None
        tree, starts = self._tree, np.cumsum([0, *map(len, kinds)])
        sequences = int(tree.first_sequence[-1])
        self._budget.check(_TASK, 4 * starts[-1] * (sequences + len(tree.player)))
        swapped = np.tile(np.arange(sequences + len(tree.player), dtype=np.int32), (starts[-1], 1))
        bit, rows = np.zeros(len(self._keys) + 1, np.int64), []
        for number, (kind, start) in enumerate(zip(kinds, starts, strict=False)):
            for place, keys in enumerate(kind):
                bit[keys] = 1 << (start + place)
                rows += [(*self._keys[key], number, place) for key in keys]
                if place and not self._exchanges(kind[0], keys, swapped[start + place]):
                    return None
        of_node, of_item = bit[self._keyed.key], np.full(swapped.shape[1], EVERY_LABEL)
        of_item[: tree.first_sequence[0]] = 0
        _common_labels(self._keyed, tree.first_sequence, of_node, of_node.copy(), of_item)
        labels = Labels(
            starts, int((1 << starts[:-1]).sum()), of_node, of_item[sequences:], of_item[:sequences]
        )
        symmetry = Symmetry(
            labels, np.array(rows, np.int32), owners(starts).astype(int), of_item, swapped
        )
        return symmetry if _one_at_a_time(symmetry, tree.parent_sequence) else None

    def _exchanges(self, keys: np.ndarray, others: np.ndarray, items: np.ndarray) -> bool:
        """Returns whether exchanging these keys keeps the game. Writes what it does to items."""
        tree, partner = self._tree, np.arange(len(self._keys))
        partner[keys], partner[others] = others, keys
        image, unmatched = self._image(partner)
        items[tree.first_sequence[0] :] = _NONE
        numbers = tree.reach, tree.payoffs, tree.player, tree.first_sequence
        return unmatched == _NONE and _map_items(self._keyed, *numbers, image, items)


@kernel
def _describe(
    infoset: np.ndarray,
    first_child: np.ndarray,
    num_children: np.ndarray,
    mover: np.ndarray,
    moves: np.ndarray,
    shape: np.ndarray,
) -> None:
    """Counts each mover's moves above each node, chance's last, and hashes the subtrees."""
    for node in range(len(infoset)):
        for child in range(first_child[node], first_child[node] + num_children[node]):
            for seat in range(moves.shape[1]):
                moves[child, seat] = moves[node, seat]
            moves[child, mover[node]] += 1
    for node in range(len(infoset) - 1, -1, -1):
        if infoset[node] != LEAF:
            shape[node] = scramble(mover[node] - 2)
            for child in range(first_child[node], first_child[node] + num_children[node]):
                shape[node] += scramble(shape[child])


@kernel
def _map_nodes(tree: _Keyed, partner: np.ndarray, image: np.ndarray) -> int:
    """Returns the first node that has no image of its shape, or `_NONE`."""
    for node in range(len(image)):
        start, width = tree.first_child[image[node]], tree.num_children[image[node]]
        for child in range(
            tree.first_child[node], tree.first_child[node] + tree.num_children[node]
        ):
            key, low, high = partner[tree.key[child]], start, start + width - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if tree.key[middle] < key else (low, middle)
            if width == 0 or tree.key[low] != key or tree.shape[low] != tree.shape[child]:
                return child
            image[child] = low
    return _NONE


@kernel
def _map_items(
    tree: _Keyed,
    reach: np.ndarray,
    payoffs: np.ndarray,
    player: np.ndarray,
    first_sequence: np.ndarray,
    image: np.ndarray,
    items: np.ndarray,
) -> bool:
    """Returns whether `image` is its own inverse, and keeps chance, payoffs, movers and sets."""
    for node in range(len(image)):
        twin = image[node]
        own, other = tree.infoset[node], tree.infoset[twin]
        if image[twin] != node or reach[node] != reach[twin] or min(own, 0) != min(other, 0):
            return False
        if own == LEAF:
            for seat in range(payoffs.shape[1]):
                if payoffs[tree.first_child[node], seat] != payoffs[tree.first_child[twin], seat]:
                    return False
        elif own != CHANCE_NODE:
            if player[own] != player[other]:
                return False
            for place in range(-1, tree.num_children[node]):
                item, moved = first_sequence[-1] + own, first_sequence[-1] + other
                if place >= 0:
                    item = first_sequence[own] + place
                    moved = (
                        first_sequence[other]
                        + image[tree.first_child[node] + place]
                        - tree.first_child[twin]
                    )
                if items[item] != _NONE and items[item] != moved:
                    return False
                items[item] = moved
    return True


@kernel
def _common_labels(
    tree: _Keyed,
    first_sequence: np.ndarray,
    of_node: np.ndarray,
    met: np.ndarray,
    of_item: np.ndarray,
) -> None:
    for node in range(len(met)):
        infoset = tree.infoset[node]
        if infoset >= 0:
            of_item[first_sequence[-1] + infoset] &= met[node]
        for place in range(tree.num_children[node]):
            child = tree.first_child[node] + place
            met[child] = met[node] | of_node[child]
            if infoset >= 0:
                of_item[first_sequence[infoset] + place] &= met[child]


@kernel
def _one_at_a_time(symmetry: Symmetry, parent_sequence: np.ndarray) -> bool:
    """Returns whether each set shows at most one new label of a kind, and depends on no others."""
    labels = symmetry.labels
    for infoset in range(len(parent_sequence)):
        item, own = len(labels.of_sequence) + infoset, labels.of_infoset[infoset]
        new = own & ~labels.of_sequence[parent_sequence[infoset]]
        for kind in range(len(labels.kinds) - 1):
            first, absent, count = labels.kinds[kind], _NONE, 0
            for label in range(first, labels.kinds[kind + 1]):
                count += new >> label & 1
                if not own >> label & 1:
                    if (
                        absent != _NONE
                        and exchanged(symmetry.swapped, first, absent, label, item) != item
                    ):
                        return False
                    absent = label
            if count > 1:
                return False
    return True
