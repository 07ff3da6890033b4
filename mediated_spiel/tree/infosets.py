"""Goes from a base position to the number of its information set, and back."""

import functools
from typing import Any

import numpy as np

from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import GameTree


class Infosets:
    """The information sets of a walked game.

    Attributes:
      node: [infosets] a node in each.
      state_in: returns the base position at that node.
    """

    def __init__(self, problem: Problem, tree: GameTree) -> None:
        self.tree = tree
        turns = np.flatnonzero(tree.infoset >= 0)
        self.node = nodes = np.empty(len(tree.player), np.int64)
        nodes[tree.infoset[turns]] = turns
        self.state_in = functools.cache(lambda infoset: tree.state(problem, int(nodes[infoset])))

    def number(self, state: Any) -> int:
        player = state.current_player()
        return self.tree.index[player, state.information_state_string(player)]
