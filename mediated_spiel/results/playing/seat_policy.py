"""A solved mechanism as an OpenSpiel policy."""

from typing import Any

from open_spiel.python.policy import Policy

from mediated_spiel.program.solution import Solution
from mediated_spiel.results.reading.lotteries import SeatLotteries


class SeatPolicy(Policy):
    """Plays the mediator's seat. It is uniform where only two deviators together could lead."""

    def __init__(self, solution: Solution) -> None:
        program = solution.program
        super().__init__(program.problem.game, [program.problem.mediator])
        self.problem = program.problem
        self._index = program.tree.index
        self._lotteries = SeatLotteries(solution)

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        player, legal = state.current_player(), state.legal_actions()
        infoset = self._index.get((player, state.information_state_string(player)))
        if infoset is None:
            return dict.fromkeys(legal, 1 / len(legal))
        return dict(zip(legal, self._lotteries.at(infoset).tolist(), strict=True))
