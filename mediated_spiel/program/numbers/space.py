"""Decision spaces, which are trees or DAGs, and the passes over them."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from mediated_spiel.plumbing.jit import inlined, kernel, signed

INDEX = np.uint32  # Unsigned, so that kernels skip Python's handling of negative indices.


class Scratch:
    """Arrays for repeated passes. Fresh memory costs as much as a pass, and threads wait for it."""

    def __init__(self) -> None:
        self._arrays: dict[str, np.ndarray] = {}

    def zeros(self, use: str, size: int) -> np.ndarray:
        """Returns an array that is the caller's until the next call for that use."""
        if len(self._arrays.get(use, ())) <= size:
            self._arrays[use] = np.empty(size + 1)
        array = self._arrays[use][:size]
        array.fill(0.0)
        return array


class Space(NamedTuple):
    """Decisions, each with actions, each of which leads to *all* of its child decisions.

    Decision 0 is the root, and parents come before children. A *strategy* gives each action its
    probability, except that the root's actions may carry any weights. It induces a *flow* on
    actions, and a *plan* on the sequences that payoffs are attached to.

    In a tree the sequences are the actions. In a DAG a decision settles a *group* of transcript
    points at once. Decisions that settle the same group share one *slot* for each action.

    Attributes:
      first_action: [decisions + 1]
      first_child: [actions + 1] where each action's entries of `child` start.
      child: [edges]
      parent_action: [decisions] in a tree only.
      owner: [actions] in a tree only: the decision of each action.
      first_slot: [decisions] in a DAG only: the slot of the decision's first action.
      group_slot: [groups + 1] in a DAG only: where each group's slots start.
      first_member: [groups + 1] in a DAG only: where each group's entries of `member` start.
      member: in a DAG only: the first sequence of each point in a group.
      num_sequences: the length of a plan.
    """

    first_action: np.ndarray
    first_child: np.ndarray
    child: np.ndarray
    parent_action: np.ndarray
    owner: np.ndarray
    first_slot: np.ndarray
    group_slot: np.ndarray
    first_member: np.ndarray
    member: np.ndarray
    num_sequences: int

    @property
    def num_decisions(self) -> int:
        return len(self.first_action) - 1

    @property
    def num_actions(self) -> int:
        return len(self.first_child) - 1

    @property
    def num_slots(self) -> int:
        return int(self.group_slot[-1]) if len(self.group_slot) else 0

    @property
    def num_roots(self) -> int:
        """The number of actions at the root."""
        return int(self.first_action[1])

    @property
    def size(self) -> int:
        """Actions, plus child edges, plus links to payoffs."""
        return self.num_actions + len(self.child) + len(self.member)

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        """Returns the strategy in proportion to `weights`, such as a flow. The root's are kept."""
        strategy = np.empty(self.num_actions)
        _normalise(self, weights, strategy)
        return strategy

    def uniform(self) -> np.ndarray:
        return self.normalised(np.ones(self.num_actions))

    def play(self, strategy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the flow [actions] and the plan [sequences], which in a tree are one array."""
        plan = np.zeros(self.num_sequences)
        flow = np.zeros(self.num_actions) if self.num_slots else plan
        inflow, slots = np.zeros(self.num_decisions), np.zeros(self.num_slots)
        push_down(self, strategy, inflow, slots, plan, flow, float(flow is not plan))
        return flow, plan

    def plan(self, strategy: np.ndarray, scratch: Scratch) -> np.ndarray:
        """Returns only the plan, which lies in `scratch`."""
        plan, inflow = (
            scratch.zeros("plan", self.num_sequences),
            scratch.zeros("decisions", self.num_decisions),
        )
        push_down(
            self, strategy, inflow, scratch.zeros("slots", self.num_slots), plan, strategy, 0.0
        )
        return plan

    def root_values(self, utility: np.ndarray, scratch: Scratch | None = None) -> np.ndarray:
        """Returns the first of `best_values`."""
        worth, scratch = np.empty(self.num_roots), scratch or Scratch()
        slots, values = (
            scratch.zeros("slots", self.num_slots),
            scratch.zeros("decisions", self.num_decisions),
        )
        _best_values(self, utility, slots, values, worth)
        return worth

    def best_values(self, utility: np.ndarray) -> np.ndarray:
        """Returns each action's worth under best play below, given `utility` [sequences]."""
        worth = np.empty(self.num_actions)
        _best_values(self, utility, np.zeros(self.num_slots), np.empty(self.num_decisions), worth)
        return worth

    def best_response(self, utility: np.ndarray) -> np.ndarray:
        """Returns a pure strategy that earns the most below each root action."""
        strategy = self.best_values(utility)
        _keep_best(self, strategy)
        return strategy

    def conservation(self) -> scipy.sparse.csr_array:
        """Returns [decisions, actions]: applied to a flow, what leaves minus what enters."""
        actions, shape = self.num_actions, (self.num_decisions, self.num_actions)
        leaves = _pattern(self.first_action, np.arange(actions), shape)
        return (leaves - _pattern(self.first_child, self.child, shape[::-1]).T).tocsr()

    def links(self) -> tuple[scipy.sparse.csr_array, scipy.sparse.csr_array]:
        """Returns a DAG's maps from flow to slots, and from slots to sequences."""
        slots, actions = self.num_slots, self.num_actions
        slot_of_action = spans(self.first_slot, np.diff(self.first_action))
        gather = _pattern(np.arange(actions + 1), slot_of_action, (actions, slots))
        group = owners(self.first_member)
        widths = np.diff(self.group_slot)[group]
        cells = spans(self.member, widths), spans(self.group_slot[group], widths)
        spread = scipy.sparse.coo_array(
            (np.ones(len(cells[0])), cells), (self.num_sequences, slots)
        )
        return gather.T.tocsr(), spread.tocsr()


def offsets(counts: np.ndarray) -> np.ndarray:
    """Returns where consecutive runs of these lengths start, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, INDEX)
    np.cumsum(counts, out=starts[1:], dtype=INDEX)
    return starts


def owners(starts: np.ndarray) -> np.ndarray:
    """Returns the run that each position lies in, given the runs' `offsets`."""
    return np.repeat(np.arange(len(starts) - 1, dtype=INDEX), np.diff(starts))


def spans(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Returns the ranges with these starts and lengths, joined end to end."""
    ends = offsets(lengths).astype(np.int64)
    return np.repeat(starts - ends[:-1], lengths) + np.arange(ends[-1])


def _pattern(
    starts: np.ndarray, columns: np.ndarray, shape: tuple[int, ...]
) -> scipy.sparse.csr_array:
    parts = np.ones(len(columns)), columns.astype(np.int64), starts.astype(np.int64)
    return scipy.sparse.csr_array(parts, shape=shape)


def tree_space(widths: np.ndarray, parent_action: np.ndarray) -> Space:
    """Returns the tree with these numbers of actions, and these parents below the root."""
    first_action = offsets(widths)
    actions = int(first_action[-1])
    parents = np.concatenate([[0], parent_action], dtype=INDEX, casting="unsafe")
    first_child, child = grouped(parents[1:], actions)
    child += 1
    none = np.empty(0, INDEX)
    owner = owners(first_action)
    return Space(first_action, first_child, child, parents, owner, none, none, none, none, actions)


def grouped(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorts the places of `keys` by key. Returns where each key's places start, and the places."""
    first, places = np.zeros(count + 2, INDEX), np.empty(len(keys), INDEX)
    _group(keys.astype(INDEX, copy=False), first, places)
    return first[:-1], places


@kernel
def _group(keys: np.ndarray, first: np.ndarray, places: np.ndarray) -> None:
    for key in keys:
        first[signed(key) + 2] += 1
    for key in range(2, len(first)):
        first[key] += first[key - 1]
    for place in range(len(keys)):
        cursor = signed(keys[place]) + 1
        places[first[cursor]] = place
        first[cursor] += 1


@inlined
def is_tree(space: Space) -> bool:
    return len(space.first_slot) == 0


@inlined
def actions_of(space: Space, decision: int) -> tuple[int, int]:
    """Returns the decision's first action, and the one after its last."""
    return signed(space.first_action[decision]), signed(space.first_action[decision + 1])


@inlined
def slot_shift(space: Space, decision: int) -> int:
    """Returns what to add to the decision's actions to get slots, or in a tree sequences."""
    if is_tree(space):
        return 0
    return signed(space.first_slot[decision]) - signed(space.first_action[decision])


@inlined
def children_total(space: Space, action: int, values: np.ndarray) -> float:
    total = 0.0
    for edge in range(space.first_child[action], space.first_child[action + 1]):
        total += values[space.child[edge]]
    return total


@kernel
def gather_slots(space: Space, utility: np.ndarray, slots: np.ndarray) -> None:
    """Sets each slot of a DAG to the total `utility` of its sequences."""
    for group in range(len(space.group_slot) - 1):
        first = signed(space.group_slot[group])
        for action in range(signed(space.group_slot[group + 1]) - first):
            total = 0.0
            for entry in range(space.first_member[group], space.first_member[group + 1]):
                total += utility[signed(space.member[entry]) + action]
            slots[first + action] = total


@kernel
def push_down(
    space: Space,
    strategy: np.ndarray,
    inflow: np.ndarray,
    slots: np.ndarray,
    plan: np.ndarray,
    flow: np.ndarray,
    weight: float,
) -> None:
    """Adds the strategy's plan to `plan`, and `weight` times its flow to `flow`.

    Decisions that are not reached cost one comparison. `inflow` and `slots` are zero before and
    after.
    """
    target = plan if is_tree(space) else slots
    inflow[0] = 1.0
    for decision in range(len(inflow)):
        reach = inflow[decision]
        if reach == 0:
            continue
        inflow[decision] = 0.0
        low, high = actions_of(space, decision)
        shift = slot_shift(space, decision)
        for action in range(low, high):
            share = reach * strategy[action]
            if share > 0:
                flow[action] += weight * share
                target[action + shift] += share
                for edge in range(space.first_child[action], space.first_child[action + 1]):
                    inflow[space.child[edge]] += share
    for group in range(len(space.group_slot) - 1):
        first = signed(space.group_slot[group])
        for slot in range(first, signed(space.group_slot[group + 1])):
            share = slots[slot]
            if share > 0:
                slots[slot] = 0.0
                for entry in range(space.first_member[group], space.first_member[group + 1]):
                    plan[signed(space.member[entry]) + slot - first] += share


@kernel
def _best_values(
    space: Space, utility: np.ndarray, slots: np.ndarray, values: np.ndarray, worth: np.ndarray
) -> None:
    gather_slots(space, utility, slots)
    source = utility if is_tree(space) else slots
    for decision in range(len(values) - 1, -1, -1):
        low, high = actions_of(space, decision)
        shift = slot_shift(space, decision)
        best = -np.inf
        for action in range(low, high):
            total = source[action + shift] + children_total(space, action, values)
            best = max(best, total)
            if action < len(worth):
                worth[action] = total
        values[decision] = best


@kernel
def _keep_best(space: Space, worth: np.ndarray) -> None:
    """Overwrites each decision's `worth` with 1 at its first best action, and 0 elsewhere."""
    for decision in range(len(space.first_action) - 1):
        low, high = actions_of(space, decision)
        best = low
        for action in range(low, high):
            if worth[action] > worth[best]:
                best = action
        for action in range(low, high):
            worth[action] = decision == 0 or action == best


@kernel
def _normalise(space: Space, weights: np.ndarray, strategy: np.ndarray) -> None:
    for decision in range(len(space.first_action) - 1):
        low, high = actions_of(space, decision)
        total = 0.0
        for action in range(low, high):
            strategy[action] = weights[action] if weights[action] > 0 else 0.0
            total += strategy[action]
        if decision > 0:
            for action in range(low, high):
                usable = 0 < total < np.inf
                strategy[action] = strategy[action] / total if usable else 1 / (high - low)
