"""Binary search on the objective, one bounded zero-sum game a step (the paper's Algorithm 1)."""

import functools
from collections.abc import Callable

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.common.zero_sum_solver import ZeroSumSolver
from mediated_spiel.algorithms.openspiel import cfr, psro
from mediated_spiel.plumbing.errors import choose_name
from mediated_spiel.program.numbers.certificate import Bound, Candidate
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.lagrangians import ThresholdLagrangian


def bisect(low: float, high: float, precision: float, reaches: Callable[[float], bool]) -> float:
    """Returns the highest threshold that `reaches` accepted, or `low` if it accepted none.

    Only thresholds strictly between `low` and `high` are tried, until the highest accepted one is
    within `precision` of the lowest rejected one.
    """
    while high - low > precision and low < (middle := (low + high) / 2) < high:
        if reaches(middle):
            low = middle
        else:
            high = middle
    return low


def solve(search: Search, *, solver: str | ZeroSumSolver = "regret", seed: int = 0) -> None:
    """Bisects until an equilibrium is within the tolerance of a proven bound.

    Args:
      solver: solves each threshold game. A name or a `ZeroSumSolver`.
      seed: for the solver mccfr.
    """
    claims = _Claims(search, solver if callable(solver) else _named(solver, seed))
    # Every equilibrium clears this, so failing it proves that there is none.
    floor = float(search.program.objective.values.min()) - claims.slack
    reached = bisect(floor, search.best.bound.value, claims.slack, claims.reaches)
    claims.reaches(reached)  # Runs the solver only if every threshold so far was too high.


def _named(name: str, seed: int) -> ZeroSumSolver:
    own: dict[str, ZeroSumSolver] = {"regret": regret.rounds, "psro": psro.rounds}
    name = choose_name("solver", name, [*own, *cfr.SOLVERS])
    return own.get(name) or functools.partial(cfr.rounds, solver=name, seed=seed)


class _Claims:
    """Settles whether an equilibrium reaches a threshold, in the program's scaled units.

    Attributes:
      slack: half the tolerance on the objective. One half is the width of the last interval, and
        the other is how far an accepted equilibrium may fall short of its threshold.
    """

    def __init__(self, search: Search, solver: ZeroSumSolver) -> None:
        self._search, self._solver = search, solver
        objective = search.program.objective
        share = objective.reference / objective.spread if objective.spread else 1.0
        self.slack = search.tolerance * share / 2
        self._equilibrium: Candidate | None = None

    def reaches(self, threshold: float) -> bool:
        """Runs the solver, unless earlier games already settle `threshold`."""
        search, objective = self._search, self._search.program.objective
        if not self._settled(threshold):
            lagrangian = ThresholdLagrangian(objective.offset + objective.spread * threshold)
            for candidate, bound in self._solver(search, lagrangian):
                self._record(candidate, bound)
                if self._settled(threshold):
                    break
        return self._attained(threshold)

    def _attained(self, threshold: float) -> bool:
        """The first stopping case."""
        return self._equilibrium is not None and self._equilibrium.value >= threshold - self.slack

    def _settled(self, threshold: float) -> bool:
        refuted = self._search.best.bound.value < threshold  # The second stopping case.
        return refuted or self._attained(threshold) or self._search.finished

    def _record(self, candidate: Candidate, bound: Bound) -> None:
        search = self._search
        stable = Solution(search.program, candidate, bound).incentive_gap <= search.tolerance
        if stable and (self._equilibrium is None or candidate.value > self._equilibrium.value):
            self._equilibrium = candidate
        search.offer(candidate, bound)
        # The search may have dropped it while the bound was still far above.
        if self._equilibrium is not None and self._equilibrium is not candidate:
            search.offer(self._equilibrium, search.best.bound)
