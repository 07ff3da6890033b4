"""The lotteries of a mechanism's mediator."""

import numpy as np

from mediated_spiel.program.solution import Solution


class SeatLotteries:
    """The lotteries of a seated mediator with perfect recall, by information set."""

    def __init__(self, solution: Solution) -> None:
        tree, trie = solution.program.tree, solution.program.transcripts
        self._strategy, self._widths = solution.candidate.strategy, tree.num_actions
        self._first_action = np.full(len(tree.player), -1)
        self._first_action[trie.token[trie.decisions[1:]]] = trie.space.first_action[1:-1]

    def at(self, infoset: int) -> np.ndarray:
        """Returns the probability of each legal action."""
        first, width = self._first_action[infoset], self._widths[infoset]
        return np.full(width, 1 / width) if first < 0 else self._strategy[first : first + width]
