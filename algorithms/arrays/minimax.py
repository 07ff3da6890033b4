"""A two-player constant-sum table, whose Nash equilibria are optimal and easy to find."""

import numpy as np

from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import matrix_game
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.arrays.certificate import (
    ArrayBound,
    ArrayCandidate,
    Threats,
    assess_strategy,
    assess_threats,
)
from mediated_spiel.program.arrays.program import ArrayProgram
from mediated_spiel.program.constant_sum import has_constant_sum


def by_minimax(program: ArrayProgram, budget: Budget) -> tuple[ArrayCandidate, ArrayBound] | None:
    """Returns both halves of a certificate, if a Nash equilibrium settles the question."""
    arrays, problem = program.arrays, program.problem
    if arrays.prior.ndim or len(program.incentives) != 2 or len(arrays.widths) != 2:
        return None
    if (
        problem.floors
        or problem.has_function
        or not has_constant_sum(np.reshape(arrays.payoffs, (2, -1)).T)
    ):
        return None
    game = matrix_game(1 + program.incentives[0].payoffs[0, 0])
    answer = highs.run(game, budget.seconds_left / 2, {})
    if answer.values is None:
        return None
    mixed = [np.maximum(side, 0.0) / side.sum() for side in (answer.prices, answer.values)]
    candidate, _ = assess_strategy(program, np.outer(*mixed).ravel())
    term = (candidate.strategy @ program.objective.values).argmin()
    # The term prefers one player, and is held down by the other's threat to ignore all advice.
    own, threats = np.array(problem.objective.weights[term]), []
    prices = np.maximum(own[::-1] - own, 0.0) * program.gain_units / program.objective.unit
    for kind, price, chances in zip(program.incentives, prices, mixed, strict=True):
        deviations = np.argwhere(np.broadcast_to(chances > 0, kind.shape))
        threats.append(Threats(deviations, price * chances[deviations[:, 2]]))
    term_weights = np.eye(problem.objective.num_terms)[term]
    return candidate, assess_threats(program, threats, term_weights, np.zeros(0))
