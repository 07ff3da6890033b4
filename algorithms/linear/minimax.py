"""A Nash equilibrium of a two-player constant-sum game, from its sequence form."""

import numpy as np
import scipy.sparse

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import LinearProgram
from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.program.constant_sum import assess_profile
from mediated_spiel.program.numbers.space import owners
from mediated_spiel.tree.game_tree import LEAF, GameTree

_NOISE = 1e-12


def attempt(search: Search, seconds: float) -> None:
    """Offers the equilibrium, if HiGHS finds it within `seconds`."""
    program, tree = search.program, search.program.tree
    search.budget.reserve("the minimax LP", highs.BYTES_PER_ENTRY * len(tree.payoffs))
    count, last = int(tree.first_sequence[-1]), np.tile([0, 1], (len(tree.infoset), 1))
    _last_sequences(
        tree.infoset, tree.first_child, tree.num_children, tree.player, tree.first_sequence, last
    )
    worth = tree.reach[tree.leaves] * program.payoffs.values[:, 0]
    payoffs = scipy.sparse.csr_array((worth, tuple(last[tree.leaves].T)), (count, count))
    (own, flows), (other, replies) = (_sequence_form(tree, player) for player in (0, 1))
    # Player 0 picks a plan, and a value for each of player 1's sets that no action there is below.
    blocks = [[-payoffs[own][:, other].T, replies.T], [flows, None]]
    levels = np.eye(1, flows.shape[0])[0]
    problem = LinearProgram(
        scipy.sparse.block_array(blocks, format="csr"),
        -np.eye(1, len(own) + replies.shape[0], len(own))[0],
        np.append(np.zeros(len(own)), np.full(replies.shape[0], -np.inf)),
        np.append(np.full(len(other), -np.inf), levels),
        np.append(np.zeros(len(other)), levels),
    )
    answer = highs.run(problem, seconds, {})
    if answer.values is not None:
        plans = np.zeros(count)
        plans[own], plans[other] = answer.values[: len(own)], answer.prices[: len(other)]
        search.iterations += 1
        search.offer(*assess_profile(program, _chances(tree, plans)))


def _sequence_form(tree: GameTree, player: int) -> tuple[np.ndarray, scipy.sparse.csr_array]:
    """Returns the player's sequences, and the equations that make a plan of numbers on them."""
    sets, infoset = np.flatnonzero(tree.player == player), owners(tree.first_sequence)
    later = np.flatnonzero(tree.player[infoset] == player)
    own, rows = np.append(player, 2 + later), 1 + np.arange(len(sets))
    row = np.concatenate([[0], 1 + sets.searchsorted(infoset[later]), rows])
    column = np.append(np.arange(len(own)), own.searchsorted(tree.parent_sequence[sets]))
    signs = np.append(np.ones(len(own)), -np.ones(len(sets)))
    return own, scipy.sparse.csr_array((signs, (row, column)), (1 + len(sets), len(own)))


def _chances(tree: GameTree, plans: np.ndarray) -> np.ndarray:
    """Returns [sequences] each action's probability. Where no plan leads, the first has it all."""
    infoset, weights = owners(tree.first_sequence), np.where(plans > _NOISE, plans, 0.0)
    weights[tree.first_sequence[:-1]] += np.bincount(infoset, weights[2:]) == 0
    return np.append([1.0, 1.0], weights[2:] / np.bincount(infoset, weights[2:])[infoset])


@kernel
def _last_sequences(
    infoset: np.ndarray,
    first_child: np.ndarray,
    num_children: np.ndarray,
    player: np.ndarray,
    first_sequence: np.ndarray,
    last: np.ndarray,
) -> None:
    """Passes each player's last sequence down. Children come after parents."""
    for node in range(len(infoset)):
        for place in range(num_children[node] if infoset[node] != LEAF else 0):
            child = first_child[node] + place
            last[child, 0], last[child, 1] = last[node, 0], last[node, 1]
            if infoset[node] >= 0:
                last[child, player[infoset[node]]] = first_sequence[infoset[node]] + place
