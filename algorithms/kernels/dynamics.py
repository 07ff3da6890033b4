"""Both sides of a Lagrangian learning against each other, in one compiled loop."""

import enum
from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.kernels.cfr import (
    Learner,
    Step,
    learn,
    match_regret,
    move_to,
    pay,
    play,
)
from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.certificate import Bound, Candidate, assess_deviators, assess_mediator
from mediated_spiel.program.core import Core
from mediated_spiel.program.matrix import Matrix, row_product
from mediated_spiel.program.solution import Pair
from mediated_spiel.question.lagrangians import LEAST_OBJECTIVE_SHARE

# A finished run's multipliers lie above the critical ones, and large ones slow the next run down.
_CARRIED_SHARE = 0.2
# Each restart makes later steps this many times smaller.
_DAMPING_AT_RESTART = 1.3


class Minimiser(NamedTuple):
    """A variant of CFR.

    Attributes:
      discount: after iteration t, positive regrets shrink by t^discount / (t^discount + 1).
        0 turns that off.
      keep_negative: the share of negative regrets that an update keeps.
      averaging: iteration t has the weight t^averaging in the average.
      mediator_optimism: 1 for predictive regret matching, 0 for plain.
      deviator_optimism: the same for the deviators.
    """

    discount: float
    keep_negative: float
    averaging: float
    mediator_optimism: float
    deviator_optimism: float


class Pricing(enum.IntEnum):
    """How the weights on the objective and on each player's gain are set."""

    LEARNED = 0  # One multiplier a player, by gradient ascent (the paper's Algorithm 2).
    FIXED = 1
    THRESHOLD = 2  # One distribution over the objective and the players (section 3.2).


class Claims(NamedTuple):
    """Weights on the objective's terms and then on the players, and what is learnt about them."""

    pricing: int
    threshold: float
    weights: np.ndarray
    regret: np.ndarray
    worth: np.ndarray
    term_plan: np.ndarray
    term_average: np.ndarray


class Dynamics:
    """The state of a run. All figures are in the program's scaled units.

    Attributes:
      multipliers: [players] a view, which the caller may change between calls of `run`.
    """

    def __init__(
        self, program: Core, minimiser: Minimiser, pricing: Pricing, threshold: float = 0.0
    ) -> None:
        self.program, self.minimiser = program, minimiser
        self.mediator, self.deviators = Learner.on(program.mediator), Learner.on(program.deviators)
        terms = program.num_terms
        weights, regret, worth = np.zeros((3, terms + program.deviators.num_roots))
        weights[:terms] = 1 / terms
        self.claims = Claims(int(pricing), threshold, weights, regret, worth, *np.zeros((2, terms)))
        self.multipliers = weights[terms:]
        self.iterations = 0
        self._regret_weight = 1.0

    def start_from(self, solution: Pair) -> None:
        """Starts at an earlier solution on the same spaces, perhaps for another objective."""
        program, bound = self.program, solution.bound
        self.multipliers[:] = _CARRIED_SHARE * bound.strategy[: len(self.multipliers)]
        _, plan = program.mediator.play(solution.candidate.strategy)
        self.deviators.hold(bound.strategy, program.gains.combine(plan))
        _, plan = program.deviators.play(bound.strategy)
        objective = program.terms.combine(self.claims.weights[: -len(self.multipliers)])
        self.mediator.hold(solution.candidate.strategy, program.losses.combine(plan) + objective)

    def restart(self, candidate: Candidate, bound: Bound) -> None:
        """Moves both sides to these strategies, and starts the averages afresh."""
        move_to(self.mediator, candidate.strategy)
        move_to(self.deviators, bound.strategy)
        self.claims.term_average[:] = 0
        self._regret_weight /= _DAMPING_AT_RESTART

    def run(self, count: int) -> None:
        """Does `count` more iterations."""
        program = self.program
        self._regret_weight = _iterate(
            self.mediator,
            self.deviators,
            self.claims,
            program.gains,
            program.losses,
            program.terms,
            self.minimiser,
            self.iterations,
            count,
            self._regret_weight,
        )
        self.iterations += count

    def assess(self) -> tuple[Candidate, Bound]:
        """Judges the average strategies."""
        terms = self.claims.term_average
        share = max(terms.sum(), LEAST_OBJECTIVE_SHARE * self.mediator.average[0])
        bound = assess_deviators(self.program, self.deviators.average, terms, divisor=share)
        return assess_mediator(self.program, self.mediator.average), bound


@kernel
def _iterate(
    mediator: Learner,
    deviators: Learner,
    claims: Claims,
    gains: Matrix,
    losses: Matrix,
    terms: Matrix,
    minimiser: Minimiser,
    done: int,
    count: int,
    regret_weight: float,
) -> float:
    """The deviators learn from the mediator's plan, and then the mediator from their new one."""
    num_terms = len(claims.term_plan)
    for time in range(done + 1, done + count + 1):
        weight = float(time) ** minimiser.averaging
        growth = 1 + float(time) ** -minimiser.discount if minimiser.discount else 1.0
        keep_negative = minimiser.keep_negative * growth
        step = Step(regret_weight, minimiser.deviator_optimism, keep_negative)
        play(mediator, weight)
        if num_terms > 1 or claims.pricing == Pricing.THRESHOLD:
            for term in range(num_terms):
                claims.worth[term] = claims.threshold - row_product(terms, term, mediator.plan)
        pay(gains, mediator.plan, deviators)
        learn(deviators, step)
        _reweigh(claims, deviators, step)
        for term in range(num_terms):
            claims.term_plan[term] = claims.weights[term]
            claims.term_average[term] += weight * claims.weights[term]
        play(deviators, weight)
        pay(losses, deviators.plan, mediator)
        pay(terms, claims.term_plan, mediator)
        learn(mediator, Step(regret_weight, minimiser.mediator_optimism, keep_negative))
        regret_weight *= growth
    return regret_weight


@inlined
def _reweigh(claims: Claims, deviators: Learner, step: Step) -> None:
    """Updates the weights from the players' gains, and gives the deviators' root its share."""
    weights, worth, num_terms = claims.weights, claims.worth, len(claims.term_plan)
    for claim in range(num_terms, len(weights)):
        worth[claim] = deviators.worth[claim - num_terms]
        if claims.pricing == Pricing.LEARNED:
            weights[claim] = max(weights[claim] + worth[claim], 0.0)
    rivals = len(weights) if claims.pricing == Pricing.THRESHOLD else num_terms
    value = 0.0
    for claim in range(rivals):
        value += weights[claim] * worth[claim]
    match_regret(claims.regret, weights, worth, 0, rivals, value, step)
    for claim in range(num_terms, len(weights)):
        deviators.strategy[claim - num_terms] = weights[claim]
