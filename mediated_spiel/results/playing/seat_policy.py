"""A solved mechanism as an OpenSpiel policy."""

from typing import Any

import numpy as np
from open_spiel.python.policy import Policy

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


class SeatPolicy(Policy):
    """Plays the mediator's seat. It is uniform where only two deviators together could lead."""

    def __init__(self, solution: Solution) -> None:
        program = solution.program
        super().__init__(program.problem.game, [program.problem.mediator])
        self._index = program.tree.index
        self._lotteries = SeatLotteries(solution)

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        player, legal = state.current_player(), state.legal_actions()
        infoset = self._index.get((player, state.information_state_string(player)))
        if infoset is None:
            return dict.fromkeys(legal, 1 / len(legal))
        return dict(zip(legal, self._lotteries.at(infoset).tolist(), strict=True))
