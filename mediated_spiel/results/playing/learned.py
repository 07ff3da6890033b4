"""Runs a learned mediator, turn by turn or as an OpenSpiel policy."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyspiel
import scipy.special
from open_spiel.python.policy import Policy

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture, Network
from mediated_spiel.plumbing.checks import check_seat
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.question.problem import FIRST
from mediated_spiel.zero_sum.log import Event, Step
from mediated_spiel.zero_sum.protocol import MEDIATOR


def _log_lottery(arena: Arena, network: Network, log: Step) -> np.ndarray:
    """Returns the log probability of each legal action at the report that `log` ends in."""
    tensors, legal = arena.observe(MEDIATOR, [log], [log.state.legal_actions()])
    return network.log_probabilities(tensors, legal)[legal]


class LearnedMediator:
    """Call `recommend` once at every turn, forced ones too, and `restart` between games."""

    def __init__(self, arena: Arena, mixture: Mixture, random: np.random.Generator) -> None:
        self._arena, self._mixture, self._random = arena, mixture, random
        self.restart()

    def restart(self, outsider: int | None = None) -> None:
        """Starts a new game. A player who leaves before the start is named as the `outsider`."""
        problem = self._arena.problem
        self._network = self._mixture.networks[self._mixture.draw(1, self._random)[0]]
        self._log: Step | None = None
        self._turns = 0
        # Each player's recommendations so far, or None once they are out.
        self._advice: list[list[int] | None] = [[] for _ in range(problem.game.num_players())]
        if outsider is not None:
            check_seat("outsider", outsider, problem.players)
            self._advice[outsider] = None
            if problem.rules.leave_at_start:
                self._log = Step(None, Event.SILENCE, outsider, choice=0)

    def recommend(self, player: int, report: pyspiel.State | None) -> int | None:
        """Returns the action for `player`, who reports a state in which they move, or None.

        The network sees only that player's information state. None as the report is silence. A
        player who is silent or has disobeyed is out, and gets None from then on. In a mechanism
        the mediator's seat gets its move, and any other seat its direct action.
        """
        problem = self._arena.problem
        check_seat("player", player, list(range(len(self._advice))))
        if report is not None and (
            not isinstance(report, pyspiel.State) or report.current_player() != player
        ):
            raise MediatedSpielError(
                f"A learned mediator reads tensors, so report must be a state in which player "
                f"{player} moves, or None. Pass the state itself."
            )
        if problem.reports == FIRST:
            if report is None:  # Only a later state shows who moved at the same time.
                self._advice[player] = None
                return None
            self._catch_up(report)
        advice = self._advice[player]
        if problem.direct:
            if report is None or player != problem.mediator:
                return None if report is None else problem.direct(report)
        elif report is None or advice != [
            move.action for move in report.full_history() if move.player == player
        ]:
            self._advice[player] = None
            self._log = Step(self._log, Event.SILENCE, player, choice=0)
            return None
        log = Step(self._log, Event.REPORT, player, report.clone())
        lottery = np.exp(_log_lottery(self._arena, self._network, log))
        choice = int(self._random.choice(len(lottery), p=lottery))
        self._log, action = log.choosing(choice), report.legal_actions()[choice]
        self._advice[player] = [*(advice or []), action]
        return action

    def _catch_up(self, state: pyspiel.State) -> None:
        """Logs the silences and the simultaneous movers' reports since the last state."""
        position: Any = self._arena.problem.root()
        moves, turns = iter(state.history()), 0
        while True:
            player = position.current_player()
            turns += player >= 0
            action = 0 if position.reporting else next(moves, None)
            if action is None:
                break
            if player >= 0 and turns > self._turns:
                own = [
                    m.action
                    for m in state.full_history()[: len(position.history)]
                    if m.player == player
                ]
                if position.reporting and self._advice[player] == own:
                    self._log = Step(self._log, Event.REPORT, player, position, choice=0)
                else:
                    self._log = Step(self._log, Event.SILENCE, player, choice=0)
            position = position.child(action)
        self._turns = turns


class LearnedPolicy(Policy):
    """Plays the mediator's seat like the mixture, by weighing each network by the moves so far."""

    def __init__(self, arena: Arena, mixture: Mixture) -> None:
        super().__init__(arena.problem.game, [arena.problem.mediator])
        self._arena, self._mixture, self.problem = arena, mixture, arena.problem

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        problem, legal = self._arena.problem, state.legal_actions()
        if state.current_player() != problem.mediator:
            return dict.fromkeys(legal, 1 / len(legal))
        position, evidence = problem.root(), np.log(self._mixture.weights)
        for action in state.history():
            if position.current_player() == problem.mediator:
                evidence += self._lotteries(position)[:, position.legal_actions().index(action)]
            position = position.child(action)
        lottery = scipy.special.softmax(evidence) @ np.exp(self._lotteries(position))
        return dict(zip(legal, lottery.tolist(), strict=True))

    def _lotteries(self, position: object) -> np.ndarray:
        (log,) = self._arena.logs(MEDIATOR, [position])
        return np.array([_log_lottery(self._arena, net, log) for net in self._mixture.networks])
