"""Estimates the size of a game tree from random playouts (Knuth, 1975)."""

import random
import time
from typing import Any

from mediated_spiel.games.common.position import CHANCE, TERMINAL
from mediated_spiel.question.problem import Problem

_PLAYOUTS = 200
_SECONDS = 1.0
# Looking at a few children lets a playout pass by the leaves, which would hide a long game.
_CHILDREN_LOOKED_AT = 3


def estimate_nodes(problem: Problem, *, enough: float, max_depth: int) -> float:
    """Returns about how many histories have at most one deviator.

    A playout stands for as many nodes at each depth as the product of the branching above. All
    stop once the mean is sure to be above `enough`, so a huge estimate is a low one.
    """
    rng = random.Random(0)
    deadline = time.monotonic() + _SECONDS
    total, playouts = 0.0, 0

    def finished() -> bool:
        return total > enough * _PLAYOUTS or time.monotonic() > deadline

    while playouts == 0 or (playouts < _PLAYOUTS and not finished()):
        playouts += 1
        total += 1
        inner, weight = [(problem.root(), None)], 1.0
        for _ in range(max_depth):
            inner = [node for node in inner if node[0].current_player() != TERMINAL]
            if not inner or finished():
                break
            state, deviator = rng.choice(inner)
            moves = _moves(problem, state, deviator)
            sample = rng.sample(moves, min(len(moves), _CHILDREN_LOOKED_AT))
            weight *= len(inner) * len(moves) / len(sample)
            total += weight * len(sample)
            inner = [(state.child(action), after) for action, after in sample]
    return total / playouts


def _moves(problem: Problem, state: Any, deviator: int | None) -> list[tuple[int, Any]]:
    """Returns each action that leaves at most one deviator, and who that then is."""
    player = state.current_player()
    if player == CHANCE:
        return [(action, deviator) for action, _ in state.chance_outcomes()]
    if not problem.direct or player == problem.mediator:
        return [(action, deviator) for action in state.legal_actions()]
    direct = problem.direct(state)
    if deviator not in (None, player):
        return [(direct, deviator)]
    return [(action, deviator if action == direct else player) for action in state.legal_actions()]
