"""Solves a program whose matrix is not stored, with ever more of the deviations.

With fewer deviations the program is smaller, and its bound still holds. Each of its solutions is
judged against all deviations, by running the protocol only where the mediator goes.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from mediated_spiel.algorithms.common.search import ROUNDING, Goal, Search
from mediated_spiel.algorithms.linear.supports import Support
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.certificate import tempted
from mediated_spiel.program.numbers.core import Core
from mediated_spiel.program.numbers.matrix import Matrix
from mediated_spiel.program.numbers.space import Scratch, tree_space
from mediated_spiel.program.program import Program
from mediated_spiel.program.protocol.deviator_turns import (
    deviator_turns,
    direct_edges,
    edges_of_actions,
)

_BYTES_PER_ENTRY = 60
# A round solves its program to this share of the error that is left.
_PROGRESS = 0.25
# Flows below this share of a round's tolerance are dropped, to shorten the protocol's run.
_TRACE = 1e-7


def pursue(search: Search, method: Callable[[Search], None]) -> None:
    """Runs `method` on each smaller program. If a later one does not fit, it stops short."""
    search.method = "deviations"
    try:
        _add_deviations(search, method)
    except (GameTooLargeError, MemoryError):
        if not (search.iterations or search.finished):
            raise
        search.give_up("more deviations do not fit in memory. Raise max_memory_gib")


def _add_deviations(search: Search, method: Callable[[Search], None]) -> None:
    program = search.program.within(search.budget)
    question = program.problem, program.tree
    direct = direct_edges(*question, deviator_turns(*question, program.deviations))
    deviators = Support(program.deviators, 1.0 * direct[edges_of_actions(program.deviations)])
    tolerance, finest = _PROGRESS, _PROGRESS * search.tolerance
    while not search.finished:
        kept = np.flatnonzero(deviators.reach(deviators.allowed)[0])
        inner = search.part(_part(program, kept, search.budget), tolerance)
        if search.converged or tolerance < finest:
            inner.goal = Goal.OPTIMUM
        method(inner)
        search.iterations += max(inner.iterations, 1)
        strategy = np.zeros(program.deviators.num_actions)
        strategy[kept] = inner.best.bound.strategy
        bound = dataclasses.replace(
            inner.best.bound, strategy=program.deviators.normalised(strategy)
        )
        search.offer(search.closest.candidate, bound)
        flow, _ = program.mediator.play(inner.best.candidate.strategy)
        candidate, utility = tempted(
            program, flow * (inner.best.exact | (flow > _TRACE * tolerance)), Scratch()
        )
        search.offer(candidate, bound)
        better = deviators.better(utility)
        deviators.allowed = deviators.allowed | better
        if better.any():
            tolerance = max(min(_PROGRESS * search.closest.error, tolerance), finest)
        elif inner.goal is Goal.OPTIMUM:
            search.give_up(inner.obstacle or ROUNDING)
        else:
            tolerance *= _PROGRESS


def _part(program: Program, kept: np.ndarray, budget: Budget) -> Core:
    """Returns the program with only the `kept` actions of the deviators."""
    space, chosen = program.deviators, np.zeros(program.deviators.num_actions, bool)
    chosen[kept] = True
    decisions, widths = np.unique(space.owner[kept], return_counts=True)
    losses = program.losses.covering(chosen)[kept]
    budget.reserve("adding deviations", _BYTES_PER_ENTRY * losses.nnz)
    return Core(
        mediator=program.mediator,
        deviators=tree_space(widths, kept.searchsorted(space.parent_action[decisions[1:]])),
        gains=Matrix.of(-losses.T),
        losses=Matrix.of(losses),
        terms=program.terms,
        objective=program.objective,
        gain_units=program.gain_units,
        gain_shares=program.gain_shares,
        payoff_range=program.payoff_range,
        rounding=program.rounding,
    )
