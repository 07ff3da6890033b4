"""Walks a game's batched form a level at a time, into the same tree as the plain walk's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mediated_spiel.games.common.batch import BatchedForm, Lottery, distinct_rows
from mediated_spiel.games.common.position import CHANCE, TERMINAL
from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.question.objectives import LARGEST_NUMBER
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import CHANCE_NODE, LEAF, GameTree

_NOBODY = -1


class _Nodes(NamedTuple):
    """The tree in level order. `kind` numbers a turn's information set, and a leaf's payoffs."""

    mover: np.ndarray
    width: np.ndarray
    first_child: np.ndarray
    action: np.ndarray
    kind: np.ndarray


class _Sets(NamedTuple):
    """By kind of turn: its number of actions, its direct one, and what the walk finds for it."""

    width: np.ndarray
    direct: np.ndarray
    number: np.ndarray
    first_sequence: np.ndarray
    parent_sequence: np.ndarray


def walk_in_batches(
    problem: Problem, form: BatchedForm, max_depth: int, check: Callable[[int, int], None]
) -> GameTree | None:
    """Returns None if the game has a fault, or a mediator who forgets. The plain walk names those.

    It calls `check` with the number of nodes so far, and the bytes that it is about to take.
    """
    states, reach, deviator = form.root(), np.ones(1), np.full(1, _NOBODY, np.int16)
    movers, widths, actions, reaches, turns, payoffs = [], [], [np.full(1, -1)], [], [], []
    while len(states):
        mover = form.current_players(states).astype(np.int16)
        ended, chance, turn = mover == TERMINAL, mover == CHANCE, mover >= 0
        movers.append(mover)
        reaches.append(reach)
        if ended.any():
            payoffs.append(form.returns(states if ended.all() else states[ended]))
        if ended.all():
            widths.append(np.zeros(len(states), int))
            break
        game = problem.game
        shape = len(states), max(game.num_distinct_actions(), game.max_chance_outcomes())
        check(sum(map(len, movers)), 10 * shape[0] * shape[1])
        moves, odds, direct = np.zeros(shape, bool), None, np.full(len(states), -1)
        if chance.any():
            lotteries, kinds = form.chance_outcomes(states[chance])
            table = np.stack([_odds(lottery, shape[1]) for lottery in lotteries])
            odds = np.ones(shape)
            odds[chance], moves[chance] = table[kinds], table[kinds] >= 0
        if turn.any():
            turns.append(states[turn])
            moves[turn, : game.num_distinct_actions()] = form.legal_masks(turns[-1])
        if problem.direct and (free := turn & (mover != problem.mediator)).any():
            direct[free] = form.direct_actions(states[free])
            bound = free & (deviator != _NOBODY) & (deviator != mover)
            moves[bound] &= np.arange(shape[1]) == direct[bound, None]
        widths.append(moves.sum(1))
        if len(movers) > max_depth or not widths[-1][~ended].all():
            return None
        born = int(widths[-1].sum())
        check(sum(map(len, movers)) + born, born * (2 * states[0].nbytes + 100))
        parent, action = np.nonzero(moves)
        actions.append(action)
        reach = reach[parent] if odds is None else reach[parent] * odds[parent, action]
        deviator = deviator[parent]
        if direct.max() >= 0:
            deviator = np.where(
                (direct[parent] >= 0) & (action != direct[parent]), mover[parent], deviator
            )
        states = form.children(np.repeat(states, widths[-1], 0), action)
    mover, width = np.concatenate(movers), np.concatenate(widths).astype(np.int32)
    first_child = np.cumsum(width, dtype=np.int32) + 1 - width
    nodes = _Nodes(mover, width, first_child, np.concatenate(actions), np.zeros_like(width))
    if not turns:
        return None
    return _tree(problem, form, nodes, *map(np.concatenate, (reaches, turns, payoffs)))


def _odds(lottery: Lottery, width: int) -> np.ndarray:
    """Returns each outcome's probability, scaled as in the plain walk, and -1 for no outcome."""
    odds, total = np.full(width, -1.0), sum(probability for _, probability in lottery)
    if abs(total - 1) < 1e-6 and min(probability for _, probability in lottery) >= 0:
        for action, probability in lottery:
            odds[action] = probability / total
    return odds


