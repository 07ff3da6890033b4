"""Colour refinement: finds the actions of a program that nothing tells apart.

An action's colour hashes its payoffs, each with the colour of the other side's action, and the
colours around it in its own space. The sides are recoloured in turn until no class splits (Grohe,
Kersting, Mladenov and Selman, "Dimension Reduction via Colour Refinement", ESA 2014). Each
recolouring sweeps a space from the leaves to the root and back, so a few are enough.
"""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.core import Core
from mediated_spiel.program.numbers.growth import Numbering, number_of, scramble
from mediated_spiel.program.numbers.matrix import Matrix
from mediated_spiel.program.numbers.space import Space, actions_of, is_tree, slot_shift

TASK = "folding the program"
# With more classes than this share of the actions, folding costs more than it saves.
_MOST_CLASSES = 0.6
_MOST_SWEEPS = 64
_BYTES_PER_ACTION = 48
# Coefficients that differ only in their last bits count as equal: 40 bits are kept.
_DROPPED_BITS = 12
# Classes are counted roughly among the colours whose last bits are 0.
_SAMPLE = 32


class Classes(NamedTuple):
    """A class for each of a space's items, numbered in order of first appearance.

    Attributes:
      action: [actions]
      slot: [slots]
      sequence: [sequences] in a tree, the same array as `action`.
    """

    action: np.ndarray
    slot: np.ndarray
    sequence: np.ndarray


class _Colours(NamedTuple):
    """In a tree, `sequence` is `action`. `above` sums the colours of a decision's parents."""

    action: np.ndarray
    slot: np.ndarray
    sequence: np.ndarray
    decision: np.ndarray
    above: np.ndarray


class _Side:
    """One side's colours, and how many classes they make."""

    def __init__(self, space: Space, payoffs: Matrix) -> None:
        self.space, self.payoffs, self.tree = space, payoffs, not space.num_slots
        action, slot = np.zeros(space.num_actions, np.int64), np.zeros(space.num_slots, np.int64)
        sequence = action if self.tree else np.zeros(space.num_sequences, np.int64)
        decision, above = np.zeros((2, space.num_decisions), np.int64)
        self.colours = _Colours(action, slot, sequence, decision, above)
        self.classes = Classes(*(np.zeros(len(a), np.int32) for a in self.colours[:3]))
        if self.tree:
            self.classes = self.classes._replace(sequence=self.classes.action)
        self.count = 0

    def recolour(self, other: np.ndarray) -> None:
        """Refines the colours, given the classes of the `other` side's sequences."""
        _add_payoffs(self.payoffs, self.payoffs.value.view(np.int64), other, self.colours.sequence)
        _sweep(self.space, self.colours)

    def estimate(self) -> int:
        """Returns about how many classes of actions there are, far sooner than `split` would."""
        colours = self.colours.action
        return _SAMPLE * len(np.unique(colours[colours & (_SAMPLE - 1) == 0]))

    def split(self, expected: int, budget: Budget) -> bool:
        """Numbers the classes, and returns whether there are more than before."""
        before, self.count = self.count, 0
        for colours, classes in zip(self.colours[: 1 if self.tree else 3], self.classes):  # noqa: B905
            numbering = Numbering.empty().with_room(min(expected, len(colours)), budget, TASK)
            done = 0
            while (done := _number(numbering, colours, classes, done)) < len(colours):
                numbering = numbering.with_room(1, budget, TASK)
            self.count += int(numbering.size[0])
        return self.count > before


def find_classes(core: Core, budget: Budget) -> tuple[Classes, Classes] | None:
    """Returns the mediator's classes and the deviators', or None once they are too many."""
    actions = core.mediator.num_actions + core.deviators.num_actions
    budget.check(TASK, _BYTES_PER_ACTION * (actions + core.mediator.num_sequences))
    mediator, deviators = _Side(core.mediator, core.gains), _Side(core.deviators, core.losses)
    terms = Matrix.of(core.terms.to_scipy().T)
    each_term = np.arange(core.num_terms, dtype=np.int32)
    _add_payoffs(terms, terms.value.view(np.int64), each_term, mediator.colours.sequence)
    expected, quiet = {mediator: 0, deviators: 0}, 0
    for sweep in range(_MOST_SWEEPS):
        budget.check(TASK)
        side, other = (mediator, deviators) if sweep % 2 else (deviators, mediator)
        side.recolour(other.classes.sequence)
        expected[side] = side.estimate()
        if sum(expected.values()) > _MOST_CLASSES * actions:
            return None
        quiet = 0 if side.split(expected[side], budget) else quiet + 1
        # One sweep settles a tree. A DAG may go on splitting by itself.
        if quiet and (other.tree or quiet > 1):
            return mediator.classes, deviators.classes
    return None


@inlined
def _mix(first: int, second: int) -> int:
    """Returns a hash of a pair. Sums of such hashes stand for multisets."""
    return scramble(signed(first) * 0x2545F4914F6CDD1D + signed(second))


@kernel
def _add_payoffs(payoffs: Matrix, bits: np.ndarray, other: np.ndarray, colours: np.ndarray) -> None:
    for row in range(len(colours)):
        total = 0
        for entry in range(payoffs.first[row], payoffs.first[row + 1]):
            coefficient = (bits[entry] + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
            total += _mix(coefficient, other[payoffs.column[entry]])
        colours[row] = _mix(colours[row], total)


@kernel
def _sweep(space: Space, colours: _Colours) -> None:
    """Passes colours from the sequences up to the root, and down to the sequences again."""
    action, slot, sequence, decision, above = colours
    _link(space, slot, sequence, True)
    for point in range(len(decision) - 1, -1, -1):
        low, high = actions_of(space, point)
        shift, total = slot_shift(space, point), 0
        for choice in range(low, high):
            below = 0 if is_tree(space) else slot[choice + shift]
            for edge in range(space.first_child[choice], space.first_child[choice + 1]):
                below += decision[space.child[edge]]
            action[choice] = _mix(action[choice], below)
            total += action[choice]
        decision[point], above[point] = _mix(total, 1), 0
    for point in range(len(decision)):
        low, high = actions_of(space, point)
        shift, own = slot_shift(space, point), _mix(decision[point], above[point])
        for choice in range(low, high):
            action[choice] = _mix(action[choice], own)
            for edge in range(space.first_child[choice], space.first_child[choice + 1]):
                above[space.child[edge]] += action[choice]
            if not is_tree(space):
                slot[choice + shift] += action[choice]
    _link(space, slot, sequence, False)


@inlined
def _link(space: Space, slot: np.ndarray, sequence: np.ndarray, upward: bool) -> None:
    """Passes colours between a DAG's slots and their sequences."""
    for group in range(len(space.group_slot) - 1):
        first = signed(space.group_slot[group])
        for place in range(signed(space.group_slot[group + 1]) - first):
            own, total = _mix(slot[first + place], 2), 0
            for entry in range(space.first_member[group], space.first_member[group + 1]):
                if upward:
                    total += sequence[signed(space.member[entry]) + place]
                else:
                    sequence[signed(space.member[entry]) + place] += own
            slot[first + place] = _mix(own, total)


@kernel
def _number(numbering: Numbering, colours: np.ndarray, classes: np.ndarray, start: int) -> int:
    """Numbers the colours from `start` on. Returns how far it got before it ran out of room."""
    for item in range(start, len(colours)):
        if numbering.size[0] == len(numbering.keys):
            return item
        classes[item] = number_of(numbering, colours[item], 0)[0]
    return len(colours)
