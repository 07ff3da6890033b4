"""What one side of the protocol has seen and done, as a tree of points and edges."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.growth import Numbering, number_of, with_room
from mediated_spiel.program.numbers.space import INDEX, Space, grouped, tree_space


class GrowingTrie(NamedTuple):
    """A trie under construction: `points` numbers the pairs (parent edge, token)."""

    points: Numbering
    first_edge: np.ndarray

    @classmethod
    def with_root(cls, num_edges: int) -> "GrowingTrie":
        points = Numbering.empty()
        points.keys[0], points.size[0] = -1, 1
        first_edge = np.zeros(len(points.keys), np.int32)
        first_edge[1] = num_edges
        return cls(points, first_edge)

    def with_room(self, more: int, budget: Budget, task: str) -> "GrowingTrie":
        used = self.points.size[0] + 1
        return GrowingTrie(
            self.points.with_room(more, budget, task),
            with_room(self.first_edge, used, more, budget, task),
        )

    def finish(self) -> "Trie":
        size = self.points.size[0]
        keys = self.points.keys[:size]
        return Trie(
            keys[:, 0].astype(np.int32), keys[:, 1].copy(), self.first_edge[: size + 1].copy()
        )


@inlined
def has_room(trie: GrowingTrie, more: int) -> bool:
    used = trie.points.size[0]
    return used + more <= len(trie.points.keys) and used + 1 + more <= len(trie.first_edge)


@inlined
def extend(trie: GrowingTrie, edge: int, token: int, num_edges: int) -> int:
    """Returns the first edge of the point where `token` is seen after `edge`."""
    point, new = number_of(trie.points, edge, token)
    if new:
        trie.first_edge[point + 1] = trie.first_edge[point] + num_edges
    return trie.first_edge[point]


@dataclasses.dataclass(frozen=True, eq=False)
class Trie:
    """At a *point* a side has just seen a token, and its options there are the point's *edges*.

    Point 0 is the root, and parents come before children. Points with several edges are the
    decisions of `space`. A point with one edge is contracted into the action before it.

    Attributes:
      parent_edge: [points] -1 at the root.
      token: [points] as `mediated_spiel.program.protocol.tokens` defines them.
      first_edge: [points + 1]
      merged: `places` and `copies`, if an edge stands for all that a symmetry makes alike.
    """

    parent_edge: np.ndarray
    token: np.ndarray
    first_edge: np.ndarray
    merged: tuple[np.ndarray, np.ndarray] | None = None

    @functools.cached_property
    def places(self) -> np.ndarray:
        """[edges] the place of each among the options at its point."""
        if self.merged:
            return self.merged[0]
        starts = np.repeat(self.first_edge[:-1], np.diff(self.first_edge))
        return np.arange(len(starts), dtype=np.int32) - starts

    def copies(self, edge: int) -> int:
        """Returns how many options the edge stands for."""
        return int(self.merged[1][edge]) if self.merged else 1

    @functools.cached_property
    def decisions(self) -> np.ndarray:
        """[decisions] the point of each, level by level, so that threads can share a level."""
        depth, chosen = np.zeros(self.first_edge[-1], INDEX), np.diff(self.first_edge) > 1
        chosen[0] = True
        _count_decisions(self.parent_edge, self.first_edge, depth)
        points = np.flatnonzero(chosen).astype(np.int32)
        depth = depth[self.first_edge[points]]
        return points[grouped(depth, int(depth.max()) + 1)[1]]

    @functools.cached_property
    def action_of_edge(self) -> np.ndarray:
        """[edges] the last action of `space` on the way to each edge, itself included."""
        actions = np.empty(self.first_edge[-1], np.int32)
        _contract(self.parent_edge, self.first_edge, self.decisions, actions)
        return actions

    @functools.cached_property
    def space(self) -> Space:
        """The tree of decisions."""
        points = self.decisions
        parent_action = self.action_of_edge[self.parent_edge[points[1:]]]
        return tree_space(np.diff(self.first_edge)[points], parent_action)

    def find(self, edge: int, token: int) -> int | None:
        """Returns the point where `token` is seen after `edge`, if that can happen."""
        points = self.after(edge)
        place = np.searchsorted(self.token[points], token)
        return (
            int(points[place])
            if place < len(points) and self.token[points[place]] == token
            else None
        )

    def after(self, edge: int) -> np.ndarray:
        """Returns the points that can follow `edge`, by rising token."""
        order, edges = self._sorted
        return order[slice(*np.searchsorted(edges, np.array([edge, edge + 1], edges.dtype)))]

    @functools.cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.lexsort((self.token, self.parent_edge))
        return order, self.parent_edge[order]


@kernel
def _count_decisions(parent_edge: np.ndarray, first_edge: np.ndarray, depth: np.ndarray) -> None:
    for point in range(1, len(parent_edge)):
        low, high = first_edge[point], first_edge[point + 1]
        depth[low:high] = depth[parent_edge[point]] + (high - low > 1)


@kernel
def _contract(
    parent_edge: np.ndarray, first_edge: np.ndarray, decisions: np.ndarray, actions: np.ndarray
) -> None:
    count = 0
    for point in decisions:
        for edge in range(first_edge[point], first_edge[point + 1]):
            actions[edge] = count
            count += 1
    for point in range(1, len(parent_edge)):
        if first_edge[point + 1] - first_edge[point] == 1:
            actions[first_edge[point]] = actions[parent_edge[point]]
