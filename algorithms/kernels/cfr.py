"""One side's counterfactual regret minimisation over a decision space."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.matrix import Matrix, spend
from mediated_spiel.program.space import (
    Space,
    actions_of,
    children_total,
    gather_slots,
    is_tree,
    push_down,
    slot_shift,
)


class Learner(NamedTuple):
    """Regret matching at every decision but the root, whose weights the caller sets.

    Attributes:
      regret: [actions]
      strategy: [actions]
      average: [actions] the weighted sum of flows so far.
      utility: [sequences] what the other side's last plan pays. `learn` uses it up.
      touched: [decisions] in a tree, whether any utility lies at or below the decision.
      plan: [sequences] `play` writes it, and `pay` uses it up.
      worth: the values of one decision's actions. After `learn`, the root's.
    """

    space: Space
    regret: np.ndarray
    strategy: np.ndarray
    average: np.ndarray
    utility: np.ndarray
    touched: np.ndarray
    plan: np.ndarray
    worth: np.ndarray
    values: np.ndarray
    inflow: np.ndarray
    slot_utility: np.ndarray
    slot_flow: np.ndarray

    @classmethod
    def on(cls, space: Space) -> "Learner":
        actions, decisions = space.num_actions, space.num_decisions
        return cls(
            space,
            regret=np.zeros(actions),
            strategy=space.uniform(),
            average=np.zeros(actions),
            utility=np.zeros(space.num_sequences),
            touched=np.zeros(decisions, bool),
            plan=np.zeros(space.num_sequences),
            worth=np.zeros(np.diff(space.first_action).max()),
            values=np.zeros(0 if len(space.owner) else decisions),
            inflow=np.zeros(decisions),
            slot_utility=np.zeros(space.num_slots),
            slot_flow=np.zeros(space.num_slots),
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
def play(learner: Learner, weight: float) -> None:
    """Writes the current plan, and adds its flow to the average."""
    push_down(
        learner.space,
        learner.strategy,
        learner.inflow,
        learner.slot_flow,
        learner.plan,
        learner.average,
        weight,
    )


@inlined
def pay(payoffs: Matrix, plan: np.ndarray, learner: Learner) -> None:
    """Adds what `plan` pays to the learner's utility, and zeroes `plan`."""
    spend(payoffs, plan, learner.utility, learner.space.owner, learner.touched)


@kernel
def move_to(learner: Learner, strategy: np.ndarray) -> None:
    """Shares out each decision's regret as `strategy` does, and forgets the average."""
    learner.average[:] = 0.0
    for decision in range(1, len(learner.touched)):
        low, high = actions_of(learner.space, decision)
        total = 0.0
        for action in range(low, high):
            total += max(learner.regret[action], 0.0)
        for action in range(low, high):
            learner.strategy[action] = strategy[action]
            learner.regret[action] = total * strategy[action]


@kernel
def learn(learner: Learner, step: Step) -> None:
    """Updates regrets and strategies from the utility, children before parents."""
    if is_tree(learner.space):
        _learn_on_tree(learner, step)
    else:
        _learn_on_dag(learner, step)


@inlined
def _learn_on_tree(learner: Learner, step: Step) -> None:
    """A decision with no utility at or below it has no regret, so it is skipped."""
    space, utility, worth = learner.space, learner.utility, learner.worth
    for decision in range(len(learner.touched) - 1, -1, -1):
        if decision > 0 and not learner.touched[decision]:
            continue
        learner.touched[decision] = False
        low, high = actions_of(space, decision)
        value = 0.0
        for action in range(low, high):
            worth[action - low] = utility[action]
            value += learner.strategy[action] * utility[action]
            utility[action] = 0.0
        if decision > 0:
            match_regret(learner.regret, learner.strategy, worth, low, high, value, step)
            parent = space.parent_action[decision]
            utility[parent] += value
            learner.touched[space.owner[parent]] = True


@inlined
def _learn_on_dag(learner: Learner, step: Step) -> None:
    space, worth = learner.space, learner.worth
    gather_slots(space, learner.utility, learner.slot_utility)
    learner.utility[:] = 0.0
    for decision in range(len(learner.values) - 1, -1, -1):
        low, high = actions_of(space, decision)
        shift = slot_shift(space, decision)
        value = 0.0
        for action in range(low, high):
            total = learner.slot_utility[action + shift] + children_total(
                space, action, learner.values
            )
            worth[action - low] = total
            value += learner.strategy[action] * total
        if decision > 0:
            match_regret(learner.regret, learner.strategy, worth, low, high, value, step)
        learner.values[decision] = value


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
        latest = step.weight * (worth[action - low] - value)
        summed = regret[action] + latest
        regret[action] = max(summed, step.keep_negative * summed)
        worth[action - low] = max(regret[action] + step.optimism * latest, 0.0)
        total += worth[action - low]
    if total > 0:
        scale = 1 / total
        for action in range(low, high):
            strategy[action] = scale * worth[action - low]
