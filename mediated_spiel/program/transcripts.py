"""Runs the protocol over a game tree, once honestly and once for each deviator."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program import tokens
from mediated_spiel.program.growth import STEPS_PER_CALL, with_room
from mediated_spiel.program.reports import Reports, find_reports
from mediated_spiel.program.tokens import NOTHING, SPEAK, START
from mediated_spiel.program.trie import GrowingTrie, Trie, extend, has_room
from mediated_spiel.question.concepts import Rules
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import CHANCE_NODE, LEAF, GameTree

_TASK = "listing the transcripts"
_NOBODY = -1
_OUT = -1
_FRAMES, _ENTRIES, _NEED = range(3)

_silence = inlined(tokens.silence)
_chance = inlined(tokens.chance)
_turn = inlined(tokens.turn)


@dataclasses.dataclass(frozen=True, eq=False)
class Transcripts:
    """Both sides' tries, and where the leaves fall in them.

    Attributes:
      mediator: its root has one edge.
      deviators: its root has one edge for each of the problem's players, then for each floor.
      honest_points: how many of the mediator's points direct play can reach. They come first.
      honest_edge: [leaves] the mediator's last edge under direct play, or -1 if there is none.
      baseline_edge: [players] the deviator's edge that gives up the payoff of direct play.
      entry_edges: [entries, 2] the mediator's and the deviator's last edges at a leaf.
      entry_values: [entries] chance's probability times the deviator's payoff there.
    """

    mediator: Trie
    deviators: Trie
    honest_points: int
    honest_edge: np.ndarray
    baseline_edge: np.ndarray
    entry_edges: np.ndarray
    entry_values: np.ndarray


class _Game(NamedTuple):
    rules: Rules
    mediator_seat: int
    infoset: np.ndarray
    first_child: np.ndarray
    num_children: np.ndarray
    action: np.ndarray
    reach: np.ndarray
    payoffs: np.ndarray
    player: np.ndarray
    first_sequence: np.ndarray
    direct: np.ndarray
    has_reported: np.ndarray
    reports: Reports


class _Run(NamedTuple):
    """A frame is (node, mediator's edge, deviator's edge, last reported sequence or `_OUT`)."""

    mediator: GrowingTrie
    deviators: GrowingTrie
    frames: np.ndarray
    entry_edges: np.ndarray
    entry_values: np.ndarray
    honest_edge: np.ndarray
    counts: np.ndarray


def run_protocol(
    problem: Problem, tree: GameTree, payoffs: np.ndarray, budget: Budget
) -> Transcripts:
    """Returns the transcripts of `tree`, whose leaves pay `payoffs` [leaves, seats]."""
    rules, players = problem.rules, problem.players
    game = _Game(
        rules,
        _NOBODY if problem.mediator is None else problem.mediator,
        tree.infoset,
        tree.first_child,
        tree.num_children,
        tree.action,
        tree.reach,
        payoffs,
        tree.player,
        tree.first_sequence,
        tree.direct,
        tree.has_reported,
        find_reports(tree) if rules.lie else Reports(*np.empty((3, 0), np.int32)),
    )
    run = _Run(
        GrowingTrie.with_root(1),
        GrowingTrie.with_root(len(players) + len(problem.floors)),
        np.empty((1024, 4), np.int32),
        np.empty((1024, 2), np.int32),
        np.empty(1024),
        np.full(len(payoffs), -1, np.int32),
        np.zeros(3, np.int64),
    )
    baseline, points = [], []
    for root_edge, deviator in enumerate([_NOBODY, *players], start=-1):
        run = _with_room(run, budget)
        baseline.append(_begin(rules, run, deviator, root_edge))
        while not _advance(game, run, deviator):
            budget.check(_TASK)
            run = _with_room(run, budget)
        points.append(int(run.mediator.points.size[0]))
    entries = run.counts[_ENTRIES]
    return Transcripts(
        run.mediator.finish(),
        run.deviators.finish(),
        points[0],
        run.honest_edge,
        np.array(baseline[1:]),
        run.entry_edges[:entries],
        run.entry_values[:entries],
    )


def _with_room(run: _Run, budget: Budget) -> _Run:
    frames, entries, need = run.counts.tolist()
    need += 1
    return run._replace(
        mediator=run.mediator.with_room(need, budget, _TASK),
        deviators=run.deviators.with_room(need, budget, _TASK),
        frames=with_room(run.frames, frames, need, budget, _TASK),
        entry_edges=with_room(run.entry_edges, entries, 1, budget, _TASK),
        entry_values=with_room(run.entry_values, entries, 1, budget, _TASK),
    )


@inlined
def _push(run: _Run, node: int, heard: int, done: int, last: int) -> None:
    top = run.counts[_FRAMES]
    run.frames[top, 0], run.frames[top, 1] = node, heard
    run.frames[top, 2], run.frames[top, 3] = done, last
    run.counts[_FRAMES] = top + 1


@kernel
def _begin(rules: Rules, run: _Run, deviator: int, done: int) -> int:
    """Starts a run, and returns its baseline edge. Staying in from the start gains exactly 0."""
    heard, last = 0, max(deviator, 0)
    if rules.leave_at_start and deviator != _NOBODY:
        done, last = extend(run.deviators, done, START, 2) + 1, _OUT
        if rules.remembers:
            heard = extend(run.mediator, heard, _silence(deviator), 1)
    _push(run, 0, heard, done, last)
    return done


@kernel
def _advance(game: _Game, run: _Run, deviator: int) -> bool:
    """Expands frames depth first. Returns True when none is left, and False to pause."""
    steps = 0
    while run.counts[_FRAMES] > 0:
        top = run.counts[_FRAMES] - 1
        node, heard = signed(run.frames[top, 0]), signed(run.frames[top, 1])
        done, last = signed(run.frames[top, 2]), signed(run.frames[top, 3])
        infoset = game.infoset[node]
        deviates = infoset >= 0 and game.player[infoset] == deviator
        need = game.num_children[node] + 2
        if deviates and last != _OUT and game.rules.disobey:
            need *= 1 + _count_recommendations(game, node, last)
        elif deviates:
            need *= 2
        steps += 1
        if steps > STEPS_PER_CALL or not _fits(run, need):
            run.counts[_NEED] = need
            return False
        run.counts[_FRAMES] = top
        if infoset == LEAF:
            _record(game, run, deviator, node, heard, done)
        elif infoset == CHANCE_NODE:
            first = game.first_child[node]
            for child in range(first + game.num_children[node] - 1, first - 1, -1):
                if game.reach[child] > 0:
                    seen = heard
                    if game.rules.watches:
                        seen = extend(run.mediator, heard, _chance(game.action[child]), 1)
                    _push(run, child, seen, done, last)
        elif not deviates:
            _play_direct(game, run, node, heard, done, last)
        elif last == _OUT or game.rules.seated:
            _play_freely(game, run, node, heard, done)
        else:
            _play_within(game, run, node, heard, done, last)
    return True


@inlined
def _fits(run: _Run, need: int) -> bool:
    return (
        run.counts[_FRAMES] + need <= len(run.frames)
        and run.counts[_ENTRIES] < len(run.entry_values)
        and has_room(run.mediator, need)
        and has_room(run.deviators, need)
    )


@inlined
def _width(game: _Game, infoset: int) -> int:
    return game.first_sequence[infoset + 1] - game.first_sequence[infoset]


@inlined
def _count_recommendations(game: _Game, node: int, last: int) -> int:
    """Returns a bound on how many (report, recommendation) pairs the deviator can meet here."""
    if not game.rules.lie:
        return game.num_children[node]
    total = 0
    for entry in range(game.reports.first_follower[last], game.reports.first_follower[last + 1]):
        total += _width(game, game.reports.follower[entry])
    return total


@inlined
def _record(game: _Game, run: _Run, deviator: int, node: int, heard: int, done: int) -> None:
    leaf = game.first_child[node]
    if deviator == _NOBODY:
        run.honest_edge[leaf] = heard
    elif game.payoffs[leaf, deviator] != 0:
        entry = run.counts[_ENTRIES]
        run.entry_edges[entry, 0], run.entry_edges[entry, 1] = heard, done
        run.entry_values[entry] = game.reach[node] * game.payoffs[leaf, deviator]
        run.counts[_ENTRIES] = entry + 1


@inlined
def _hear(game: _Game, run: _Run, heard: int, report: int) -> int:
    """Returns the mediator's first edge after `report`. A fixed plan ignores forced moves."""
    width = _width(game, report)
    if width == 1 and not game.rules.remembers:
        return heard
    return extend(run.mediator, heard, report, width)


