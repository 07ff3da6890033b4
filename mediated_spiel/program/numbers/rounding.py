"""A bound on the rounding error of a best response's value, from the game's payoffs onward.

That value is a sum of products, one for each leaf that the two strategies reach. If no product
passes through more than n roundings, the sum is off by at most about n * 2^-53 times the sum of
the products' sizes (Higham, "Accuracy and Stability of Numerical Algorithms", chapter 3). Taking
the largest of several such sums adds no error.
"""

import numpy as np

from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.program.numbers.space import Space, actions_of
from mediated_spiel.tree.game_tree import CHANCE_NODE, LEAF, GameTree

# Twice the unit roundoff, which covers the terms of second order many times over.
EPSILON = 2.0**-52
# Scaling a payoff, weighing it by a multiplier, and the like.
_SINGLE_STEPS = 16


def rounding_share(tree: GameTree, longest_sum: int) -> float:
    """Returns the payoffs' part of `Core.rounding`. Each side's space has a part too."""
    steps, leaves = np.zeros((2, len(tree.infoset)), np.int64)
    _count_chance(tree.infoset, tree.first_child, tree.num_children, steps, leaves)
    # One cell of the matrix adds up each leaf of a pure profile at most twice.
    count = _SINGLE_STEPS + 2 * tree.payoffs.shape[1] + int(steps[0] + 2 * leaves[0])
    return (count + longest_sum) * EPSILON


def space_share(space: Space) -> float:
    chain = np.empty(space.num_decisions, np.int32)
    _count_choices(space, chain)
    return (int(chain[0]) + int(np.diff(space.first_member).max(initial=0))) * EPSILON


@kernel
def _count_chance(
    infoset: np.ndarray,
    first_child: np.ndarray,
    num_children: np.ndarray,
    steps: np.ndarray,
    leaves: np.ndarray,
) -> None:
    """Counts the roundings in a probability, and the leaves that one pure profile can reach."""
    for node in range(len(infoset) - 1, -1, -1):
        if infoset[node] == LEAF:
            leaves[node] = 1
            continue
        for child in range(first_child[node], first_child[node] + num_children[node]):
            steps[node] = max(steps[node], steps[child])
            if infoset[node] == CHANCE_NODE:
                leaves[node] += leaves[child]
            else:
                leaves[node] = max(leaves[node], leaves[child])
        if infoset[node] == CHANCE_NODE:
            steps[node] += num_children[node] + 2


@kernel
def _count_choices(space: Space, chain: np.ndarray) -> None:
    """Counts the roundings along a path, in normalising a strategy and in adding up children."""
    for decision in range(len(chain) - 1, -1, -1):
        low, high = actions_of(space, decision)
        longest = 0
        for action in range(low, high):
            first, end = space.first_child[action], space.first_child[action + 1]
            for edge in range(first, end):
                longest = max(longest, chain[space.child[edge]] + np.int64(end - first))
        chain[decision] = longest + high - low + 2
