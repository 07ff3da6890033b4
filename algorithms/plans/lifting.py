"""Linear equations that every distribution over pure plans obeys: von Stengel and Forges's.

A *tuple* has a sequence of each player, and its variable is the probability that the plan holds
them all. Whatever the other sequences, those of one information set add up to the one before it.
The transcript tree has these equations only in the order of play.
"""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.beliefs.parts import keys_of
from mediated_spiel.program.numbers.growth import STEPS_PER_CALL, Numbering, number_of, with_room
from mediated_spiel.program.numbers.plan_lists import Transcribed
from mediated_spiel.program.numbers.space import INDEX, owners
from mediated_spiel.program.program import Program

TASK = "bounding the best plan"
# The least that the equations and their solver take, for each of the transcripts' sequences.
_BYTES_PER_SEQUENCE = 400
_ACTIONS, _TUPLES, _ROWS = range(3)


class Lifting(NamedTuple):
    """Tuple 0 has the empty sequences.

    Attributes:
      sequences: [tuples, players]
      tuple_of: [the transcripts' sequences]
      first: [equations + 1] where each one's entries of `column` start.
      column: tuples. An equation's first is the sum of its others.
      spanning: the equations of each tuple's last player, which make a tree. Leaves come first.
    """

    sequences: np.ndarray
    tuple_of: np.ndarray
    first: np.ndarray
    column: np.ndarray
    spanning: np.ndarray


class _Source(NamedTuple):
    """`before` [infosets] is the mover's last sequence that was not forced."""

    tree: Transcribed
    player: np.ndarray
    first_sequence: np.ndarray
    infoset_of: np.ndarray
    before: np.ndarray


class _Build(NamedTuple):
    numbers: Numbering
    sequences: np.ndarray
    tuple_of: np.ndarray
    first: np.ndarray
    column: np.ndarray
    counts: np.ndarray


def lift(program: Program, budget: Budget) -> Lifting:
    """Returns the equations among the transcripts' tuples, and all that lie above or beside."""
    budget.check(TASK, _BYTES_PER_SEQUENCE * program.mediator.num_actions)
    game, tree, players = (
        program.tree,
        program.transcribed,
        int(program.tree.first_sequence[0]),
    )
    infoset_of = np.append(np.full(players, -1), owners(game.first_sequence))
    before, depth = game.parent_sequence.copy(), np.zeros(len(game.player) + 1, np.int64)
    for infoset, earlier in enumerate(infoset_of[before].tolist()):
        depth[infoset] = depth[earlier] + 1
        if earlier >= 0 and game.num_actions[earlier] == 1:
            before[infoset] = before[earlier]
    source = _Source(tree, game.player, game.first_sequence, infoset_of, before)
    build = _Build(
        Numbering.empty(),
        np.tile(np.arange(players, dtype=np.int32), (2, 1)),
        np.zeros(tree.space.num_actions, np.int32),
        np.zeros(1, INDEX),
        np.zeros(1, INDEX),
        np.zeros(3, np.int64),
    )
    need = players * (int(game.num_actions.max()) + 1) + 2
    while not _advance(source, build, need):
        budget.check(TASK)
        rows = int(build.counts[_ROWS])
        build = build._replace(
            numbers=build.numbers.with_room(need, budget, TASK),
            sequences=with_room(build.sequences, build.numbers.size[0] + 1, need, budget, TASK),
            first=with_room(build.first, rows + 1, need, budget, TASK),
            column=with_room(build.column, int(build.first[rows]), need, budget, TASK),
        )
    first = build.first[: build.counts[_ROWS] + 1].copy()
    sequences, column = build.sequences[: build.numbers.size[0]], build.column[: first[-1]].copy()
    above, below = sequences[column[first[:-1]]], sequences[column[first[:-1] + 1]]
    last = players - 1 - (below[:, ::-1] >= players).argmax(1)
    spanning = np.flatnonzero((above != below).argmax(1) == last)
    order = np.argsort(-depth[infoset_of[below[spanning]]].sum(1), kind="stable")
    return Lifting(sequences.copy(), build.tuple_of, first, column, spanning[order])


@kernel
def _advance(source: _Source, build: _Build, need: int) -> bool:
    """Numbers the transcripts' tuples, and then adds each tuple's equations. False is a pause."""
    space, counts, players = source.tree.space, build.counts, build.sequences.shape[1]
    for _ in range(STEPS_PER_CALL):
        size, rows = build.numbers.size[0], counts[_ROWS]
        if (
            size + need > min(len(build.numbers.keys), len(build.sequences))
            or rows + need >= len(build.first)
            or signed(build.first[rows]) + need > len(build.column)
        ):
            return False
        action = counts[_ACTIONS]
        if action == 0:
            _changed(build, 0, 0, 0)
        elif action < len(build.tuple_of):
            decision = space.owner[action]
            infoset = source.tree.infoset[decision]
            own = source.first_sequence[infoset] + action - signed(space.first_action[decision])
            above = build.tuple_of[space.parent_action[decision]]
            build.tuple_of[action] = _changed(build, above, source.player[infoset], own)
        elif counts[_TUPLES] < size:
            for player in range(players):
                _add_equation(source, build, counts[_TUPLES], player)
            counts[_TUPLES] += 1
        else:
            return True
        counts[_ACTIONS] += 1
    return False


@inlined
def _changed(build: _Build, old: int, player: int, sequence: int) -> int:
    """Returns the tuple that has `sequence` for the player, and is otherwise `old`."""
    fresh, key_a, key_b = build.sequences[build.numbers.size[0]], 0, 0
    for seat in range(len(fresh)):
        fresh[seat] = sequence if seat == player else build.sequences[old, seat]
        a, b = keys_of(signed(fresh[seat]))
        key_a, key_b = key_a + a, key_b + b
    return number_of(build.numbers, key_a, key_b)[0]


@inlined
def _add_equation(source: _Source, build: _Build, own: int, player: int) -> None:
    """An equation is added by the tuple with its set's first action, which the others call up."""
    infoset = source.infoset_of[build.sequences[own, player]]
    if infoset < 0:
        return
    low, high = source.first_sequence[infoset], source.first_sequence[infoset + 1]
    if _changed(build, own, player, low) != own:
        return
    start = signed(build.first[build.counts[_ROWS]])
    build.column[start] = _changed(build, own, player, source.before[infoset])
    for sequence in range(low, high):
        build.column[start + 1 + sequence - low] = _changed(build, own, player, sequence)
    build.counts[_ROWS] += 1
    build.first[build.counts[_ROWS]] = start + 1 + high - low
