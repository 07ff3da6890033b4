"""Looks for a good list of plans, and for the deviations that hold all plans down the most."""

import dataclasses

import numpy as np

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear.pacing import Allowance, Price
from mediated_spiel.algorithms.plans.climbing import Climber
from mediated_spiel.algorithms.plans.master import Mixture, best_mixture
from mediated_spiel.algorithms.plans.responding import Responding
from mediated_spiel.plumbing.limits import Clock
from mediated_spiel.program.numbers.certificate import (
    Bound,
    Candidate,
    assess_deviators,
    assess_plans,
    lagrangian,
)
from mediated_spiel.program.numbers.plan_lists import PlanList
from mediated_spiel.program.solution import Pair

_FEWEST_RESPONSES = 8
# LPs start after so many iterations: if the optimum is wanted, and if it is not.
_RESPONSES_BEFORE_LP, _PATIENCE = 64, 2000
# Lagging multipliers are raised when the run has grown by this factor, once plans are many.
_RAISING_SPACING, _RESPONSES_BEFORE_RAISING = 1.3, 400
_SHAKES = 32
# An LP's duals swing wildly, so plans answer mixtures with these shares of them in the centre.
_SHARES = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_STARTS, _IDLE_PLANS = 8, 600
_BETTER, _NO_WEIGHT = 1e-10, 1e-13


@dataclasses.dataclass(eq=False)
class Deviations:
    """A `bound` from the transcript tree, and the best `plan` known against its `utility`."""

    bound: Bound
    flow: np.ndarray
    utility: np.ndarray
    plan: np.ndarray
    value: float


class Finding:
    """Shares its time between regret minimisation and column generation.

    Attributes:
      candidates: the latest of each.
      centre: the deviations whose best known plan is the worst.
      stuck: whether the last LP met no plan that would improve it.
    """

    def __init__(self, search: Search) -> None:
        self._search, self._program = search, search.program
        self._climber = Climber(search.program)
        self._responding = Responding(search.program, self._climber, search.budget)
        self._pool: dict[bytes, None] = {}  # The plans that were of use longest ago come first.
        self._price, self._last_lp = Price(), 0.0
        self.allowance, self._mixes = Allowance(search), False
        self.candidates: dict[str, Candidate] = {}
        self.stuck, self._raised_at = False, _RESPONSES_BEFORE_RAISING
        self.centre = self._judged(np.zeros(search.program.deviators.num_actions), None)

    def _add(self, plan: np.ndarray) -> None:
        """Gives the next LP a plan."""
        self._pool.pop(plan.tobytes(), None)
        self._pool[plan.tobytes()] = None

    def suggest(self, plan: np.ndarray) -> None:
        """Takes in a plan that the local search has missed."""
        self._add(plan)
        self._responding.suggest(plan)

    def turn(self, seconds: float) -> None:
        patience = _RESPONSES_BEFORE_LP if self._search.wants_optimum else _PATIENCE
        if self._responding.dynamics.iterations < patience or not self.allowance.due:
            self._learn(Clock.now() + seconds)
            return
        self._mixes = False
        with self.allowance.round() as allowed:
            self._mix(allowed)

    def _learn(self, deadline: float) -> None:
        search, responding = self._search, self._responding
        dynamics, first = responding.dynamics, responding.dynamics.iterations
        while dynamics.iterations == first or not (
            search.finished
            or (Clock.now() > deadline and dynamics.iterations - first >= _FEWEST_RESPONSES)
        ):
            responding.step()
            search.iterations += 1
        for plan in responding.recent(dynamics.iterations - first):
            self._add(plan)
        if not self._mixes:
            self._forget_idle_plans(_IDLE_PLANS)
        self.candidates["average"] = candidate = responding.candidate()
        terms = dynamics.claims.term_average
        average = self._judged(dynamics.deviators.average, terms, terms.sum())
        self._try(average)
        if dynamics.iterations >= _RAISING_SPACING * self._raised_at:
            found = dataclasses.replace(average.bound, value=average.value)
            dynamics.raise_lagging(Pair(self._program, candidate, found))
            self._raised_at = dynamics.iterations

    def _mix(self, seconds: float) -> None:
        program, centre = self._program, self.centre
        self._price.cover(centre.bound.strategy[: program.deviators.num_roots].max())
        places = np.frombuffer(b"".join(self._pool), np.int32).reshape(
            len(self._pool), len(centre.plan)
        )
        mixture = best_mixture(program, places, self._price.value, seconds, self._search.budget)
        self._search.iterations += 1
        if mixture is None:
            return
        self._mixes, used = True, mixture.weights > _NO_WEIGHT
        self.candidates["mixture"] = assess_plans(
            program, self._climber.tree, PlanList(places[used], mixture.weights[used])
        )
        better = self._better_plans(mixture, places[used])
        undercut = self.centre.value < self.candidates["mixture"].value
        self.stuck = not self._price.goes_on(mixture.slack, wider=bool(better), undercut=undercut)
        # An LP that is no better than the last may need all its plans, to tie down its duals.
        if mixture.value > self._last_lp + _BETTER:
            self._forget_idle_plans(_IDLE_PLANS)
        self._last_lp = mixture.value
        for plan in (*better, *places[used]):
            self._add(plan)

    def _forget_idle_plans(self, kept: int) -> None:
        self._pool = dict.fromkeys(list(self._pool)[-kept:])

    def _better_plans(self, mixture: Mixture, used: np.ndarray) -> list[np.ndarray]:
        """Returns plans that the LP would take in, and moves the centre towards its duals."""
        duals = self._judged(mixture.deviations, mixture.term_weights)
        random, better = np.random.default_rng(self._search.iterations), []
        for share in _SHARES:
            centre = self.centre
            weights = (
                share * ours + (1 - share) * theirs
                for ours, theirs in (
                    (duals.flow, centre.flow),
                    (duals.bound.term_weights, centre.bound.term_weights),
                )
            )
            mixed = self._judged(*weights)
            plans = [mixed.plan, *random.permutation(used)[:_STARTS]]
            for plan in plans[1:]:
                if (value := self._climber.climb(plan, mixed.utility, 2)) > mixed.value:
                    mixed.plan, mixed.value = plan, value
            worth = duals.utility @ self._climber.tree.columns(np.array(plans))
            better += [
                plan
                for plan, own in zip(plans, worth, strict=True)
                if own > mixture.value + _BETTER and plan.tobytes() not in self._pool
            ]
            self._try(mixed)
        return better

    def _judged(
        self, weights: np.ndarray, term_weights: np.ndarray | None, divisor: float = 1.0
    ) -> Deviations:
        program, plan = self._program, self._responding.plan.copy()
        bound = assess_deviators(program, weights, term_weights, divisor=divisor)
        flow, _ = program.deviators.play(bound.strategy)
        utility = lagrangian(program, flow, bound.term_weights)
        return Deviations(bound, flow, utility, plan, self._climber.climb(plan, utility, 2))

    def _try(self, rival: Deviations) -> None:
        """Both get the other's plan and a longer search, so that a lucky miss does not win."""
        centre = self.centre
        for own, other in (rival, centre), (centre, rival):
            if rival.value > centre.value and own is rival:
                return
            for start in other.plan.copy(), own.plan.copy():
                if (
                    value := self._climber.climb(start, own.utility, _SHAKES)
                ) > own.value + _BETTER:
                    own.plan, own.value = start, value
                    self._add(start)
        if rival.value <= centre.value:
            self.centre = rival
