"""A solved mechanism as an OpenSpiel policy."""

from typing import Any

import numpy as np
from open_spiel.python.policy import Policy

from mediated_spiel.compiled.solution import Solution


class SeatPolicy(Policy):
    """Plays the mediator's seat. It is uniform where only two deviators together could lead."""

    def __init__(self, solution: Solution) -> None:
        program = solution.program
        super().__init__(program.problem.game, [program.problem.mediator])
        self._index = program.tree.index
        self._strategy = solution.candidate.strategy
        self._first_action = np.full(len(program.tree.player), -1)
        trie = program.transcripts
        self._first_action[trie.token[trie.decisions[1:]]] = trie.space.first_action[1:-1]

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        player, legal = state.current_player(), state.legal_actions()
        infoset = self._index.get((player, state.information_state_string(player)))
        first = -1 if infoset is None else self._first_action[infoset]
        if first < 0:
            return dict.fromkeys(legal, 1 / len(legal))
        return dict(zip(legal, self._strategy[first : first + len(legal)].tolist(), strict=True))
