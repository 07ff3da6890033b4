"""A barrier solve of the whole program, beside whatever else the search does."""

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear import barrier
from mediated_spiel.algorithms.linear.formulation import (
    LinearProgram,
    duals_of,
    entries,
    flow_of,
    linear_program,
)
from mediated_spiel.algorithms.linear.pacing import Price
from mediated_spiel.plumbing.limits import Stage
from mediated_spiel.program.numbers.certificate import assess_deviators, assess_mediator
from mediated_spiel.program.solution import Pair

# Few games need a higher multiplier, in scaled units. For those it grows by this factor.
_FIRST_PRICE = 30.0
# With a larger factor the barrier takes hours, and its core serves the learners better.
_MOST_FILL = 60_000_000
# Up to this ratio, the fill of a tree lies in many small blocks, which need no supernodes.
_PLAIN_FILL = 12
_SECONDS_BETWEEN_LOOKS = 0.02
_TRACE = 1e-8


class Race:
    """Takes one of the search's threads while it runs or, if there is only one, half of the time.

    Attributes:
      pair: its last solution, for a finish to start from.
      status: how its last solve ended.
    """

    def __init__(self, search: Search, most_fill: float = _MOST_FILL) -> None:
        self._search, self._most_fill = search, most_fill
        self._price, self._threads = Price(_FIRST_PRICE, _FIRST_PRICE), search.budget.threads
        self._whole: LinearProgram | None = None
        self._job: barrier.Job | None = None
        self._paused_at = 0.0
        self.pair: Pair | None = None
        self.status = ""

    def start(self) -> None:
        """Does nothing after the first call, or if the program does not fit."""
        search = self._search
        if self.status or search.finished:
            return
        self.status, room = "the memory limit is too small", search.budget.memory_left
        most = min(room / barrier.BYTES_PER_ENTRY, self._most_fill)
        if search.core.size < most and entries(search.core) < most:
            self._whole = linear_program(search.core)
            self._launch()

    def ends_search(self) -> bool:
        """Offers the barrier's answer, if it has come. Returns whether the search is finished."""
        if self._job and self._job.done.is_set():
            self._collect(self._job)
        return self._search.finished

    def take_turn(self) -> None:
        """On a single thread, lets the barrier run for as long as it has been paused."""
        if self._threads == 1:
            self.wait(self._search.budget.seconds_used - self._paused_at)

    def wait(self, seconds: float) -> None:
        """Does nothing else for so long, or until the barrier or the search is over."""
        budget = self._search.budget
        end = budget.seconds_used + seconds
        while not self.ends_search() and self._job and budget.seconds_used < end:
            Stage.now = "barrier"
            self._job.pause(False)
            self._job.done.wait(min(_SECONDS_BETWEEN_LOOKS, max(end - budget.seconds_used, 0)))
        self._share_threads()

    def close(self) -> None:
        if self._job:
            self._job.close()
        self._job, self._search.budget.threads = None, self._threads

    def _launch(self) -> None:
        assert self._whole is not None
        problem = self._whole.with_slack(self._search.core.deviators.num_roots, self._price.value)
        self._job = barrier.Job(problem, self._search.budget, _PLAIN_FILL, self._most_fill)
        self.status = "time is up"
        self._share_threads()

    def _share_threads(self) -> None:
        if self._job:
            self._search.budget.threads = max(self._threads - 1, 1)
            self._job.pause(self._threads == 1)
            self._paused_at = self._search.budget.seconds_used

    def _collect(self, job: barrier.Job) -> None:
        search, core, answer = self._search, self._search.core, job.answer
        self.close()
        self.status = answer.status
        if answer.values is None:
            return
        candidate = assess_mediator(core, flow_of(core, answer.values))
        self.pair = Pair(core, candidate, assess_deviators(core, *duals_of(core, answer.prices)))
        search.iterations += 1
        search.offer(candidate, self.pair.bound)
        # A barrier leaves a trace in every variable, so only a real gain shows a price too low.
        bought = answer.values[-core.deviators.num_roots :].max() - _TRACE
        if not search.finished and self._price.goes_on(bought, wider=False, undercut=False):
            self._launch()
