"""What all loops that grow an LP share: the price of a gain, and their share of the time."""

import contextlib
import math
from collections.abc import Iterator

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.program.numbers.certificate import EXACT_GAIN

_OVER_MULTIPLIERS, _HIGHEST_PRICE = 3.0, 1e14
# The LPs may use as many seconds as the learners, and a few more. Where the optimum is wanted,
# they get a multiple of the learners' first seconds on top, which is enough for most programs.
_FREE_SECONDS = 2.0
_HEAD_START_FACTOR, _LONGEST_HEAD_START = 8.0, 30.0


class Price:
    """What an LP pays for each unit that a player gains, which caps that player's multiplier.

    With it, a restricted LP has a solution even if it holds no equilibrium, and any LP an interior.
    """

    def __init__(self, value: float = 1.0, growth: float = 4.0) -> None:
        self.value, self._growth = value, growth

    def cover(self, multiplier: float) -> None:
        """Stays well above a multiplier that is known to be needed."""
        self.value = min(max(self.value, _OVER_MULTIPLIERS * multiplier), _HIGHEST_PRICE)

    def goes_on(self, bought: float, *, wider: bool, undercut: bool) -> bool:
        """Returns whether another round may differ, after one that has `bought` such a gain.

        The price then rises, unless the next LP is `wider`, and no bound has `undercut` the value.
        """
        if bought > EXACT_GAIN / 10 and (undercut or not wider):
            self.value *= self._growth
            return self.value <= _HIGHEST_PRICE
        return wider


class Allowance:
    """The time that a loop of LPs has saved up, while learners run between its rounds.

    A round that is cut short has nothing to show, so the next waits for twice the last one's time.
    """

    def __init__(self, search: Search) -> None:
        self._search, self._start = search, search.budget.seconds_used
        self.spent, self._needed = 0.0, 0.0

    @property
    def due(self) -> bool:
        return self._saved() > self._needed

    @property
    def fits(self) -> bool:
        """Whether the rounds fit in memory. The learners need less."""
        return self._needed < math.inf

    @contextlib.contextmanager
    def round(self) -> Iterator[float]:
        """Yields the round's seconds: all that are left, if no later round could use them."""
        search, saved, before = self._search, self._saved(), self._search.budget.seconds_used
        try:
            yield search.seconds_left if search.seconds_left < 2 * saved else saved
        except GameTooLargeError:
            self._needed = math.inf
        else:
            self._needed = 2 * (search.budget.seconds_used - before)
            self.spent += self._needed / 2

    def _saved(self) -> float:
        learning = self._search.budget.seconds_used - self._start - self.spent
        head_start = min(_HEAD_START_FACTOR * learning, _LONGEST_HEAD_START)
        return _FREE_SECONDS + learning + head_start * self._search.wants_optimum - self.spent
