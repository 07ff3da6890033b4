"""A numbering of a game tree that depends on the game alone, and the tree's fingerprint."""

import hashlib
import itertools

import numpy as np

from mediated_spiel.program.numbers.space import owners, spans
from mediated_spiel.tree.game_tree import LEAF, GameTree

_CHANCE, _LEAF, _NONE = -1, -2, -1


class CanonicalTree:
    """Information sets are sorted by player and string, and nodes breadth first by action id.

    Attributes:
      states: the (player, information state string) of each *row*.
      infoset: [rows] the tree's number for each.
      row: [infosets] its inverse.
      action: [the tree's sequences] the id of each one's last action.
      leaves: [leaves] the tree's numbers for the leaves, in order.
    """

    def __init__(self, tree: GameTree) -> None:
        self._tree = tree
        self.states = sorted(tree.index)
        self.infoset = np.array([tree.index[state] for state in self.states], np.int32)
        self.row = np.argsort(self.infoset).astype(np.int32)
        empty = [_NONE] * tree.first_sequence[0]
        self.action = np.fromiter(itertools.chain(empty, *tree.legal), np.int32)
        self._nodes = _breadth_first(tree)
        self.leaves = tree.first_child[self._nodes[tree.infoset[self._nodes] == LEAF]]

    def sequences(self) -> np.ndarray:
        """Returns the tree's sequences but for the empty ones, by row and then by action id."""
        first = self._tree.first_sequence
        return first[0] + np.lexsort((self.action[first[0] :], self.row[owners(first)]))

    def outcomes(self) -> np.ndarray:
        """Returns [leaves, 1 + seats] chance's probability of each leaf, and its payoffs."""
        tree = self._tree
        return np.column_stack([tree.reach[tree.leaves], tree.payoffs])[self.leaves]

    def direct_actions(self) -> np.ndarray:
        """Returns [rows] the direct action of a mechanism game's players, else the first one."""
        return self.action[self._tree.first_sequence[:-1] + self._tree.direct][self.infoset]

    def fingerprint(self) -> str:
        """Returns a hash of all but the real numbers, whose last bits vary between machines."""
        tree, nodes = self._tree, self._nodes
        label = np.where(tree.infoset == LEAF, _LEAF, _CHANCE)
        turns = tree.infoset >= 0
        label[turns] = self.row[tree.infoset[turns]]
        digest = hashlib.sha256()
        for column in (label, tree.action, tree.num_children):
            digest.update(column[nodes].astype("<i4").tobytes())
        digest.update(self.direct_actions().astype("<i4").tobytes())
        return digest.hexdigest()


def _breadth_first(tree: GameTree) -> np.ndarray:
    levels = [np.zeros(1, np.int64)]
    while len(level := levels[-1]):
        counts = tree.num_children[level]
        children = spans(tree.first_child[level], counts)
        parents = np.repeat(np.arange(len(level)), counts)
        levels.append(children[np.lexsort((tree.action[children], parents))])
    return np.concatenate(levels)
