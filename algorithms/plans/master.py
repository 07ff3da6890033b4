"""The best mixture of some pure plans, as a linear program."""

import dataclasses
from typing import NamedTuple

import numpy as np
import scipy.sparse

from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import duals_of, flow_of, linear_program
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.matrix import Matrix
from mediated_spiel.program.numbers.space import tree_space
from mediated_spiel.program.program import Program


class Mixture(NamedTuple):
    """An LP's answer.

    Attributes:
      weights: [plans]
      deviations: [the deviators' actions] the duals, with the multipliers at the root.
      term_weights: [terms]
      value: the objective, less the price of the gains that remain.
      slack: the largest of those gains.
    """

    weights: np.ndarray
    deviations: np.ndarray
    term_weights: np.ndarray
    value: float
    slack: float


def best_mixture(
    program: Program, places: np.ndarray, price: float, seconds: float, budget: Budget
) -> Mixture | None:
    """The plans may hold no equilibrium, so gains are allowed at a `price`."""
    plans = program.transcribed.columns(places)
    plans = scipy.sparse.hstack([scipy.sparse.csc_array((plans.shape[0], 1)), plans], format="csc")
    losses = program.losses.to_scipy() @ plans
    budget.reserve("mixing plans", highs.BYTES_PER_ENTRY * losses.nnz)
    core = dataclasses.replace(
        program,
        mediator=tree_space(np.array([1, len(places)]), np.zeros(1, int)),
        losses=Matrix.of(losses),
        terms=Matrix.of(program.terms.to_scipy() @ plans),
    )
    constraints = program.deviators.num_roots
    problem = linear_program(core).with_slack(constraints, price)
    answer = highs.run(problem, seconds, {})
    if answer.values is None:
        return None
    return Mixture(
        flow_of(core, answer.values)[1:],
        *duals_of(core, answer.prices),
        -float(problem.cost @ answer.values),
        float(answer.values[-constraints:].max()),
    )
