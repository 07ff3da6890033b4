"""The reports open to a player who may lie."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.tree.game_tree import LEAF, GameTree


class Reports(NamedTuple):
    """A liar may report a set that follows their last report and recommendation.

    Two sets of a player are in one *turn class* if a chain of that player's sets links them, each
    sharing an order of turns with the next. The mediator sees the order of turns, so a report from
    another class unmasks the liar, who knows that beforehand. The mediator can treat it as
    silence, so it is dropped. Dropping more would change the optimum: it would tell the liar
    something about the history, or tell the mediator something about the liar.

    Attributes:
      first_follower: [sequences + 1] where each sequence's entries of `follower` start.
      follower: the information sets that directly follow, in rising order.
      turn_class: [infosets]
    """

    first_follower: np.ndarray
    follower: np.ndarray
    turn_class: np.ndarray

    def places(self, tree: GameTree) -> np.ndarray:
        """Returns [infosets] the place of each among the reports that are open along with it."""
        order = np.lexsort((self.turn_class, tree.parent_sequence))
        keys = np.stack([self.turn_class, tree.parent_sequence])[:, order]
        starts = np.flatnonzero(np.append(True, np.diff(keys).any(0)))
        places = np.empty_like(order)
        places[order] = np.arange(len(order)) - np.repeat(
            starts, np.diff(starts, append=len(order))
        )
        return places

    def open_to(self, last_sequence: int, infoset: int) -> list[int]:
        """Returns what a liar who is really at `infoset` may report."""
        sets = self.follower[slice(*self.first_follower[last_sequence : last_sequence + 2])]
        return sets[self.turn_class[sets] == self.turn_class[infoset]].tolist()


def find_reports(tree: GameTree) -> Reports:
    """Returns the reports of `tree`."""
    counts = np.bincount(tree.parent_sequence, minlength=tree.first_sequence[-1])
    return Reports(
        np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
        np.argsort(tree.parent_sequence, kind="stable").astype(np.int32),
        _turn_classes(tree),
    )


def _turn_classes(tree: GameTree) -> np.ndarray:
    num_infosets = len(tree.player)
    turns = np.flatnonzero((tree.infoset >= 0) & (tree.reach > 0))
    order = np.zeros(len(tree.infoset), np.int32)
    longer = np.zeros((len(tree.infoset) + 1, tree.payoffs.shape[1]), np.int32)
    _number_orders(tree.infoset, tree.first_child, tree.num_children, tree.player, order, longer)
    size = num_infosets + order.max() + 1
    edges = (tree.infoset[turns], num_infosets + order[turns])
    graph = scipy.sparse.coo_array((np.ones(len(turns), bool), edges), shape=(size, size))
    classes = connected_components(graph, directed=False)[1][:num_infosets]
    # A report made at an earlier turn has one follower, which the liar must go on with.
    return np.where(tree.has_reported, -1, classes).astype(np.int32)


@kernel
def _number_orders(
    infoset: np.ndarray,
    first_child: np.ndarray,
    num_children: np.ndarray,
    player: np.ndarray,
    order: np.ndarray,
    longer: np.ndarray,
) -> None:
    """Numbers each node's list of movers, its own included. Children come after parents."""
    count = 0
    for node in range(len(infoset)):
        if infoset[node] >= 0:
            mover = player[infoset[node]]
            if longer[order[node], mover] == 0:
                count += 1
                longer[order[node], mover] = count
            order[node] = longer[order[node], mover]
        if infoset[node] != LEAF:
            for child in range(first_child[node], first_child[node] + num_children[node]):
                order[child] = order[node]
