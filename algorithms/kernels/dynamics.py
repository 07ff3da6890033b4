"""Both sides of a Lagrangian learning against each other, in one compiled loop."""

import enum
import functools
from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.kernels import tasks
from mediated_spiel.algorithms.kernels.cfr import (
    Learner,
    Step,
    learn,
    match_regret,
    move_to,
    pay,
    play,
)
from mediated_spiel.algorithms.kernels.tasks import (
    AFTER,
    FINISHED,
    HIGH,
    KIND,
    LOW,
    SIDE,
    Pass,
    finish,
    ready,
    take,
)
from mediated_spiel.algorithms.kernels.wiring import add_up
from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.plumbing.threads import side_by_side, worthwhile
from mediated_spiel.program.numbers.certificate import (
    Bound,
    Candidate,
    assess_deviators,
    assess_mediator,
)
from mediated_spiel.program.numbers.core import Core
from mediated_spiel.program.numbers.matrix import Matrix, row_product
from mediated_spiel.program.numbers.space import Scratch
from mediated_spiel.program.solution import Pair
from mediated_spiel.question.lagrangians import LEAST_OBJECTIVE_SHARE

# A finished run's multipliers lie above the critical ones, and large ones slow the next run down.
_CARRIED_SHARE = 0.2
# Each restart makes later steps this many times smaller.
_DAMPING_AT_RESTART = 1.3
_MULTIPLIER_GROWTH = 1.3
_MEDIATOR, _DEVIATORS = range(2)
_PLAY, _TO_SLOTS, _TO_PLAN, _PAY, _FROM_UTILITY, _LEARN, _REWEIGH = range(7)


class Minimiser(NamedTuple):
    """A variant of CFR.

    Attributes:
      discount: after iteration t, positive regrets shrink by t^discount / (t^discount + 1).
        0 turns that off.
      keep_negative: the share of negative regrets that an update keeps.
      averaging: iteration t has the weight t^averaging in the average.
      mediator_optimism: 1 for predictive regret matching, 0 for plain.
      deviator_optimism: the same for the deviators.
      multiplier_step: of the gradient ascent that learns the multipliers.
    """

    discount: float
    keep_negative: float
    averaging: float
    mediator_optimism: float
    deviator_optimism: float
    multiplier_step: float = 1.0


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
    terms: Matrix
    term_average: np.ndarray


class Dynamics:
    """The state of a run. All figures are in the program's scaled units.

    Attributes:
      multipliers: [players] a view, which the caller may change between calls of `run`.
    """

    def __init__(
        self, program: Core, minimiser: Minimiser, pricing: Pricing, threshold: float, threads: int
    ) -> None:
        self.program, self.minimiser = program, minimiser
        self._threads = self._most_threads = worthwhile(threads, program.size)
        self.mediator, self.deviators = side_by_side(
            self._threads,
            lambda: Learner.on(program.mediator, program.gains),
            lambda: Learner.on(program.deviators, program.losses),
        )
        self._scratch = [Scratch() for _ in range(min(self._threads, 2))]
        self._tasks = _iteration(self.mediator, self.deviators)
        terms = program.num_terms
        weights, regret, worth = np.zeros((3, terms + program.deviators.num_roots))
        weights[:terms] = 1 / terms
        self.claims = Claims(
            int(pricing),
            threshold,
            weights,
            regret,
            worth,
            program.terms,
            np.zeros(terms),
        )
        self.multipliers = weights[terms:]
        self.iterations = 0
        self._regret_weight = 1.0

    def stop_the_mediator(self) -> None:
        """From now on an iteration ends at the mediator's utility. The caller sets the strategy."""
        learns = (self._tasks[:, KIND] == _LEARN) & (self._tasks[:, SIDE] == _MEDIATOR)
        self._tasks = self._tasks[~learns]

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

    def raise_lagging(self, average: Pair) -> None:
        """Raises the multiplier of each player whose gain is over twice the other gap."""
        gains = average.candidate.gains * self.program.gain_shares
        self.multipliers[gains > 2 * average.optimality_gap] *= _MULTIPLIER_GROWTH

    def use_threads(self, threads: int) -> None:
        """Goes on with so many, but with no more than at the start."""
        self._threads = min(threads, self._most_threads)

    def run(self, count: int) -> None:
        """Does `count` more iterations."""
        minimiser, times = self.minimiser, self.iterations + np.arange(1.0, count + 1)
        growth = 1 + times**-minimiser.discount if minimiser.discount else np.ones(count)
        regret_weights = np.cumprod(np.append(self._regret_weight, growth))
        weights = times**minimiser.averaging, regret_weights[:-1], minimiser.keep_negative * growth
        state = self.mediator, self.deviators, self.claims, minimiser, np.stack(weights, 1)
        tasks.share(functools.partial(_iterate, *state, self._tasks), self._threads)
        self.iterations, self._regret_weight = self.iterations + count, regret_weights[-1]

    def assess(self) -> tuple[Candidate, Bound]:
        """Judges the average strategies."""
        terms = self.claims.term_average
        share = max(terms.sum(), LEAST_OBJECTIVE_SHARE * self.mediator.average[0])
        candidate, bound = side_by_side(
            self._threads,
            lambda: assess_mediator(self.program, self.mediator.average, self._scratch[0]),
            lambda: assess_deviators(
                self.program,
                self.deviators.average,
                terms,
                divisor=share,
                scratch=self._scratch[-1],
            ),
        )
        return candidate, bound


