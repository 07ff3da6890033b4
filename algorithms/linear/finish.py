"""Turns a regret average into an exact equilibrium and a tight bound, by LPs on the supports.

A round solves the LP of the actions that each side may use, without the decisions that no payoff
depends on. Then each side is allowed its best responses. When neither has a new one, the round's
solution is optimal in the whole program.
"""

from collections.abc import Callable

import numpy as np

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import duals_of, entries, flow_of, linear_program
from mediated_spiel.algorithms.linear.pacing import Price
from mediated_spiel.algorithms.linear.series import Series
from mediated_spiel.algorithms.linear.supports import Support
from mediated_spiel.program.numbers.certificate import (
    EXACT_GAIN,
    Bound,
    Candidate,
    assess_deviators,
    assess_mediator,
    lagrangian,
)
from mediated_spiel.program.numbers.matrix import Matrix
from mediated_spiel.program.solution import Pair

_TASK = "the exact finish"
_BYTES_PER_ENTRY = 150
# A side whose half of the certificate is this near the LP's value needs no more actions.
_SETTLED = 2e-8
# Best responses to an LP's solution can lead far astray. If they would add much to what a
# side reaches, it responds to a mixture with these shares of that solution in the regret average.
_SHARES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.001)
_MOST_GROWTH, _FREE_GROWTH = 1.5, 2000
# The average's supports are taken in again when the run has grown by this factor.
_NEWS = 2.0
# Dropping idle actions costs rounds, but without it the programs of a DAG grow out of reach.
_MOST_ROWS_UNPRUNED = 15_000


class Finish:
    """The rounds from a regret average.

    Attributes:
      stuck: whether more rounds would find nothing new.
    """

    def __init__(self, search: Search, start: Pair) -> None:
        self._search, self._core = search, search.core
        core, self._taken_at = search.core, search.iterations
        search.budget.reserve(_TASK, _BYTES_PER_ENTRY * entries(core))
        self._whole = linear_program(core)
        self._mediator = Support(core.mediator, start.candidate.strategy)
        self._deviators = Support(core.deviators, start.bound.strategy)
        self._pattern = Matrix(*core.gains[:2], np.ones(len(core.gains.value)), core.gains[3])
        self._price = Price()
        self._price.cover(search.closest.multiplier)
        # A DAG has many flows for one plan, which makes its programs far more degenerate.
        self._series = Series(stalls=bool(core.mediator.num_slots))
        self.stuck = False

    def round(self, average: Pair, seconds: float, stop: Callable[[], bool]) -> None:
        """Solves and offers one LP, unless `seconds` are too few or it is told to `stop`."""
        core, search, constraints = self._core, self._search, self._core.deviators.num_roots
        if search.iterations > _NEWS * self._taken_at:
            self._taken_at = search.iterations
            self._mediator.take_in(average.candidate.strategy)
            self._deviators.take_in(average.bound.strategy)
        rows, columns = self._rows_and_columns()
        problem = self._whole.part(rows, columns).with_slack(constraints, self._price.value)
        search.budget.reserve(_TASK, highs.BYTES_PER_ENTRY * problem.matrix.nnz)
        slacks = len(self._whole.cost) + np.arange(constraints)
        answer = self._series.solve(problem, rows, np.append(columns, slacks), seconds, stop)
        if answer.timed_out:
            return
        search.iterations += 1
        if answer.values is None:
            self.stuck = not self._series.change_way()
            return
        prices, values = np.zeros(len(self._whole.row_upper)), np.zeros(len(self._whole.cost))
        prices[rows], values[columns] = answer.prices, answer.values[:-constraints]
        deviations, term_weights = duals_of(core, prices)
        self._mediator.adopt(flow_of(core, values))
        self._deviators.adopt(deviations)
        candidate = assess_mediator(core, self._mediator.strategy)
        bound = assess_deviators(core, self._deviators.strategy, term_weights)
        search.offer(candidate, bound)
        if core.mediator.num_slots and len(rows) > _MOST_ROWS_UNPRUNED:
            self._mediator.prune(flow_of(core, values))
        if not search.finished:
            bought = answer.values[-constraints:].max()
            self._go_on(candidate, bound, -float(problem.cost @ answer.values), bought)

    def _rows_and_columns(self) -> tuple[np.ndarray, np.ndarray]:
        core, mediator, deviators = self._core, self._mediator, self._deviators
        actions, sequences = mediator.reach(mediator.allowed)
        deviations, ends = deviators.reach(deviators.allowed)
        paid = self._pattern.to_scipy() @ ends > 0
        paid[core.terms.column] = True
        decisions, actions = mediator.live(actions, paid & sequences)
        values, deviations = deviators.live(
            deviations, (self._pattern.combine(sequences) > 0) & ends
        )
        rows = np.concatenate([deviations, np.ones(core.num_terms, bool), decisions])
        columns = np.concatenate([[True], actions, values[1:]])
        return np.flatnonzero(rows), np.flatnonzero(columns)

    def _go_on(self, candidate: Candidate, bound: Bound, value: float, bought: float) -> None:
        """Widens the side or sides whose half of the certificate is not yet at the LP's `value`."""
        search, centre = self._search, self._search.closest
        bound_lags = bought > EXACT_GAIN / 10 or centre.bound.value - value > _SETTLED
        value_lags = not search.exact or value - search.exact.value > _SETTLED
        wider_mediator = bound_lags and self._widen(
            self._mediator, *map(self._mediator_utility, (bound, centre.bound))
        )
        wider_deviators = value_lags and self._widen(
            self._deviators, *map(self._deviator_utility, (candidate, centre.candidate))
        )
        undercut = bound.value < candidate.value
        goes_on = self._price.goes_on(bought, wider=wider_mediator, undercut=undercut)
        self.stuck = not (goes_on or wider_deviators or self._series.change_way())

    def _mediator_utility(self, bound: Bound) -> np.ndarray:
        _, plan = self._core.deviators.play(bound.strategy)
        return lagrangian(self._core, plan, bound.term_weights)

    def _deviator_utility(self, candidate: Candidate) -> np.ndarray:
        return self._core.gains.combine(self._core.mediator.play(candidate.strategy)[1])

    @staticmethod
    def _widen(side: Support, latest: np.ndarray, average: np.ndarray) -> bool:
        """Allows the side its best responses to these utilities. Returns whether any is new."""
        most = _MOST_GROWTH * side.reach(side.allowed)[0].sum() + _FREE_GROWTH
        wider = side.allowed
        for share in _SHARES:
            better = side.better(share * latest + (1 - share) * average)
            if not better.any():
                break
            wider = side.allowed | better
            if side.reach(wider)[0].sum() <= most:
                break
        grown, side.allowed = wider is not side.allowed, wider
        return grown
