"""The zero-sum game, made ready for OpenSpiel's solvers that visit all of it."""

import contextlib
from collections.abc import Iterator

import numpy as np

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.program.program import Program
from mediated_spiel.question.lagrangians import Lagrangian
from mediated_spiel.zero_sum.game import MediatedGame
from mediated_spiel.zero_sum.reading import PolicyReader
from mediated_spiel.zero_sum.setting import Setting
from mediated_spiel.zero_sum.size import estimate_size

_BYTES_PER_NODE = 4000
# The solvers recurse, three times for each move of the base game, and Python allows 1,000 calls.
_MAX_DEPTH = 250


class _OutOfTimeError(Exception):
    """Unwinds a walk of the game, which may be under way inside OpenSpiel."""


@contextlib.contextmanager
def until_time_is_up() -> Iterator[None]:
    """Ends the block quietly if the time limit passes while a `TabularGame` is being walked."""
    with contextlib.suppress(_OutOfTimeError):
        yield


class TabularGame:
    """The game of the search's program under one Lagrangian. Use it inside `until_time_is_up`.

    Attributes:
      game: under `cached_tree`, so that only its first walk runs Python.
      reader: turns policies on it into certificates.
    """

    def __init__(self, search: Search, lagrangian: Lagrangian) -> None:
        self._search = search
        program, budget = search.program, search.budget
        _refuse_if_too_deep(program)
        self._refuse_if_too_large(program.mediator.num_actions + program.deviators.num_actions)
        setting = Setting(program.problem, lagrangian, program=program, limits=budget.limits)
        game = MediatedGame(setting=setting)
        self._refuse_if_too_large(estimate_size(game, enough=budget.memory / _BYTES_PER_NODE))

        def check() -> None:
            if budget.seconds_left <= 0:
                raise _OutOfTimeError

        setting.check = check
        self.reader = PolicyReader(game)
        self.game = game.cached()

    def _refuse_if_too_large(self, nodes: float) -> None:
        search = self._search
        try:
            search.budget.reserve(f"its roughly {nodes:.0e} nodes", nodes * _BYTES_PER_NODE)
        except GameTooLargeError as error:
            raise GameTooLargeError(
                f"OpenSpiel's solvers hold the whole zero-sum game of {search.program.problem.name}"
                f". {error} Method regret needs far less."
            ) from None


def _refuse_if_too_deep(program: Program) -> None:
    nodes = program.tree.leaves
    for _ in range(_MAX_DEPTH):
        nodes = np.unique(program.tree.parent[nodes[nodes > 0]])
    if nodes.any():
        raise GameTooLargeError(
            f"{program.problem.name} has more than {_MAX_DEPTH} moves in a history, and "
            "OpenSpiel's solvers recurse on each. Use method regret."
        )
