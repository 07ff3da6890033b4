"""The protocol's steps over a game tree, as a kernel that can pause."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.program.numbers.growth import STEPS_PER_CALL
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.protocol.labels import EVERY_LABEL, Labels, orbit_size, with_labels
from mediated_spiel.program.protocol.reports import Reports
from mediated_spiel.program.protocol.tokens import NOTHING, SPEAK, START
from mediated_spiel.program.protocol.trie import GrowingTrie, extend, has_room
from mediated_spiel.question.concepts import Rules
from mediated_spiel.tree.game_tree import CHANCE_NODE, LEAF

NOBODY = -1
FRAMES, ENTRIES, NEED = range(3)
_OUT = -1

_silence = inlined(tokens.silence)
_chance = inlined(tokens.chance)
_turn = inlined(tokens.turn)


class Game(NamedTuple):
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
    labels: Labels


class Run(NamedTuple):
    """A frame is a node, both sides' edges, the last report's sequence or `_OUT`, and labels met.

    Frames on an edge that is `closed` are dropped. Those two arrays may be empty.
    """

    mediator: GrowingTrie
    deviators: GrowingTrie
    mediator_closed: np.ndarray
    deviators_closed: np.ndarray
    frames: np.ndarray
    entry_edges: np.ndarray
    entry_values: np.ndarray
    entry_copies: np.ndarray
    honest_edge: np.ndarray
    counts: np.ndarray


@inlined
def _is_closed(closed: np.ndarray, edge: int) -> bool:
    return len(closed) > 0 and closed[edge]


@inlined
def _push(game: Game, run: Run, node: int, heard: int, done: int, last: int, met: int) -> None:
    met = with_labels(game.labels, met, game.labels.of_node, node)
    if met < 0 or _is_closed(run.mediator_closed, heard) or _is_closed(run.deviators_closed, done):
        return
    top = run.counts[FRAMES]
    run.frames[top, 0], run.frames[top, 1], run.frames[top, 2] = node, heard, done
    run.frames[top, 3], run.frames[top, 4] = last, met
    run.counts[FRAMES] = top + 1


@kernel
def begin(game: Game, run: Run, deviator: int, done: int) -> int:
    """Starts a run, and returns its baseline edge. Staying in from the start gains exactly 0."""
    rules, heard, last = game.rules, 0, max(deviator, 0)
    if rules.leave_at_start and deviator != NOBODY:
        done, last = extend(run.deviators, done, START, 2) + 1, _OUT
        if rules.remembers:
            heard = extend(run.mediator, heard, _silence(deviator), 1)
    whole = deviator == NOBODY or len(game.labels.kinds) == 0
    _push(game, run, 0, heard, done, last, EVERY_LABEL if whole else 0)
    return done


@kernel
def advance(game: Game, run: Run, deviator: int) -> bool:
    """Expands frames depth first. Returns True when none is left, and False to pause."""
    steps = 0
    while run.counts[FRAMES] > 0:
        top = run.counts[FRAMES] - 1
        node, heard = signed(run.frames[top, 0]), signed(run.frames[top, 1])
        done, last, met = (
            signed(run.frames[top, 2]),
            signed(run.frames[top, 3]),
            signed(run.frames[top, 4]),
        )
        infoset = game.infoset[node]
        deviates = infoset >= 0 and game.player[infoset] == deviator
        need = game.num_children[node] + 2
        if deviates and last != _OUT and game.rules.disobey:
            need *= 1 + _count_recommendations(game, node, last)
        elif deviates:
            need *= 2
        steps += 1
        if steps > STEPS_PER_CALL or not _fits(run, need):
            run.counts[NEED] = need
            return False
        run.counts[FRAMES] = top
        if infoset == LEAF:
            _record(game, run, deviator, node, heard, done, met)
        elif infoset == CHANCE_NODE:
            first = game.first_child[node]
            for child in range(first + game.num_children[node] - 1, first - 1, -1):
                if game.reach[child] > 0:
                    seen = heard
                    if game.rules.watches:
                        seen = extend(run.mediator, heard, _chance(game.action[child]), 1)
                    _push(game, run, child, seen, done, last, met)
        elif not deviates:
            _play_direct(game, run, node, heard, done, last, met)
        elif last == _OUT or game.rules.seated:
            _play_freely(game, run, node, heard, done, met)
        else:
            _play_within(game, run, node, heard, done, last, met)
    return True


@inlined
def _fits(run: Run, need: int) -> bool:
    return (
        run.counts[FRAMES] + need <= len(run.frames)
        and run.counts[ENTRIES] < len(run.entry_values)
        and has_room(run.mediator, need)
        and has_room(run.deviators, need)
    )


@inlined
def _width(game: Game, infoset: int) -> int:
    return game.first_sequence[infoset + 1] - game.first_sequence[infoset]


@inlined
def _count_recommendations(game: Game, node: int, last: int) -> int:
    """Returns a bound on how many (report, recommendation) pairs the deviator can meet here."""
    if not game.rules.lie:
        return game.num_children[node]
    total = 0
    for entry in range(game.reports.first_follower[last], game.reports.first_follower[last + 1]):
        total += _width(game, game.reports.follower[entry])
    return total


@inlined
def _record(
    game: Game, run: Run, deviator: int, node: int, heard: int, done: int, met: int
) -> None:
    leaf = game.first_child[node]
    if deviator == NOBODY:
        run.honest_edge[leaf] = heard
    elif game.payoffs[leaf, deviator] != 0:
        entry = run.counts[ENTRIES]
        run.entry_edges[entry, 0], run.entry_edges[entry, 1] = heard, done
        run.entry_values[entry] = game.reach[node] * game.payoffs[leaf, deviator]
        run.entry_copies[entry] = orbit_size(game.labels, met)
        run.counts[ENTRIES] = entry + 1


@inlined
def _hear(game: Game, run: Run, heard: int, report: int) -> int:
    """Returns the mediator's first edge after `report`. A fixed plan ignores forced moves."""
    width = _width(game, report)
    if width == 1 and not game.rules.remembers:
        return heard
    return extend(run.mediator, heard, report, width)


