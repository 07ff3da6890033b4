"""OpenSpiel's PSRO on the zero-sum game, with exact best responses and exact payoffs."""

import contextlib
import io
from typing import Any, NamedTuple

import numpy as np
import pyspiel

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.common.zero_sum_solver import Rounds, solve_direct
from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import matrix_game
from mediated_spiel.algorithms.openspiel.tabular_game import TabularGame, until_time_is_up
from mediated_spiel.plumbing.errors import import_extra
from mediated_spiel.question.lagrangians import Lagrangian
from mediated_spiel.zero_sum.protocol import DEVIATOR, MEDIATOR

_SIDES = (MEDIATOR, DEVIATOR)


class _Member(NamedTuple):
    """A policy of one side's population, with its plan."""

    policy: pyspiel.Policy
    plan: np.ndarray


def solve(search: Search, *, multiplier: float | str | None = None) -> None:
    """Runs PSRO on the direct Lagrangian. By default the multiplier is raised until it suffices."""
    solve_direct(search, rounds, multiplier)


def rounds(search: Search, lagrangian: Lagrangian) -> Rounds:
    """A `ZeroSumSolver`. It ends when neither side has a best response that is new."""
    psro_v2 = import_extra("open_spiel.python.algorithms.psro_v2.psro_v2", "psro")

    class ExactSolver(psro_v2.PSROSolver):  # type: ignore[name-defined]
        def sample_episodes(self, members: list[_Member], _: int) -> list[float]:
            policies = [member.policy for member in members]
            return pyspiel.expected_returns(self._game.new_initial_state(), policies, -1, True)

    with until_time_is_up():
        table = TabularGame(search, lagrangian)
        oracle = _Oracle(table)
        with contextlib.redirect_stdout(io.StringIO()):  # It prints its settings.
            solver = ExactSolver(
                table.game,
                oracle,
                sims_per_entry=1,
                initial_policies=[oracle.response(side) for side in _SIDES],
                training_strategy_selector="top_k_probabilities",
                meta_strategy_method=meta_equilibrium,
                sample_from_marginals=True,
            )
        known = 0
        while len(oracle.found) > known and not search.finished:
            known = len(oracle.found)
            solver.iteration()
            search.iterations += 1
            yield table.reader.judge(
                *map(_mix, solver.get_policies(), solver.get_meta_strategies())
            )


def _mix(members: list[_Member], shares: np.ndarray) -> np.ndarray:
    return shares @ np.array([member.plan for member in members])


class _Oracle:
    """OpenSpiel's C++ best response. Its own oracle walks the tree in Python for every member."""

    def __init__(self, table: TabularGame) -> None:
        self._reader = table.reader
        self._uniform = pyspiel.UniformRandomPolicy(table.game)
        self._responders = [
            pyspiel.TabularBestResponse(table.game, side, self._uniform) for side in _SIDES
        ]
        self.found: set[tuple[int, bytes]] = set()

    def response(self, side: int) -> _Member:
        """Returns the best response to what the side was last set against."""
        policy = self._responders[side].get_best_response_policy()
        member = _Member(policy, self._reader.plan(side, policy))
        self.found.add((side, np.flatnonzero(member.plan).tobytes()))
        return member

    def __call__(self, _: pyspiel.Game, requests: list[Any], **options: Any) -> list[list[_Member]]:
        request = requests[0][0]
        plans = map(_mix, request["total_policies"], request["probabilities_of_playing_policies"])
        for side, plan in enumerate(plans):
            self._responders[1 - side].set_policy(self._reader.behaviour(side, plan))
        return [[self.response(side)] for side in _SIDES]


def meta_equilibrium(solver: Any, return_joint: bool) -> tuple[list[np.ndarray], np.ndarray]:
    """Solves the populations' matrix game at a vertex, which OpenSpiel's `nash` only nears."""
    payoffs = solver.get_meta_game()[MEDIATOR]
    payoffs = 1 + (payoffs - payoffs.min()) / (np.ptp(payoffs) or 1.0)
    exact = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    answer = highs.run(matrix_game(payoffs), np.inf, exact)
    assert answer.values is not None  # Every matrix game has a value.
    weights = [np.maximum(side, 0.0) for side in (answer.prices, answer.values)]
    shares = [side / side.sum() for side in weights]
    return shares, np.outer(*shares)
