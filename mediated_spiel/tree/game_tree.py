"""A base game's tree as flat arrays."""

import dataclasses
import functools
from typing import Any

import numpy as np

from mediated_spiel.question.problem import Problem

CHANCE_NODE = -1
LEAF = -2


@dataclasses.dataclass(frozen=True, eq=False)
class GameTree:
    """Node 0 is the root. A node's children are consecutive, and come after it.

    In a mechanism game only histories with at most one deviator are present: once somebody has
    deviated, another player's node has just its direct child.

    A *sequence* is an information set with one of its actions. Sequence `p`, below the number of
    seats, is the empty one of seat `p`. Actions are counted by their place among the legal ones.

    Attributes:
      infoset: [nodes] the mover's information set, or `CHANCE_NODE` or `LEAF`.
      first_child: [nodes] the first child, or at a leaf its row in `payoffs`.
      num_children: [nodes]
      action: [nodes] the OpenSpiel action that leads here.
      reach: [nodes] the product of chance's probabilities down to here.
      payoffs: [leaves, seats]
      player: [infosets] who moves.
      first_sequence: [infosets + 1] where each set's sequences start.
      parent_sequence: [infosets] the mover's previous sequence.
      direct: [infosets] the direct action in a mechanism game.
      names: each set's information state string.
      legal: each set's OpenSpiel actions.
      forgetful: whether the mediator's seat of a mechanism game has imperfect recall.
      reports_first: whether each player's turns alternate between reporting and moving.
    """

    infoset: np.ndarray
    first_child: np.ndarray
    num_children: np.ndarray
    action: np.ndarray
    reach: np.ndarray
    payoffs: np.ndarray
    player: np.ndarray
    first_sequence: np.ndarray
    parent_sequence: np.ndarray
    direct: np.ndarray
    names: list[str]
    legal: list[tuple[int, ...]]
    forgetful: bool
    reports_first: bool

    @functools.cached_property
    def num_actions(self) -> np.ndarray:
        """[infosets]"""
        return np.diff(self.first_sequence)

    @functools.cached_property
    def has_reported(self) -> np.ndarray:
        """[infosets] whether the mover has reported at an earlier turn, and can no longer leave."""
        reported = np.zeros(len(self.player), bool)
        if self.reports_first:
            earlier = np.searchsorted(self.first_sequence, self.parent_sequence, "right") - 1
            for infoset, before in enumerate(earlier.tolist()):
                reported[infoset] = before >= 0 and not reported[before]
        return reported

    @functools.cached_property
    def has_simultaneous_turns(self) -> bool:
        """Whether some player moves just after another's choice, and cannot tell what it was."""
        turns = np.flatnonzero((self.infoset >= 0) & (self.num_children > 1))
        first = self.first_child[turns]
        changes = np.cumsum(np.diff(self.infoset, prepend=self.infoset[0]) != 0)
        blind = changes[first] == changes[first + self.num_children[turns] - 1]
        before, after = self.infoset[turns[blind]], self.infoset[first[blind]]
        return bool((self.player[before[after >= 0]] != self.player[after[after >= 0]]).any())

    @functools.cached_property
    def leaves(self) -> np.ndarray:
        """[leaves] the node of each row of `payoffs`."""
        nodes = np.flatnonzero(self.infoset == LEAF)
        leaves = np.empty_like(nodes)
        leaves[self.first_child[nodes]] = nodes
        return leaves

    @functools.cached_property
    def parent(self) -> np.ndarray:
        """[nodes] with -1 at the root."""
        inner = np.flatnonzero(self.infoset != LEAF)
        inner = inner[np.argsort(self.first_child[inner])]
        return np.concatenate([[-1], np.repeat(inner, self.num_children[inner])])

    @functools.cached_property
    def index(self) -> dict[tuple[int, str], int]:
        """The information set of each (player, information state string)."""
        keys = zip(self.player.tolist(), self.names, strict=True)
        return {key: infoset for infoset, key in enumerate(keys)}

    def history(self, node: int) -> list[int]:
        """Returns the OpenSpiel actions from the root to `node`."""
        actions = []
        while node > 0:
            actions.append(int(self.action[node]))
            node = self.parent[node]
        return actions[::-1]

    def state(self, problem: Problem, node: int) -> Any:
        """Returns the base game's position at `node`."""
        state = problem.root()
        for action in self.history(node):
            state = state.child(action)
        return state
