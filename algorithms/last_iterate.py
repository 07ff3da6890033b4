"""Optimistic mirror descent and ascent on the conic hull. Nothing is averaged."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.common.zero_sum_solver import Rounds
from mediated_spiel.algorithms.kernels.mirror import Climber, climb, step
from mediated_spiel.plumbing.checks import check_positive
from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.certificate import assess_deviators, assess_mediator
from mediated_spiel.program.numbers.matrix import Matrix, row_product, spend
from mediated_spiel.program.numbers.space import push_down

_ENTRIES_PER_BATCH = 20_000_000  # Under a second, which bounds the wait at a limit or on Ctrl-C.
_BYTES_PER_ACTION = 128
_RATE = 2.0


class _Side(NamedTuple):
    """A climber, the matrix by which its plan pays the other side, and scratch to play it."""

    climber: Climber
    pays: Matrix
    plan: np.ndarray
    inflow: np.ndarray
    slots: np.ndarray

    @classmethod
    def of(cls, climber: Climber, pays: Matrix) -> "_Side":
        space = climber.space
        sizes = space.num_sequences, space.num_decisions, space.num_slots
        plan, inflow, slots = map(np.zeros, sizes)
        return cls(climber, pays, plan, inflow, slots)


class _Terms(NamedTuple):
    """The deviator's distribution over the objective's terms, stepped like one more decision."""

    matrix: Matrix
    anchor: np.ndarray
    shares: np.ndarray
    worth: np.ndarray


def solve(search: Search, *, rate: float = _RATE) -> None:
    """Offers the current iterate now and then. `rate` scales every step."""
    for candidate, bound in iterates(search, rate):
        search.offer(candidate, bound)
        if search.finished:
            break


def iterates(search: Search, rate: float = _RATE) -> Rounds:
    """Yields the current strategies of both sides after each batch of iterations."""
    check_positive("rate", rate)
    program = search.program
    actions = program.mediator.num_actions + program.deviators.num_actions
    search.budget.reserve("method last_iterate", _BYTES_PER_ACTION * actions)
    mediator = _Side.of(Climber.on(program.mediator), program.gains)
    deviators = _Side.of(Climber.on(program.deviators), program.losses)
    count = program.problem.objective.num_terms
    terms = _Terms(program.terms, *(np.full(count, 1 / count) for _ in range(3)))
    while True:
        batch = min(max(10, search.iterations // 16), 1 + _ENTRIES_PER_BATCH // program.size)
        batch = max(1, int(min(batch, search.max_iterations - search.iterations)))
        _iterate(mediator, deviators, terms, float(rate), batch)
        search.iterations += batch
        yield (
            assess_mediator(program, mediator.climber.strategy),
            assess_deviators(program, deviators.climber.strategy, terms.shares),
        )


@kernel
def _iterate(mediator: _Side, deviators: _Side, terms: _Terms, rate: float, count: int) -> None:
    """The deviators answer the mediator's iterate, and then the mediator answers theirs."""
    climber = deviators.climber
    for _ in range(count):
        _play(mediator)
        _weigh_terms(terms, mediator.plan, rate / 2)
        spend(mediator.pays, mediator.plan, climber.utility)
        climb(climber, rate)
        for player in range(climber.space.first_action[1]):  # The multipliers.
            anchor = max(climber.anchor[player] + rate / 2 * climber.seen[player], 0.0)
            climber.anchor[player] = anchor
            climber.strategy[player] = max(anchor + rate / 2 * climber.predicted[player], 0.0)
        _play(deviators)
        spend(deviators.pays, deviators.plan, mediator.climber.utility)
        for term in range(len(terms.shares)):
            terms.worth[term] = terms.shares[term]
        spend(terms.matrix, terms.worth, mediator.climber.utility)
        climb(mediator.climber, rate)


@inlined
def _play(side: _Side) -> None:
    """Writes the side's plan. No flow is wanted, so it is added with weight 0."""
    own = side.climber
    push_down(own.space, own.strategy, side.inflow, side.slots, side.plan, own.seen, 0.0)


@inlined
def _weigh_terms(terms: _Terms, plan: np.ndarray, rate: float) -> None:
    count = len(terms.shares)
    if count > 1:
        for term in range(count):
            terms.worth[term] = -row_product(terms.matrix, term, plan)
        step(terms.anchor, terms.worth, 1 / rate, 0, count, terms.anchor)
        step(terms.anchor, terms.worth, 1 / rate, 0, count, terms.shares)