@inlined
def _play_direct(
    game: Game, run: Run, node: int, heard: int, done: int, last: int, met: int
) -> None:
    """Plays the turn of a direct player, or of a mechanism's mediator."""
    infoset, first = signed(game.infoset[node]), game.first_child[node]
    if game.rules.seated and game.player[infoset] != game.mediator_seat:
        _push(
            game,
            run,
            first + min(game.direct[infoset], game.num_children[node] - 1),
            heard,
            done,
            last,
            met,
        )
        return
    edge = _hear(game, run, heard, infoset)
    for action in range(game.num_children[node] - 1, -1, -1):
        _push(game, run, first + action, edge + action, done, last, met)


@inlined
def _play_freely(game: Game, run: Run, node: int, heard: int, done: int, met: int) -> None:
    """Plays the turn of a deviator who is out, or who is in a mechanism game."""
    infoset, width = signed(game.infoset[node]), game.num_children[node]
    if game.rules.remembers:
        heard = extend(run.mediator, heard, _silence(game.player[infoset]), 1)
    edge = extend(run.deviators, done, _turn(infoset, NOTHING), width)
    for action in range(width - 1, -1, -1):
        _push(game, run, game.first_child[node] + action, heard, edge + action, _OUT, met)


@inlined
def _play_within(
    game: Game, run: Run, node: int, heard: int, done: int, last: int, met: int
) -> None:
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
            _play_freely(game, run, node, heard, done + count, met)
    for entry in range(low, high):
        report = signed(reports.follower[entry]) if rules.lie else infoset
        if not rules.lie or reports.turn_class[report] == reports.turn_class[infoset]:
            told = with_labels(game.labels, met, game.labels.of_infoset, report)
            if told >= 0:
                _respond(game, run, node, report, _hear(game, run, heard, report), done, told)
            done += 1


@inlined
def _respond(game: Game, run: Run, node: int, report: int, heard: int, done: int, met: int) -> None:
    """Plays the deviator's answers to each recommendation that follows `report`."""
    infoset, first = signed(game.infoset[node]), game.first_child[node]
    for advice in range(_width(game, report) - 1, -1, -1):
        last = game.first_sequence[report] + advice
        advised = with_labels(game.labels, met, game.labels.of_sequence, last)
        if advised < 0 or _is_closed(run.mediator_closed, heard + advice):
            continue
        if not game.rules.disobey:
            _push(game, run, first + advice, heard + advice, done, last, advised)
            continue
        edge = extend(run.deviators, done, _turn(infoset, advice), game.num_children[node])
        for action in range(game.num_children[node] - 1, -1, -1):
            stays = game.rules.lie or game.rules.watches or action == advice
            after = last if stays else _OUT
            _push(game, run, first + action, heard + advice, edge + action, after, advised)