@inlined
def _play_direct(game: _Game, run: _Run, node: int, heard: int, done: int, last: int) -> None:
    """Plays the turn of a direct player, or of a mechanism's mediator."""
    infoset, first = signed(game.infoset[node]), game.first_child[node]
    if game.rules.seated and game.player[infoset] != game.mediator_seat:
        _push(
            run, first + min(game.direct[infoset], game.num_children[node] - 1), heard, done, last
        )
        return
    edge = _hear(game, run, heard, infoset)
    for action in range(game.num_children[node] - 1, -1, -1):
        _push(run, first + action, edge + action, done, last)


@inlined
def _play_freely(game: _Game, run: _Run, node: int, heard: int, done: int) -> None:
    """Plays the turn of a deviator who is out, or who is in a mechanism game."""
    infoset, width = signed(game.infoset[node]), game.num_children[node]
    if game.rules.remembers:
        heard = extend(run.mediator, heard, _silence(game.player[infoset]), 1)
    edge = extend(run.deviators, done, _turn(infoset, NOTHING), width)
    for action in range(width - 1, -1, -1):
        _push(run, game.first_child[node] + action, heard, edge + action, _OUT)


@inlined
def _play_within(game: _Game, run: _Run, node: int, heard: int, done: int, last: int) -> None:
    """Plays the turn of a deviator who is still in."""
    rules, reports = game.rules, game.reports
    infoset = signed(game.infoset[node])
    low, high, count = 0, 1, 1
    if rules.lie:
        low, high, count = reports.first_follower[last], reports.first_follower[last + 1], 0
        for entry in range(low, high):
            count += reports.turn_class[reports.follower[entry]] == reports.turn_class[infoset]
    if rules.leave_at_turn:
        may_leave = not game.has_reported[infoset]
        done = extend(run.deviators, done, _turn(infoset, SPEAK), count + may_leave)
        if may_leave:
            _play_freely(game, run, node, heard, done + count)
    for entry in range(low, high):
        report = signed(reports.follower[entry]) if rules.lie else infoset
        if not rules.lie or reports.turn_class[report] == reports.turn_class[infoset]:
            _respond(game, run, node, report, _hear(game, run, heard, report), done)
            done += 1


@inlined
def _respond(game: _Game, run: _Run, node: int, report: int, heard: int, done: int) -> None:
    """Plays the deviator's answers to each recommendation that follows `report`."""
    infoset, first = signed(game.infoset[node]), game.first_child[node]
    for advice in range(_width(game, report) - 1, -1, -1):
        last = game.first_sequence[report] + advice
        if not game.rules.disobey:
            _push(run, first + advice, heard + advice, done, last)
            continue
        edge = extend(run.deviators, done, _turn(infoset, advice), game.num_children[node])
        for action in range(game.num_children[node] - 1, -1, -1):
            stays = game.rules.lie or game.rules.watches or action == advice
            _push(run, first + action, heard + advice, edge + action, last if stays else _OUT)
