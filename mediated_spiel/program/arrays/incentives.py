"""The kinds of incentive constraint, whose gains are products of a strategy with payoffs.

The mediator's *strategy* is one vector: a lottery for each case that it can tell apart, and then
any payments. A *deviation* is a row of integers. Its first three are its place in `gains`.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import scipy.sparse

# Up to so many products cost less than setting up a sparse matrix.
_FEW = 2000


class Steps(NamedTuple):
    """A deviation gains the sum of its steps: a row of `place` on one of `payoffs`, signed."""

    deviation: np.ndarray
    seen: np.ndarray
    valued: np.ndarray
    sign: np.ndarray


@dataclasses.dataclass(frozen=True, eq=False)
class Incentives:
    """One player's constraints of one kind, in each *context* that the player knows to be in.

    Attributes:
      place: [contexts, types, actions, rest] the strategy's entries after a report and an advice.
      payoffs: the same shape: what a true type gets there by an action, times the chance of the
        rest given that type. They are on the type's own scale.
      chance, unit: [contexts, types] its probability, and what a payoff of 1 is worth to it.
      stake: the most that a row of `payoffs` can earn from any strategy, in size.
    """

    player: int
    place: np.ndarray
    payoffs: np.ndarray
    chance: np.ndarray
    unit: np.ndarray
    stake: float = 1.0

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of `gains`."""
        raise NotImplementedError

    @property
    def width(self) -> int:
        """The length of a deviation."""
        return 3

    def gains(self, strategy: np.ndarray) -> np.ndarray:
        """Returns [contexts, what the player has to go on, what they do instead]."""
        raise NotImplementedError

    def steps(self, deviations: np.ndarray) -> Steps:
        raise NotImplementedError

    def deviations(self, picked: np.ndarray, strategy: np.ndarray) -> np.ndarray:
        """Returns the deviations behind the `picked` entries of `gains(strategy)`."""
        return np.argwhere(picked)

    def units_of(self, deviations: np.ndarray) -> np.ndarray:
        """Returns what a gain of 1 is worth to the type that makes each deviation."""
        return np.broadcast_to(self.unit, self.shape[:2])[tuple(deviations.T[:2])]

    def by_type(self, numbers: np.ndarray, combine: np.ufunc) -> np.ndarray:
        """Returns [contexts, types], from a number for each of the first two axes of `gains`."""
        return combine.reduce(numbers.reshape(*self.chance.shape, -1), axis=-1)

    def charge(self, deviations: np.ndarray, prices: np.ndarray, utility: np.ndarray) -> np.ndarray:
        """Takes the priced gains from the mediator's `utility`.

        Returns the size of all that can be summed into a best response, and the most summands.
        """
        steps, rest = self.steps(deviations), self.place.shape[-1]
        weights, rows = steps.sign * prices[steps.deviation], self.place.size // rest
        payoffs, total = self.payoffs.reshape(rows, rest), np.zeros((rows, rest))
        if len(weights) * rest < _FEW:
            np.add.at(total, steps.seen, weights[:, None] * payoffs[steps.valued])
        else:
            total = (
                scipy.sparse.coo_array((weights, (steps.seen, steps.valued)), (rows, rows))
                @ payoffs
            )
        utility[self.place.reshape(rows, rest)] -= total
        sizes = np.bincount(steps.seen, abs(weights), rows).reshape(self.place.shape[:3])
        return np.array([self.stake * sizes.max(2).sum(), np.bincount(steps.seen, None, 1).max()])


def _less(deviation: np.ndarray, *rows: np.ndarray) -> Steps:
    """Returns the steps that gain at one pair of `rows`, and give up what a third one earns."""
    deviation, seen, valued, given_up = (a.ravel() for a in np.broadcast_arrays(deviation, *rows))
    signs = np.repeat([1.0, -1.0], len(seen))
    return Steps(
        np.tile(deviation, 2), np.append(seen, given_up), np.append(valued, given_up), signs
    )


class Obedience(Incentives):
    """No advice is better swapped for another action. Each type is a context."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.place), self.place.shape[2], self.place.shape[2]

    def gains(self, strategy: np.ndarray) -> np.ndarray:
        worth = strategy[self.place[:, 0]] @ self.payoffs[:, 0].transpose(0, 2, 1)
        return worth - np.einsum("caa->ca", worth)[..., None]

    def steps(self, deviations: np.ndarray) -> Steps:
        context, advice, action = deviations.T
        first = context * self.shape[1]
        return _less(np.arange(len(first)), first + advice, first + action, first + advice)


class Commitment(Incentives):
    """No one action is better than following all advice. A table has one context."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, 1, self.place.shape[2]

    def gains(self, strategy: np.ndarray) -> np.ndarray:
        seen, payoffs = strategy[self.place[0, 0]], self.payoffs[0, 0]
        return (payoffs @ seen.sum(0) - (payoffs * seen).sum())[None, None]

    def steps(self, deviations: np.ndarray) -> Steps:
        advice = np.arange(self.shape[2])
        return _less(np.arange(len(deviations))[:, None], advice, deviations[:, 2:], advice)


class Honesty(Incentives):
    """No type gains by a report. A deviation goes on with the action played at each advice."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.place), self.place.shape[1], self.place.shape[1]

    @property
    def width(self) -> int:
        return 3 + self.place.shape[2]

    def gains(self, strategy: np.ndarray) -> np.ndarray:
        seen = strategy[self.place]
        truth = np.einsum("ctak,ctak->ct", seen, self.payoffs)
        return self._worth(seen).max(2).sum(3) - truth[..., None]

    def deviations(self, picked: np.ndarray, strategy: np.ndarray) -> np.ndarray:
        places = np.argwhere(picked)
        plays = np.zeros((len(places), 1), np.int64)
        if self.place.shape[2] > 1:
            context, own, report = places.T
            plays = self._worth(strategy[self.place])[context, own, :, report].argmax(1)
        return np.hstack([places, plays])

    def steps(self, deviations: np.ndarray) -> Steps:
        _, types, actions, _ = self.place.shape
        own, report = ((deviations[:, :1] * types + deviations[:, [k]]) * actions for k in (1, 2))
        advice, numbers = np.arange(actions), np.arange(len(deviations))[:, None]
        return _less(numbers, report + advice, own + deviations[:, 3:], own + advice)

    def _worth(self, seen: np.ndarray) -> np.ndarray:
        """Returns [contexts, type, action, report, advice]."""
        contexts, types, actions, rest = seen.shape
        flat = seen.reshape(contexts, -1, rest).transpose(0, 2, 1)
        worth = self.payoffs.reshape(contexts, -1, rest) @ flat
        return worth.reshape(contexts, types, actions, types, actions)


class Participation(Incentives):
    """No type gains by opting out, which is worth 0."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.place), self.place.shape[1], 1

    def gains(self, strategy: np.ndarray) -> np.ndarray:
        return -np.einsum("ctak,ctak->cta", strategy[self.place], self.payoffs)

    def steps(self, deviations: np.ndarray) -> Steps:
        rows = deviations[:, 0] * self.shape[1] + deviations[:, 1]
        return Steps(np.arange(len(rows)), rows, rows, -np.ones(len(rows)))
