"""OpenSpiel bots that report the truth to one shared mediator, and obey it."""

from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.problem import FIRST
from mediated_spiel.results.playing.mediator import Mediator


def make_bots(
    solution: Solution, random: np.random.Generator, outsider: int | None
) -> list[pyspiel.Bot]:
    """Returns a bot for each seat."""
    referee = _Referee(solution, random, outsider)
    return [_Follower(referee) for _ in range(solution.program.problem.game.num_players())]


class _Referee:
    """Keeps the mediator in step with the game. A turn that no bot was asked for is a silence."""

    def __init__(
        self, solution: Solution, random: np.random.Generator, outsider: int | None
    ) -> None:
        self._program, self._random, self._outsider = solution.program, random, outsider
        self._mediator = Mediator(solution, random)
        self.restart()

    def restart(self) -> None:
        self._mediator.restart(self._outsider)
        self._moves_seen = 0
        problem = self._program.problem
        # Kept in step with the game, if the mediator must learn more than the bots' own reports.
        self._position: Any = (
            problem.root() if problem.reports == FIRST or problem.rules.watches else None
        )

    def step(self, state: pyspiel.State) -> int:
        player, history = state.current_player(), state.full_history()
        report = state.information_state_string(player) if player >= 0 else ""
        known = (player, report) in self._program.base_tree.index
        # A mechanism's tree leaves out what only two deviators together can lead to.
        if not known and (player < 0 or not self._program.problem.rules.seated):
            raise MediatedSpielError(
                f"This state is no player's turn in {self._program.problem.name}. Play the bots in "
                "base_game(), which makes any simultaneous moves in turns."
            )
        if len(history) < self._moves_seen:
            raise MediatedSpielError(
                "The bots have played this turn already. Call restart() on them before a new game."
            )
        for place, move in enumerate(history):
            if place >= self._moves_seen:
                self._pass_on(move, len(history) - place)
            if self._position is not None and place >= self._moves_seen - 1:
                self._position = self._position.child(move.action)
        self._moves_seen = len(history) + 1
        self._hear_reports(0)
        action = self._mediator.recommend(player, report)
        return int(self._random.choice(state.legal_actions())) if action is None else action

    def _pass_on(self, move: Any, unasked: int) -> None:
        """Tells the mediator of the first of so many moves that no bot was asked for."""
        if move.player < 0:
            self._mediator.observe(move.action)
            return
        self._hear_reports(0 if self._program.problem.rules.watches else unasked)
        seen = self._program.problem.rules.watches and self._position.information_state_string(
            move.player
        )
        self._mediator.recommend(move.player, seen or None)

    def _hear_reports(self, silent: int) -> None:
        """The first movers of a simultaneous move are `silent`, and the others tell the truth."""
        while getattr(self._position, "reporting", ()):
            player = self._position.current_player()
            report = self._position.reporting[0].information_state_string(player)
            self._mediator.hear(player, None if silent > 0 else report)
            self._position, silent = self._position.child(0), silent - 1


class _Follower(pyspiel.Bot):
    """Plays its recommendation, or uniformly at random if it gets none."""

    def __init__(self, referee: _Referee) -> None:
        super().__init__()
        self._referee = referee

    def restart(self) -> None:
        self._referee.restart()

    def restart_at(self, state: pyspiel.State) -> None:
        if any(move.player >= 0 for move in state.full_history()):
            raise MediatedSpielError(
                "The mediator cannot join a game in which a player has moved. Start the bots "
                "from the initial state."
            )
        self.restart()

    def step(self, state: pyspiel.State) -> int:
        return self._referee.step(state)
