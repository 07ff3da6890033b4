"""Shares the time between regret minimisation and the finish."""

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear.finish import Finish
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.program.solution import Pair

# The finish may use as many seconds as the learners, and a few more. Where the optimum is wanted,
# it gets a multiple of the learners' first seconds on top, which is enough for most programs.
_FREE_SECONDS = 2.0
_HEAD_START_FACTOR, _LONGEST_HEAD_START = 8.0, 30.0
_MOST_TRIES = 4


class Turns:
    """Gives the finish its turns, once regret minimisation has done `patience` iterations.

    HiGHS has nothing to show for a round that is cut short. So a turn waits until the finish has
    saved up twice the time of its last round, and the learners go on meanwhile.
    """

    def __init__(self, search: Search, patience: int) -> None:
        self._search = search
        self._due = search.iterations + patience
        self._start, self._spent, self._needed = search.budget.seconds_used, 0.0, 0.0
        self._finish: Finish | None = None
        self._tries = 0

    def take(self, average: Pair) -> bool:
        """Runs the rounds that are due. Returns whether one of them finished the search."""
        search = self._search
        early = search.hurried and not self._spent
        if search.finished or not (early or self._finish or search.iterations >= self._due):
            return False
        try:
            while not search.finished and (seconds := self._saved()) > self._needed:
                before = search.budget.seconds_used
                self._finish = self._finish or Finish(search, average)
                # The finish may have all that is left, if no later turn could make use of it.
                last = search.seconds_left < 2 * seconds
                self._finish.round(average, search.seconds_left if last else seconds)
                self._needed = 2 * (search.budget.seconds_used - before)
                self._spent += self._needed / 2
                if self._finish.stuck:  # A later average may lead elsewhere.
                    self._finish, self._due = None, 4 * search.iterations
                    self._tries += 1
                    search.out_of_reach = self._tries >= _MOST_TRIES
                    break
        except GameTooLargeError:  # Regret minimisation needs less memory.
            self._finish, self._needed = None, float("inf")
        return search.finished and search.best.optimal

    def _saved(self) -> float:
        search = self._search
        learning = search.budget.seconds_used - self._start - self._spent
        head_start = min(_HEAD_START_FACTOR * learning, _LONGEST_HEAD_START) * search.wants_optimum
        return _FREE_SECONDS + learning + head_start - self._spent