def _tree(
    problem: Problem,
    form: BatchedForm,
    nodes: _Nodes,
    reach: np.ndarray,
    turns: np.ndarray,
    payoffs: np.ndarray,
) -> GameTree | None:
    seats, mover = problem.game.num_players(), nodes.mover[nodes.mover >= 0]
    places, kinds = distinct_rows(np.column_stack([mover, form.knowledge(turns)]))
    nodes.kind[nodes.mover >= 0], nodes.kind[nodes.mover == TERMINAL] = (
        kinds,
        np.arange(len(payoffs)),
    )
    masks, direct = form.legal_masks(turns), np.zeros(len(turns), int)
    if problem.direct:
        free = mover != problem.mediator
        before = np.arange(masks.shape[1]) < form.direct_actions(turns[free])[:, None]
        direct[free] = (masks[free] & before).sum(1)
    if any((column != column[places][kinds]).any() for column in (masks, direct)):
        return None
    sets = _Sets(masks[places].sum(1), direct[places], *np.full((3, len(places)), -1, np.int32))
    old, infoset, first_child = np.zeros((3, len(reach)), np.int32)
    stack = np.empty((len(reach) - len(payoffs) + 1, 3 + seats), np.int32)
    leaves = np.empty(len(payoffs), np.int32)
    if not abs(payoffs).max() < LARGEST_NUMBER or not _renumber(
        nodes, sets, stack, old, infoset, first_child, leaves
    ):
        return None
    order = np.argsort(sets.number)
    places = places[order]
    menus, menu = distinct_rows(masks[places])
    legal = [tuple(np.flatnonzero(mask).tolist()) for mask in masks[places[menus]]]
    return GameTree(
        infoset=infoset,
        first_child=first_child,
        num_children=nodes.width[old],
        action=nodes.action[old],
        reach=reach[old],
        payoffs=payoffs.take(leaves, 0),
        player=mover[places].astype(np.int32),
        first_sequence=np.append(sets.first_sequence[order], seats + sets.width.sum()).astype("i4"),
        parent_sequence=sets.parent_sequence[order],
        direct=direct[places].astype(np.int32),
        names=form.information_state_strings(turns[places]),
        legal=[legal[kind] for kind in menu.tolist()],
        forgetful=False,
        reports_first=False,
    )


@kernel
def _renumber(
    nodes: _Nodes,
    sets: _Sets,
    stack: np.ndarray,
    old: np.ndarray,
    infoset: np.ndarray,
    first_child: np.ndarray,
    leaves: np.ndarray,
) -> bool:
    """Numbers all as the plain walk does, last child first. Returns whether recall is perfect.

    A row of `stack` is a node, how many children it has left, the sequence of its first child,
    and each seat's last sequence below it.
    """
    seats = stack.shape[1] - 3
    top, node, size, num_sets, num_sequences, num_leaves = 0, 0, 1, 0, seats, 0
    for seat in range(seats):
        stack[0, 3 + seat] = seat
    stack[0, 1] = 0
    while True:
        mover, kind, width = nodes.mover[old[node]], nodes.kind[old[node]], nodes.width[old[node]]
        if mover == TERMINAL:
            infoset[node], first_child[node], leaves[num_leaves] = LEAF, num_leaves, kind
            num_leaves += 1
        else:
            infoset[node], first_child[node] = CHANCE_NODE, size
            for place in range(width):
                old[size + place] = nodes.first_child[old[node]] + place
            size, top = size + width, top + 1
            for column in range(3, 3 + seats):
                stack[top, column] = stack[top - 1, column]
            stack[top, 0], stack[top, 1] = node, width
        if mover >= 0:
            if sets.number[kind] < 0:
                sets.number[kind], sets.first_sequence[kind] = num_sets, num_sequences
                sets.parent_sequence[kind] = stack[top, 3 + mover]
                num_sets, num_sequences = num_sets + 1, num_sequences + sets.width[kind]
            if sets.parent_sequence[kind] != stack[top, 3 + mover]:
                return False
            infoset[node] = sets.number[kind]
            stack[top, 2] = sets.first_sequence[kind]
            if width < sets.width[kind]:
                stack[top, 2] += sets.direct[kind]
        while top > 0 and stack[top, 1] == 0:
            top -= 1
        if top == 0:
            return True
        stack[top, 1] -= 1
        node, mover = first_child[stack[top, 0]] + stack[top, 1], nodes.mover[old[stack[top, 0]]]
        if mover >= 0:
            stack[top, 3 + mover] = stack[top, 2] + stack[top, 1]