def _iteration(mediator: Learner, deviators: Learner) -> np.ndarray:
    """The deviators learn from the mediator's plan, and then the mediator from their new one."""
    down, up = {}, {}
    for side, learner in enumerate((mediator, deviators)):
        levels, wiring = tasks.levels(learner.space), learner.wiring
        down[side] = [Pass(_PLAY, side, *levels)]
        up[side] = [Pass(_PAY, side, tasks.cuts(learner.costs.first))]
        if learner.space.num_slots:
            down[side].append(Pass(_TO_SLOTS, side, tasks.cuts(wiring.to_slots.first)))
            down[side].append(Pass(_TO_PLAN, side, tasks.cuts(wiring.to_plan.first)))
            up[side].append(Pass(_FROM_UTILITY, side, tasks.cuts(wiring.from_utility.first)))
        up[side].append(Pass(_LEARN, side, *levels, upward=True))
    reweigh = Pass(_REWEIGH, _DEVIATORS, np.arange(2))
    return tasks.task_list(
        [*down[_MEDIATOR], *up[_DEVIATORS], reweigh, *down[_DEVIATORS], *up[_MEDIATOR]]
    )


@kernel
def _iterate(
    mediator: Learner,
    deviators: Learner,
    claims: Claims,
    minimiser: Minimiser,
    weights: np.ndarray,
    work: np.ndarray,
    counters: np.ndarray,
    ticket: int,
) -> int:
    """Takes tasks until none is left. After a long wait it returns the one that it holds.

    `weights` [iterations, 3] are those of the flow, of the new regret and of negative regrets.
    """
    if ticket == FINISHED:
        ticket = take(counters)
    while ticket < len(weights) * len(work):
        time, place = ticket // len(work), ticket % len(work)
        if not ready(counters, ticket - place + work[place, AFTER]):
            return ticket
        kind, low, high = work[place, KIND], work[place, LOW], work[place, HIGH]
        mediates = work[place, SIDE] == _MEDIATOR
        own = mediator if mediates else deviators
        optimism = minimiser.mediator_optimism if mediates else minimiser.deviator_optimism
        step = Step(weights[time, 1], optimism, weights[time, 2])
        if kind == _PLAY:
            play(own, weights[time, 0], low, high)
        elif kind == _PAY:
            pay(own, deviators.plan if mediates else mediator.plan, low, high)
            if mediates:
                _pay_objective(claims, own.utility, low, high)
        elif kind == _LEARN:
            learn(own, step, low, high)
        elif kind == _REWEIGH:
            _reweigh(claims, mediator.plan, own, step, weights[time, 0], minimiser.multiplier_step)
        elif kind == _TO_SLOTS:
            add_up(own.wiring.to_slots, own.flow, own.slots, low, high)
        elif kind == _TO_PLAN:
            add_up(own.wiring.to_plan, own.slots, own.plan, low, high)
        else:
            add_up(own.wiring.from_utility, own.utility, own.slots, low, high)
        finish(counters)
        ticket = take(counters)
    return FINISHED


@inlined
def _pay_objective(claims: Claims, utility: np.ndarray, low: int, high: int) -> None:
    """Adds the weighted terms at these sequences. A term's entries are sorted by sequence."""
    terms = claims.terms
    for term in range(len(claims.term_average)):
        entry, end = signed(terms.first[term]), signed(terms.first[term + 1])
        above = end
        while entry < above:
            middle = (entry + above) // 2
            entry, above = (middle + 1, above) if terms.column[middle] < low else (entry, middle)
        while entry < end and terms.column[entry] < high:
            utility[terms.column[entry]] += claims.weights[term] * terms.value[entry]
            entry += 1


@inlined
def _reweigh(
    claims: Claims, plan: np.ndarray, deviators: Learner, step: Step, weight: float, rate: float
) -> None:
    """Updates the weights from the players' gains, and gives the deviators' root its share."""
    weights, worth, num_terms = claims.weights, claims.worth, len(claims.term_average)
    if num_terms > 1 or claims.pricing == Pricing.THRESHOLD:
        for term in range(num_terms):
            worth[term] = claims.threshold - row_product(claims.terms, term, plan)
    for claim in range(num_terms, len(weights)):
        worth[claim] = deviators.worth[claim - num_terms]
        if claims.pricing == Pricing.LEARNED:
            weights[claim] = max(weights[claim] + rate * worth[claim], 0.0)
    rivals = len(weights) if claims.pricing == Pricing.THRESHOLD else num_terms
    value = 0.0
    for claim in range(rivals):
        value += weights[claim] * worth[claim]
    match_regret(claims.regret, weights, worth, 0, rivals, value, step)
    for claim in range(num_terms, len(weights)):
        deviators.strategy[claim - num_terms] = weights[claim]
    for term in range(num_terms):
        claims.term_average[term] += weight * weights[term]
