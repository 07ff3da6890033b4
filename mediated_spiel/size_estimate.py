"""Estimates the size of a game tree from random playouts (Knuth, 1975)."""

import random
import time

from mediated_spiel.games.position import CHANCE, TERMINAL
from mediated_spiel.problem import Problem

_PLAYOUTS = 200
_SECONDS = 1.0


def estimate_nodes(problem: Problem, *, enough: float, max_depth: int) -> float:
    """Returns about how many histories have at most one deviator.

    A playout stands for as many nodes at each depth as the product of the branching above. It
    stops once it alone would lift the mean above `enough`, so a huge estimate is a low one.
    """
    rng = random.Random(0)
    deadline = time.monotonic() + _SECONDS
    total, playouts = 0.0, 0
    while playouts < _PLAYOUTS and (playouts == 0 or time.monotonic() < deadline):
        state, weight, deviator = problem.root(), 1.0, None
        for _ in range(max_depth):
            total += weight
            player = state.current_player()
            if player == TERMINAL or weight > enough * _PLAYOUTS or time.monotonic() > deadline:
                break
            if player == CHANCE:
                actions = [action for action, _ in state.chance_outcomes()]
            else:
                actions = list(state.legal_actions())
            action = rng.choice(actions)
            if problem.direct and player not in (CHANCE, problem.mediator):
                direct = problem.direct(state)
                if deviator not in (None, player):
                    actions, action = [direct], direct
                elif action != direct:
                    deviator = player
            weight *= len(actions)
            state = state.child(action)
        playouts += 1
        if total > enough * _PLAYOUTS:
            break
    return total / playouts
