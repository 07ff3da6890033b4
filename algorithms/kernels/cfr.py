"""One side's counterfactual regret minimisation over a decision space, a range at a time."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.kernels.wiring import Wiring, add_up
from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.matrix import Matrix
from mediated_spiel.program.numbers.space import Space, actions_of, is_tree


class Learner(NamedTuple):
    """Regret matching at every decision but the root, whose weights the caller sets.

    Attributes:
      costs: [sequences, the other side's sequences] what the side pays.
      regret: [actions]
      strategy: [actions]
      average: [actions] the weighted sum of flows so far.
      flow: [actions] that of the strategy last played.
      reached: [decisions] False where `flow` is known to be 0.
      plan: [sequences] in a tree, the same array as `flow`.
      utility: [sequences]
      slots: [slots] their flow, and then their utility.
      values: [decisions] in a DAG they hold the inflow first.
      worth: [actions] the same array as `utility` in a tree, and as `flow` in a DAG.
    """

    space: Space
    wiring: Wiring
    costs: Matrix
    regret: np.ndarray
    strategy: np.ndarray
    average: np.ndarray
    flow: np.ndarray
    reached: np.ndarray
    plan: np.ndarray
    utility: np.ndarray
    slots: np.ndarray
    values: np.ndarray
    worth: np.ndarray

    @classmethod
    def on(cls, space: Space, costs: Matrix) -> "Learner":
        regret, average, flow = np.zeros((3, space.num_actions))
        utility = np.zeros(space.num_sequences)
        return cls(
            space,
            Wiring.of(space),
            costs,
            regret=regret,
            strategy=space.uniform(),
            average=average,
            flow=flow,
            reached=np.ones(space.num_decisions, bool),
            plan=np.zeros(space.num_sequences) if space.num_slots else flow,
            utility=utility,
            slots=np.zeros(space.num_slots),
            values=np.zeros(space.num_decisions),
            worth=flow if space.num_slots else utility,
        )

    def hold(self, strategy: np.ndarray, utility: np.ndarray) -> None:
        """Starts at `strategy`, with as much regret as `utility` puts at stake at each decision."""
        worth, starts = self.space.best_values(utility), self.space.first_action.astype(np.intp)
        stakes = np.maximum.reduceat(worth, starts[:-1]) - np.minimum.reduceat(worth, starts[:-1])
        self.strategy[:] = strategy
        self.regret[:] = strategy * np.repeat(stakes, np.diff(starts))


class Step(NamedTuple):
    """How one iteration changes regrets.

    Attributes:
      weight: of the new regret. Raising it over time discounts the past without visiting it.
      optimism: how many times more the new regret is expected to come next.
      keep_negative: the share of a negative regret that is kept. The "plus" variants keep none.
    """

    weight: float
    optimism: float
    keep_negative: float


@inlined
def play(learner: Learner, weight: float, first: int, end: int) -> None:
    """Writes the flow at these decisions of one level, and adds it to the average."""
    space, flow, tree = learner.space, learner.flow, is_tree(learner.space)
    lows, highs = space.first_action[first:end], space.first_action[first + 1 : end + 1]
    reached, parents, inflow = (
        learner.reached[first:end],
        space.parent_action[first:end],
        learner.values[first:end],
    )
    if not tree:
        add_up(learner.wiring.parents, flow, learner.values, first, end)
    for place in range(len(lows)):
        reach = 1.0 if first == 0 else flow[parents[place]] if tree else inflow[place]
        if reach > 0 or reached[place]:
            reached[place] = reach > 0 or not tree
            for action in range(lows[place], highs[place]):
                share = reach * learner.strategy[action]
                flow[action] = share
                learner.average[action] += weight * share


@inlined
def pay(learner: Learner, other_plan: np.ndarray, first: int, end: int) -> None:
    """Writes the utility of these sequences."""
    costs, utility = learner.costs, learner.utility[first:end]
    lows, highs = costs.first[first:end], costs.first[first + 1 : end + 1]
    for place in range(len(utility)):
        total = 0.0
        for entry in range(lows[place], highs[place]):
            total -= costs.value[entry] * other_plan[costs.column[entry]]
        utility[place] = total


@kernel
def move_to(learner: Learner, strategy: np.ndarray) -> None:
    """Shares out each decision's regret as `strategy` does, and forgets the average."""
    learner.average[:] = 0.0
    for decision in range(1, len(learner.values)):
        low, high = actions_of(learner.space, decision)
        total = 0.0
        for action in range(low, high):
            total += max(learner.regret[action], 0.0)
        for action in range(low, high):
            learner.strategy[action] = strategy[action]
            learner.regret[action] = total * strategy[action]


@inlined
def learn(learner: Learner, step: Step, first: int, end: int) -> None:
    """Updates these decisions of one level. One with no utility below stays as it is."""
    space, wiring, worth = learner.space, learner.wiring, learner.worth
    low, high = space.first_action[first], space.first_action[end]
    if not is_tree(space):
        for action in range(low, high):
            worth[action] = learner.slots[wiring.slot[action]]
    for edge in range(space.first_child[low], space.first_child[high]):
        worth[wiring.edge_action[edge]] += learner.values[space.child[edge]]
    if first == 0:
        return
    lows, highs = space.first_action[first:end], space.first_action[first + 1 : end + 1]
    values = learner.values[first:end]
    for place in range(len(lows)):
        value, paid = 0.0, False
        for action in range(lows[place], highs[place]):
            value += learner.strategy[action] * worth[action]
            paid |= worth[action] != 0
        values[place] = value
        if paid:
            match_regret(
                learner.regret, learner.strategy, worth, lows[place], highs[place], value, step
            )


@inlined
def match_regret(
    regret: np.ndarray,
    strategy: np.ndarray,
    worth: np.ndarray,
    low: int,
    high: int,
    value: float,
    step: Step,
) -> None:
    """Updates the actions from `low` to `high`, which were worth `worth` and together `value`.

    It overwrites `worth`. A decision with no positive regret keeps its strategy.
    """
    total = 0.0
    for action in range(low, high):
        latest = step.weight * (worth[action] - value)
        summed = regret[action] + latest
        regret[action] = max(summed, step.keep_negative * summed)
        worth[action] = max(regret[action] + step.optimism * latest, 0.0)
        total += worth[action]
    if total > 0:
        scale = 1 / total
        for action in range(low, high):
            strategy[action] = scale * worth[action]
