"""What the points and edges of the deviators' trie mean in the base game."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.program.numbers.space import owners, spans
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.protocol.reports import Reports, find_reports
from mediated_spiel.program.protocol.tokens import NOTHING, SPEAK
from mediated_spiel.program.protocol.trie import Trie
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import GameTree

LEAVE = -1


class DeviatorTurns(NamedTuple):
    """A point is the root, a start, a turn to speak or a turn to move.

    Attributes:
      infoset: [points] where the deviator really is. Negative at the root and at a start.
      speaks: [points] whether the edges are messages.
      moves: [points] whether the edges are legal actions.
      advice: [points] the recommendation, as a sequence of the reported set, or `NOTHING`.
      point: [edges] the point of each.
      place: [edges] each one's place among its point's edges.
      report: [edges] the set that a message reports, else `LEAVE`.
    """

    infoset: np.ndarray
    speaks: np.ndarray
    moves: np.ndarray
    advice: np.ndarray
    point: np.ndarray
    place: np.ndarray
    report: np.ndarray


def deviator_turns(problem: Problem, tree: GameTree, trie: Trie) -> DeviatorTurns:
    """Returns the meaning of the deviators' `trie`."""
    infoset, heard = map(np.asarray, tokens.split_turn(trie.token))  # type: ignore[arg-type]
    speaks = (infoset >= 0) & (heard == SPEAK)
    moves = (infoset >= 0) & ~speaks
    point = owners(trie.first_edge)
    place = trie.places
    report = np.full(len(point), LEAVE, np.int32)
    told = np.flatnonzero(moves & (heard != NOTHING))
    if problem.rules.lie:
        last = np.zeros(len(point), np.int32)
        last[: len(problem.players)] = problem.players
        links = trie.parent_edge, trie.first_edge, place, tree.first_sequence
        _list_reports(find_reports(tree), *links, infoset, heard, last, report)
        reported = report[trie.parent_edge[told]]
    else:
        report[trie.first_edge[:-1][speaks]] = infoset[speaks]
        reported = infoset[told]
    advice = np.full(len(infoset), NOTHING, np.int32)
    advice[told] = tree.first_sequence[reported] + heard[told]
    return DeviatorTurns(infoset, speaks, moves, advice, point, place, report)


def direct_edges(problem: Problem, tree: GameTree, turns: DeviatorTurns) -> np.ndarray:
    """Returns [edges] whether each stays in, tells the truth or obeys."""
    direct_place = np.zeros(len(turns.infoset), np.int32)
    sets = turns.infoset[turns.moves]
    if problem.rules.seated:
        direct_place[turns.moves] = tree.direct[sets]
    else:
        direct_place[turns.moves] = turns.advice[turns.moves] - tree.first_sequence[sets]
    truthful = turns.report == turns.infoset[turns.point]
    direct = np.where(turns.speaks[turns.point], truthful, turns.place == direct_place[turns.point])
    return direct | (turns.point == 0)


def edges_of_actions(trie: Trie) -> np.ndarray:
    """Returns [actions] the edge that each action of the trie's space stands for."""
    return spans(trie.first_edge[trie.decisions], np.diff(trie.space.first_action))


@kernel
def _list_reports(
    reports: Reports,
    parent_edge: np.ndarray,
    first_edge: np.ndarray,
    place: np.ndarray,
    first_sequence: np.ndarray,
    infoset: np.ndarray,
    heard: np.ndarray,
    last: np.ndarray,
    report: np.ndarray,
) -> None:
    """Fills in a liar's `report`s, and the `last` reported sequence after each move."""
    for point in range(1, len(parent_edge)):
        before, edge = parent_edge[point], first_edge[point]
        if heard[point] == SPEAK:
            low, high = reports.first_follower[last[before] : last[before] + 2]
            count = 0
            for follower in reports.follower[low:high]:
                if reports.turn_class[follower] == reports.turn_class[infoset[point]]:
                    if edge < first_edge[point + 1] and place[edge] == count:
                        report[edge] = follower
                        edge += 1
                    count += 1
        elif heard[point] != NOTHING:
            for move in range(edge, first_edge[point + 1]):
                last[move] = first_sequence[report[before]] + heard[point]
