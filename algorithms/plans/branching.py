"""Bounds the best pure plan against one utility, by branch and bound on the relaxation."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.plans.climbing import Climber
from mediated_spiel.algorithms.plans.lifting import TASK, Lifting
from mediated_spiel.algorithms.plans.relaxation import Point, Relaxation
from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.program import Program

_FIRST_STEPS, _STEP_GROWTH, _MOST_CARRIED_STEPS = 100, 1.3, 400
# A run takes at most about this many seconds, which keeps the clock and Ctrl-C in reach.
_LONGEST_RUN, _ENTRIES_A_SECOND = 4.0, 200_000_000
_BYTES_PER_ENTRY = 32
# A branch is split once its relaxation is solved to this share of its height above the target.
_SETTLED = 0.3
# It is closed this near the best plan.
_CLOSE = 1e-9
# After so many runs that gain less than this share of its height, it is split or left as it is.
_MOST_STALLS, _PROGRESS = 25, 0.01


class _Branch(NamedTuple):
    """The plans without any `banned` sequence. Branches sort by falling bound."""

    minus_bound: float
    number: int
    banned: np.ndarray
    point: Point
    steps: int
    stalls: int = 0


class Branching:
    """Works on the branch with the highest bound, so that `bound` is true whenever it stops.

    Attributes:
      plan: the best that it has met.
      value: of that plan.
      root: the whole relaxation's last point and steps, for a like utility to start from.
    """

    def __init__(
        self,
        program: Program,
        lifting: Lifting,
        climber: Climber,
        utility: np.ndarray,
        start: tuple[Point, int] | None = None,
    ) -> None:
        self._game, self._climber, self._utility = program.tree, climber, utility
        self._relaxation = relaxation = Relaxation(lifting, utility)
        self.plan = climber.first_plan(program)
        self.value = climber.climb(self.plan, utility)
        self.root = start or (relaxation.start(), _FIRST_STEPS)
        banned = np.zeros(program.tree.first_sequence[-1], bool)
        bound = relaxation.bound(self.root[0], self._ceiling(banned))
        self._open = [_Branch(-bound, 0, banned, *self.root)]
        self._numbers, self._closed = itertools.count(1), -np.inf

    @property
    def bound(self) -> float:
        """What no pure plan exceeds."""
        return max(self._closed, -self._open[0].minus_bound if self._open else -np.inf)

    @property
    def exhausted(self) -> bool:
        """Whether the bound has met the best plan, as far as rounding lets it."""
        return not self._open

    def step(self, target: float, budget: Budget) -> None:
        """Tightens the highest branch, and splits it if that will not bring it to `target`."""
        relaxation, branch = self._relaxation, self._open[0]
        entries = len(relaxation.lifting.column)
        budget.reserve(TASK, _BYTES_PER_ENTRY * entries)
        ceiling = self._ceiling(branch.banned)
        seconds = min(_LONGEST_RUN, budget.seconds_left)
        steps = min(branch.steps, max(int(seconds * _ENTRIES_A_SECOND / max(entries, 1)), 10))
        point = relaxation.improved(branch.point, ceiling, steps)
        bound = min(relaxation.bound(point, ceiling), -branch.minus_bound)
        infoset, place = self._round(point, branch.banned)
        if not branch.number:
            self.root = point, min(int(steps * _STEP_GROWTH), _MOST_CARRIED_STEPS)
        gained = -branch.minus_bound - bound > _PROGRESS * (bound - self.value)
        stalls = 0 if gained else branch.stalls + 1
        branch = _Branch(-bound, *branch[1:3], point, int(steps * _STEP_GROWTH), stalls)
        branches, target = [branch], max(target, self.value)
        reached = (relaxation.utility * point.shares).sum()
        settled = abs(bound - reached) < _SETTLED * (bound - target)
        stalled = stalls >= _MOST_STALLS
        if bound <= self.value + _CLOSE + relaxation.margin(point) or (stalled and infoset < 0):
            branches, self._closed = [], max(self._closed, bound)
        elif (settled or stalled) and infoset >= 0:
            branches = [self._split(branch, infoset, place, kept) for kept in (True, False)]
        heapq.heappop(self._open)
        for each in branches:
            heapq.heappush(self._open, each)

    def _ceiling(self, banned: np.ndarray) -> np.ndarray:
        return 1.0 - banned[self._relaxation.lifting.sequences].any(1)

    def _round(self, point: Point, banned: np.ndarray) -> tuple[int, int]:
        """Climbs from the point's likeliest actions. Returns where a split matters most, or -1."""
        game, relaxation = self._game, self._relaxation
        chances, stakes = np.zeros((2, len(banned)))
        weights = abs(relaxation.utility) * point.shares
        _marginals(relaxation.lifting.sequences, point.shares, weights, chances, stakes)
        plan, doubt = np.empty_like(self.plan), np.zeros(len(self.plan))
        _doubts(game.first_sequence, game.parent_sequence, banned, chances, stakes, plan, doubt)
        infoset = int(doubt.argmax())
        split = (infoset, int(plan[infoset])) if doubt[infoset] > 0 else (-1, 0)
        if (value := self._climber.climb(plan, self._utility)) > self.value:
            self.plan, self.value = plan, value
        return split

    def _split(self, branch: _Branch, infoset: int, place: int, kept: bool) -> _Branch:
        """Returns the part of the branch with that action at the set, or the part without it."""
        low, high = self._game.first_sequence[infoset : infoset + 2]
        banned = branch.banned.copy()
        banned[low:high] |= (np.arange(high - low) == place) != kept
        return _Branch(branch.minus_bound, next(self._numbers), banned, branch.point, _FIRST_STEPS)


@kernel
def _marginals(
    sequences: np.ndarray,
    shares: np.ndarray,
    weights: np.ndarray,
    chances: np.ndarray,
    stakes: np.ndarray,
) -> None:
    for item in range(len(shares)):
        for sequence in sequences[item]:
            chances[sequence] = max(chances[sequence], shares[item])
            stakes[sequence] += weights[item]


@kernel
def _doubts(
    first_sequence: np.ndarray,
    parent_sequence: np.ndarray,
    banned: np.ndarray,
    chances: np.ndarray,
    stakes: np.ndarray,
    plan: np.ndarray,
    doubt: np.ndarray,
) -> None:
    """A set's doubt is what is at stake below it, times the chance of an action off the plan."""
    for infoset in range(len(plan) - 1, -1, -1):
        low, best, total, stake = first_sequence[infoset], -1, 0.0, 0.0
        for sequence in range(low, first_sequence[infoset + 1]):
            if not banned[sequence]:
                best = sequence if best < 0 or chances[sequence] > chances[best] else best
                total, stake = total + chances[sequence], stake + stakes[sequence]
        plan[infoset] = best - low
        stakes[parent_sequence[infoset]] += stake
        if total > chances[best]:
            doubt[infoset] = (stake + 1e-12) * (1 - chances[best] / total)
