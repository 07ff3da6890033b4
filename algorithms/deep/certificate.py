"""The exact certificate of a learned mediator, on a game that is small enough to list."""

import numpy as np

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.certificate import assess_mediator
from mediated_spiel.program.program import Program, build_program
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.solution import Solution
from mediated_spiel.tree.infosets import Infosets
from mediated_spiel.zero_sum.log import Event, Step
from mediated_spiel.zero_sum.protocol import MEDIATOR

_ROWS_AT_ONCE = 8192
_BOUND_ITERATIONS = 500


def certify(arena: Arena, mixture: Mixture, tolerance: float) -> Solution | None:
    """Returns None if the game turns out not to fit in memory, or its mediator to forget.

    The bound belongs to the game, not to the mediator. Learned deviators make too many slips to
    prove a useful one, so it comes from a short run of the tabular method.
    """
    budget = Budget(arena.limits)
    try:
        program = build_program(arena.problem, budget)
    except GameTooLargeError:
        return None
    if program.beliefs:
        return None
    search = Search(program, tolerance, budget, max_iterations=_BOUND_ITERATIONS)
    regret.solve(search)
    candidate = assess_mediator(program, _flow(arena, program, mixture))
    return Solution(program, candidate, search.best.bound)


def _flow(arena: Arena, program: Program, mixture: Mixture) -> np.ndarray:
    """Returns the mixture's probability of playing to each of the mediator's actions."""
    logs = _decisions(program)
    strategies = [[np.array([weight])] for weight in mixture.weights]
    for start in range(0, len(logs), _ROWS_AT_ONCE):
        some = logs[start : start + _ROWS_AT_ONCE]
        tensors, legal = arena.observe(MEDIATOR, some, [log.state.legal_actions() for log in some])
        for parts, network in zip(strategies, mixture.networks, strict=True):
            parts.append(np.exp(network.log_probabilities(tensors, legal)[legal]))
    return np.sum([program.mediator.play(np.concatenate(parts))[0] for parts in strategies], 0)


def _decisions(program: Program) -> list[Step]:
    """Returns the log that the zero-sum game has at each of the mediator's decisions."""
    trie, state_in = program.transcripts, Infosets(program.problem, program.tree).state_in
    parents = np.searchsorted(trie.first_edge, trie.parent_edge[1:], "right") - 1
    choices = trie.parent_edge[1:] - trie.first_edge[parents]
    logs: list[Step] = []
    points = zip(parents.tolist(), choices.tolist(), trie.token[1:].tolist(), strict=True)
    for parent, choice, token in points:
        before = logs[parent - 1].choosing(choice) if parent else None
        if token < 0:
            logs.append(Step(before, Event.SILENCE, tokens.silence(token)))
        else:
            state = state_in(token)
            logs.append(Step(before, Event.REPORT, state.current_player(), state))
    return [logs[point - 1] for point in trie.decisions[1:].tolist()]
