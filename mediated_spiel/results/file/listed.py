"""Reads a correlated mediator that has no belief DAG, and proves its bound anew."""

import dataclasses

import numpy as np

from mediated_spiel.algorithms.plans.proving import Proving
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.constant_sum import assess_profile
from mediated_spiel.program.numbers.certificate import Bound, Candidate, assess_plans
from mediated_spiel.program.numbers.plan_lists import PlanList
from mediated_spiel.program.program import Program
from mediated_spiel.program.solution import Solution
from mediated_spiel.results.file.archive import Archive, DamagedError
from mediated_spiel.results.file.canonical import CanonicalTree

# The proof gets this many times as long as the saved run took, and never less than these seconds.
_PATIENCE, _LEAST_SECONDS = 3.0, 20.0
# Two proofs of one bound close their branches at points that differ by up to this.
SAME_BOUND = 2e-9


def read_plans(archive: Archive, program: Program, canonical: CanonicalTree) -> Candidate:
    """Returns the file's mediator, judged."""
    actions = archive.array("plans.npy", "<i4", (None, len(canonical.row)))[:, canonical.row]
    weights = archive.array("weights.npy", "<f8", (len(actions),))
    if (weights < 0).any() or not abs(weights.sum() - 1) <= 1e-9:
        raise DamagedError("weights.npy is no distribution")
    first = program.tree.first_sequence
    places = np.full(actions.shape, -1, np.int32)
    for infoset, legal in enumerate(program.tree.legal):
        order = np.argsort(legal)
        found = order[np.searchsorted(legal, actions[:, infoset], sorter=order) % len(legal)]
        places[:, infoset] = found
    if (canonical.action[first[:-1] + places] != actions).any():
        raise DamagedError("plans.npy has an action that is not legal")
    return assess_plans(program, program.transcribed, PlanList(places, weights))


def read_profile(archive: Archive, program: Program, canonical: CanonicalTree) -> Solution:
    """Returns the file's Nash equilibrium, judged, with the bound that it gives."""
    order, first = canonical.sequences(), program.tree.first_sequence
    chances = np.ones(first[-1])
    chances[order] = archive.array("chances.npy", "<f8", order.shape)
    if (chances < 0).any() or (abs(np.add.reduceat(chances, first[:-1]) - 1) > 1e-9).any():
        raise DamagedError("chances.npy has probabilities that are no distribution")
    return Solution(program, *assess_profile(program, chances))


def proved_anew(
    program: Program, bound: Bound, stated: float, seconds: float, budget: Budget
) -> tuple[Bound, bool]:
    """Lowers a bound from the transcript tree towards the `stated` one, in the game's units.

    Returns what is proved, and whether time or memory ran out before that was settled either way.
    """
    objective = program.objective
    target = (stated - objective.unscaled_bound(0.0)) / objective.unit
    if bound.value > target + SAME_BOUND and objective.spread:
        end = (
            min(budget.seconds_left, max(_PATIENCE * seconds, _LEAST_SECONDS)) + budget.seconds_used
        )
        proving = Proving(program, bound, budget)

        def refuted() -> bool:
            return proving.branching is not None and proving.branching.value > target + SAME_BOUND

        proving.work(target, lambda: budget.seconds_used < end and not refuted())
        bound = proving.bound
        if bound.value > target + SAME_BOUND:
            return bound, not refuted()
    return dataclasses.replace(bound, value=max(bound.value, target)), False
