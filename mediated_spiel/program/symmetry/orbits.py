"""Merges the points of a trie that differ only by a permutation of labels.

A side names labels in the order in which it sees them. What it has then seen is the first of its
orbit, and stands for all of it. An edge stands for an even draw among the `copies` that look alike.
"""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.space import offsets, owners
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.protocol.deviator_turns import LEAVE, deviator_turns
from mediated_spiel.program.protocol.reports import find_reports
from mediated_spiel.program.protocol.trie import GrowingTrie, Trie, extend
from mediated_spiel.program.symmetry.symmetry import Symmetry, renamed, see
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import GameTree

_TASK = "merging alike transcripts"
_POINTS_PER_CALL = 200_000
_NONE = -1
_turn, _split_turn = inlined(tokens.turn), inlined(tokens.split_turn)


class Orbits(NamedTuple):
    """A merged trie.

    Attributes:
      edge: [the unmerged edges] what each becomes.
      share: [merged edges] the plan of one member, for each unit of the merged plan.
    """

    trie: Trie
    edge: np.ndarray
    share: np.ndarray


class _Shown(NamedTuple):
    """A trie, and the items of a `Symmetry` that its points and edges show, or `_NONE`."""

    parent_edge: np.ndarray
    token: np.ndarray
    first_edge: np.ndarray
    infoset: np.ndarray
    advice: np.ndarray
    choice: np.ndarray
    place_of_item: np.ndarray
    mediates: bool


def merge(
    problem: Problem,
    tree: GameTree,
    symmetry: Symmetry,
    trie: Trie,
    budget: Budget,
    *,
    mediator: bool,
) -> Orbits:
    """Returns the orbits of the mediator's trie, or of the deviators'."""
    points, edges, labels = len(trie.token), int(trie.first_edge[-1]), len(symmetry.kind_of)
    budget.check(_TASK, (80 + labels) * edges + 80 * points)
    shown = _shown(problem, tree, trie, mediator)
    roots = int(trie.first_edge[1])
    merged = GrowingTrie.with_root(roots).with_room(points, budget, _TASK)
    names, edge = np.full((edges, labels), _NONE, np.int8), np.arange(edges, dtype=np.int32)
    copies, share, scratch = (
        np.zeros(edges, np.int64),
        np.ones(edges),
        np.empty((2, labels), np.int64),
    )
    copies[:roots] = 1
    for start in range(1, points, _POINTS_PER_CALL):
        budget.check(_TASK)
        end = min(start + _POINTS_PER_CALL, points)
        _merge(symmetry, shown, merged, names, edge, copies, share, scratch, start, end)
    full = merged.finish()
    kept, number = np.flatnonzero(copies), offsets(copies > 0).astype(np.int32)
    parents = np.append(np.int32(-1), number[full.parent_edge[1:]])
    merged_trie = Trie(
        parents, full.token, number[full.first_edge], (full.places[kept], copies[kept])
    )
    return Orbits(merged_trie, number[edge], share[kept])


def _shown(problem: Problem, tree: GameTree, trie: Trie, mediator: bool) -> _Shown:
    sequences, point = int(tree.first_sequence[-1]), owners(trie.first_edge)
    places = np.zeros(sequences + len(tree.player), np.int64)
    first = tree.first_sequence
    places[first[0] : sequences] = np.arange(first[0], sequences) - first[owners(first)]
    if problem.rules.lie:
        places[sequences:] = find_reports(tree).places(tree)
    if mediator:
        infoset, advice, moves = trie.token, np.full(len(trie.token), _NONE), trie.token >= 0
        choice = np.full(len(point), _NONE)
    else:
        turns = deviator_turns(problem, tree, trie)
        infoset, advice, moves = turns.infoset, turns.advice.astype(int), turns.moves
        choice = np.where(turns.report == LEAVE, _NONE, sequences + turns.report.astype(int))
    moves = moves[point]
    choice[moves] = first[infoset[point[moves]]] + trie.places[moves]
    item = np.where(infoset >= 0, sequences + infoset, _NONE)
    return _Shown(
        trie.parent_edge, trie.token, trie.first_edge, item, advice, choice, places, mediator
    )


@kernel
def _merge(
    symmetry: Symmetry,
    shown: _Shown,
    merged: GrowingTrie,
    names: np.ndarray,
    image: np.ndarray,
    copies: np.ndarray,
    share: np.ndarray,
    scratch: np.ndarray,
    start: int,
    end: int,
) -> None:
    """`merged` keeps every edge of its points, and those that stand for none get no `copies`."""
    own, places = scratch[0], scratch[1]
    for point in range(start, end):
        before, token = shown.parent_edge[point], shown.token[point]
        for label in range(len(own)):
            own[label] = names[before, label]
        if shown.infoset[point] != _NONE:
            see(symmetry, own, shown.infoset[point])
            token = renamed(symmetry, own, shown.infoset[point], places) - len(
                symmetry.labels.of_sequence
            )
        if shown.advice[point] != _NONE:
            see(symmetry, own, shown.advice[point])
            token = _turn(
                token, shown.place_of_item[renamed(symmetry, own, shown.advice[point], places)]
            )
        elif shown.infoset[point] != _NONE and not shown.mediates:
            token = _turn(token, _split_turn(shown.token[point])[1])
        low, high = shown.first_edge[point], shown.first_edge[point + 1]
        first = extend(merged, image[before], token, high - low)
        for edge in range(low, high):
            place, alike = edge - low, 1
            for label in range(len(own)):
                names[edge, label] = own[label]
            if shown.choice[edge] != _NONE:
                alike = see(symmetry, names[edge], shown.choice[edge])
                place = shown.place_of_item[
                    renamed(symmetry, names[edge], shown.choice[edge], places)
                ]
            image[edge], copies[first + place] = first + place, alike
            share[first + place] = share[image[before]] / alike
