"""A program's decision spaces, labelled in the terms of the file format and not by number."""

import enum
from typing import Any, NamedTuple

import numpy as np

from mediated_spiel.program.numbers.space import Space, owners, spans, tree_space
from mediated_spiel.program.program import Program
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.protocol.deviator_turns import LEAVE, deviator_turns, edges_of_actions
from mediated_spiel.program.protocol.trie import Trie
from mediated_spiel.results.file.canonical import CanonicalTree

NONE = -1
_STAY = 0


class Kind(enum.IntEnum):
    """What happens at a node. The numbers are part of the format."""

    ROOT = 0
    RECOMMEND = 1
    SILENCE = 2
    START = 3
    SPEAK = 4
    MOVE = 5
    CHANCE = 6


class Graph(NamedTuple):
    """The children of an edge differ in their labels, and the edges of a node in their choices.

    Attributes:
      space: has a decision for each node and an action for each edge, forced ones included.
      labels: [nodes, 3] the kind, its subject (a row, player or outcome), and the action heard.
      choice: [edges] an action id, a reported row, a constraint, `_STAY` or `NONE`.
      free: the edge of each action of the program's own space.
    """

    space: Space
    labels: np.ndarray
    choice: np.ndarray
    free: np.ndarray


def mediator_graph(program: Program, canonical: CanonicalTree) -> Graph:
    """Returns the belief DAG if there is one, and else the trie of transcripts."""
    if dag := program.beliefs:
        space, free = dag.space, np.arange(dag.space.num_actions)
        token, places = dag.infoset, spans(dag.first_advice, np.diff(space.first_action))
    else:
        space, free = _uncontracted(program.transcripts)
        token, places = program.transcripts.token, program.transcripts.places
    reports = token >= 0
    labels = np.full((len(token), 3), NONE, np.int32)
    labels[:, 0] = np.where(reports, Kind.RECOMMEND, Kind.SILENCE)
    labels[reports, 1] = canonical.row[token[reports]]
    seen: Any = token.astype(np.int64)
    drawn = seen <= tokens.FIRST_CHANCE
    labels[drawn, 0] = Kind.CHANCE
    labels[~reports, 1] = np.where(drawn, tokens.chance(seen), tokens.silence(seen))[~reports]
    labels[0] = Kind.ROOT, NONE, NONE
    choice = np.full(space.num_actions, NONE, np.int32)
    infoset = token[owners(space.first_action)]
    told = infoset >= 0
    choice[told] = canonical.action[program.tree.first_sequence[infoset[told]] + places[told]]
    return Graph(space, labels, choice, free)


def deviators_graph(program: Program, canonical: CanonicalTree) -> Graph:
    """Returns the deviators' trie."""
    space, free = _uncontracted(program.deviations)
    turns = deviator_turns(program.problem, program.tree, program.deviations)
    labels = np.full((space.num_decisions, 3), NONE, np.int32)
    labels[:, 0] = np.select([turns.speaks, turns.moves], [Kind.SPEAK, Kind.MOVE], Kind.START)
    labels[0, 0] = Kind.ROOT
    at_turn, told = turns.infoset >= 0, turns.advice >= 0
    labels[at_turn, 1] = canonical.row[turns.infoset[at_turn]]
    labels[told, 2] = canonical.action[turns.advice[told]]
    choice = np.full(space.num_actions, NONE, np.int32)
    choice[(labels[turns.point, 0] == Kind.START) & (turns.place == 0)] = _STAY
    floors = program.problem.game.num_players() + np.arange(len(program.floors))
    choice[: space.num_roots] = [*program.problem.players, *floors]
    reports, moves = turns.report != LEAVE, turns.moves[turns.point]
    choice[reports] = canonical.row[turns.report[reports]]
    first = program.tree.first_sequence[turns.infoset[turns.point[moves]]]
    choice[moves] = canonical.action[first + turns.place[moves]]
    return Graph(space, labels, choice, free)


def _uncontracted(trie: Trie) -> tuple[Space, np.ndarray]:
    return tree_space(np.diff(trie.first_edge), trie.parent_edge[1:]), edges_of_actions(trie)
