"""Finds plans and proves bounds, in turns or side by side."""

import dataclasses
import math

from mediated_spiel.algorithms.common.search import ROUNDING, Goal, Search
from mediated_spiel.algorithms.plans.finding import Finding
from mediated_spiel.algorithms.plans.proving import Proving
from mediated_spiel.plumbing.limits import Clock, Stage
from mediated_spiel.plumbing.threads import side_by_side, worthwhile
from mediated_spiel.program.numbers.certificate import Candidate
from mediated_spiel.program.solution import Pair

_TURN_SHARE, _SHORTEST_TURN, _LONGEST_TURN = 0.1, 0.01, 5.0
# A proof is given up for a new centre that promises this share of what it still has to do.
_WORTH_A_RESTART = 0.3
_NO_ROOM = "the proof of a better upper bound does not fit in memory. Raise max_memory_gib"


def pursue(search: Search) -> None:
    """Runs on a relaxed program, and offers only lists of plans."""
    search.method = "plans"
    if not search.finished:
        partners = _Partners(search)
        while not search.finished:
            Stage.now = search.method
            partners.take_turns()
            partners.confer()


class _Partners:
    """The proof works on the deviations `_taken`, and gets as much time as the finding."""

    def __init__(self, search: Search) -> None:
        self._search, self._finding, self._start = search, Finding(search), Clock.now()
        self._taken = self._finding.centre
        self._proving = Proving(search.program, self._taken.bound, search.budget)
        self._threads = min(worthwhile(search.budget.threads, self._proving.size), 2)
        self._lead, self._last_proof = 0.0, 0.0

    def take_turns(self) -> None:
        search, target = self._search, self._target()
        seconds = max(_TURN_SHARE * (Clock.now() - self._start), _SHORTEST_TURN)
        seconds = min(max(seconds, self._last_proof * (self._threads > 1)), _LONGEST_TURN)
        allowed = math.inf

        def find() -> None:
            nonlocal allowed
            start, earned = Clock.now(), -math.inf
            try:
                self._finding.turn(seconds)
                earned = Clock.now() - start
            finally:
                allowed = earned + self._lead

        def prove() -> float:
            start = Clock.now()
            self._proving.work(
                target, lambda: Clock.now() - start < allowed and search.seconds_left > 0
            )
            return Clock.now() - start

        _, self._last_proof = side_by_side(self._threads, find, prove)
        self._lead = min(allowed - self._last_proof, 0.0) * (self._threads == 1)

    def confer(self) -> None:
        finding, proving, taken = self._finding, self._proving, self._taken
        if (branching := proving.branching) and branching.value > taken.value:
            taken.plan, taken.value = branching.plan, branching.value
            finding.suggest(branching.plan)
        self._offer()
        promised, to_do = taken.value - finding.centre.value, proving.bound.value - taken.value
        if finding.centre is not taken and (proving.idle or promised > _WORTH_A_RESTART * to_do):
            self._taken = finding.centre
            proving.take_up(self._taken.bound)
            self._offer()
        if proving.cramped and (found := self._good_enough()):
            self._search.give_up(_NO_ROOM, found)
        elif finding.stuck and proving.idle and finding.centre is self._taken:
            self._search.give_up(ROUNDING)

    def _good_enough(self) -> Candidate | None:
        """Returns a candidate that would do, if the best known plan were proved the best."""
        search, finding = self._search, self._finding
        if finding.stuck:
            return finding.candidates["mixture"]
        if search.goal is Goal.OPTIMUM and finding.allowance.fits:
            return None
        hoped = dataclasses.replace(finding.centre.bound, value=finding.centre.value)
        pairs = (Pair(search.core, each, hoped) for each in finding.candidates.values())
        return next((pair.candidate for pair in pairs if pair.error <= search.tolerance), None)

    def _target(self) -> float:
        """Returns the bound at which the search may stop."""
        search, core = self._search, self._search.core
        values = [
            candidate.value
            for candidate in self._finding.candidates.values()
            if (candidate.gains * core.gain_shares).max() <= search.tolerance
        ]
        room = search.tolerance * core.objective.reference / core.objective.unit
        return -math.inf if search.wants_optimum else max(values, default=-math.inf) + room

    def _offer(self) -> None:
        for candidate in self._finding.candidates.values():
            self._search.offer(candidate, self._proving.bound)
