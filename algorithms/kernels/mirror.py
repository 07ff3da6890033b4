"""One side's optimistic mirror ascent over a decision space, with a dilated Euclidean regulariser.

The divergence between two strategies sums, over decisions, the flow into the decision times its
*stiffness* times half the squared distance between the two distributions there. That is linear in
the flow, so on a DAG as on a tree one pass from the leaves solves a proximal step exactly.
"""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.space import (
    Space,
    actions_of,
    children_total,
    gather_slots,
    is_tree,
    slot_shift,
)


class Climber(NamedTuple):
    """Steps at every decision but the root, whose weights the caller sets.

    Attributes:
      anchor: [actions] the strategy that has followed only the utilities really seen.
      strategy: [actions] the iterate: one more step from `anchor`, on the last utility again.
      seen: [actions] each action's worth in the anchor's step.
      predicted: [actions] its worth in the iterate's step.
      surprise: [decisions] the sum of squared errors of those predictions.
      utility: [sequences] what the other side's plan pays. `climb` uses it up.
    """

    space: Space
    anchor: np.ndarray
    strategy: np.ndarray
    seen: np.ndarray
    predicted: np.ndarray
    surprise: np.ndarray
    utility: np.ndarray
    slot_utility: np.ndarray
    anchor_values: np.ndarray
    values: np.ndarray

    @classmethod
    def on(cls, space: Space) -> "Climber":
        return cls(
            space,
            anchor=space.uniform(),
            strategy=space.uniform(),
            seen=np.zeros(space.num_actions),
            predicted=np.zeros(space.num_actions),
            surprise=np.zeros(space.num_decisions),
            utility=np.zeros(space.num_sequences),
            slot_utility=np.zeros(space.num_slots),
            anchor_values=np.zeros(space.num_decisions),
            values=np.zeros(space.num_decisions),
        )


@kernel
def climb(climber: Climber, rate: float) -> None:
    """Takes both steps, children before parents. A stiffness is sqrt(surprise) / `rate`."""
    space, seen, predicted = climber.space, climber.seen, climber.predicted
    gather_slots(space, climber.utility, climber.slot_utility)
    source = climber.utility if is_tree(space) else climber.slot_utility
    for decision in range(len(climber.values) - 1, -1, -1):
        low, high = actions_of(space, decision)
        shift = slot_shift(space, decision)
        total = squares = 0.0
        for action in range(low, high):
            payoff = source[action + shift]
            seen[action] = payoff + children_total(space, action, climber.anchor_values)
            error = seen[action] - predicted[action]
            total += error
            squares += error * error
            predicted[action] = payoff + children_total(space, action, climber.values)
        if decision > 0:
            # An error that all actions share moves nothing, so it does not count.
            climber.surprise[decision] += max(squares - total * total / (high - low), 0.0)
            stiffness = max(np.sqrt(climber.surprise[decision]) / rate, 1e-9)
            anchor = climber.anchor
            climber.anchor_values[decision] = step(anchor, seen, stiffness, low, high, anchor)
            climber.values[decision] = step(
                anchor, predicted, stiffness, low, high, climber.strategy
            )
    climber.utility[:] = 0.0


@inlined
def step(
    start: np.ndarray, worth: np.ndarray, stiffness: float, low: int, high: int, end: np.ndarray
) -> float:
    """Writes the distribution with the most worth less divergence from `start`, and returns that.

    It is the projection of `start + worth / stiffness` onto the simplex. Each round of the loop
    drops the actions that fall below the level, which therefore only rises.
    """
    best, rate = -np.inf, 1 / stiffness
    for action in range(low, high):
        best = max(best, worth[action])
    level, support = -1.0, high - low + 1
    while True:
        total, count = 0.0, 0
        for action in range(low, high):
            point = start[action] + rate * (worth[action] - best)
            if point > level:
                total += point
                count += 1
        if not 0 < count < support:
            break
        level, support = max(level, (total - 1) / count), count
    value = 0.0
    for action in range(low, high):
        share = max(start[action] + rate * (worth[action] - best) - level, 0.0)
        value += share * worth[action] - stiffness / 2 * (share - start[action]) ** 2
        end[action] = share
    return value
