"""Plays many games in step, with common random numbers, and steps each distinct play only once.

A *lane* is one game. Lanes with the same *draw* use the same random number for chance's k-th move,
for the mediator's k-th and for the deviator's k-th, so their difference has little noise. They
also mostly coincide, and Python's cost is paid for each distinct position, not for each lane.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.deep.arena import DIRECT, Arena
from mediated_spiel.algorithms.deep.network import Network, odds_of, sample
from mediated_spiel.algorithms.deep.plays import Plays, first_plays
from mediated_spiel.algorithms.deep.process import no_collection
from mediated_spiel.games.common.position import CHANCE, TERMINAL
from mediated_spiel.plumbing.errors import GameTooLargeError, UnsupportedGameError
from mediated_spiel.zero_sum.protocol import DEVIATOR, MEDIATOR

# The fields of the lanes in play. `_NETWORK` and `_MOVES` are followed by one for each mover.
_ID, _DRAW, _ROLE, _PLAY, _ACTION, _NETWORK, _MOVES, _FIELDS = 0, 1, 2, 3, 4, 5, 7, 10
_CHANCE_STREAM = 2
# A copy's action is drawn by this power of the odds, so that unlikely ones are tested too.
_BOLDNESS = {MEDIATOR: 0.6, DEVIATOR: 0.4}
# Factors on the rate of forks at the game's start and at its end. A late copy is cheap to finish,
# and late decisions are the many. The deviator forks more: its oversights stay in the result.
_EAGERNESS = {MEDIATOR: (0.18, 0.72), DEVIATOR: (0.28, 4.2)}
# Even a network that is sure of its action tries another this often, so that it can recover.
_LEAST_FORK_RATE = 0.05
# Longer games fork less often, which keeps the cost of a play linear in its length.
_MOVES_AT_FULL_RATE = 16


class Forks(NamedTuple):
    """Decisions where a lane split in two: the lane itself, and a copy with another action.

    Attributes:
      tensors: [forks, size]
      lanes: [forks, 2] rows of the payoffs.
      actions: [forks, 2]
      log_odds: [forks] of the copy's action against the lane's.
    """

    tensors: np.ndarray
    lanes: np.ndarray
    actions: np.ndarray
    log_odds: np.ndarray


def roll_out(
    arena: Arena,
    networks: tuple[Sequence[Network], Sequence[Network]],
    lanes: Sequence[np.ndarray | int],
    rng: np.random.Generator,
    learning: Sequence[int] = (),
) -> tuple[np.ndarray, dict[int, Forks]]:
    """Returns the payoffs [lanes and then copies, seats], and the forks of each side with any.

    Args:
      networks: the mediator's and the deviator's.
      lanes: each lane's draw, role, mediator and deviator, broadcast together and flattened.
      learning: the sides whose first network forks.
    """
    with no_collection():
        return _Rollout(arena, networks, lanes, rng, learning).run()


def _distinct(numbers: np.ndarray, bound: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the distinct `numbers`, all below `bound`, and the place of each among them."""
    if bound > 32 * len(numbers):
        return np.unique(numbers, return_inverse=True)
    present = np.zeros(bound, bool)
    present[numbers] = True
    distinct = np.flatnonzero(present)
    places = np.empty(bound, int)
    places[distinct] = np.arange(len(distinct))
    return distinct, places[numbers]


class _Rollout:
    def __init__(
        self,
        arena: Arena,
        networks: tuple[Sequence[Network], Sequence[Network]],
        lanes: Sequence[np.ndarray | int],
        rng: np.random.Generator,
        learning: Sequence[int],
    ) -> None:
        self.arena, self.networks, self.rng = arena, networks, rng
        given = np.reshape(np.broadcast_arrays(*lanes), (4, -1))
        self.num_given = self.num_lanes = given.shape[1]
        self.lanes = np.zeros((_FIELDS, self.num_lanes), int)
        self.lanes[_ID] = np.arange(self.num_lanes)
        self.lanes[[_DRAW, _ROLE, _NETWORK + MEDIATOR, _NETWORK + DEVIATOR]] = given
        roots, self.lanes[_PLAY] = _distinct(given[1] % len(arena.roots), len(arena.roots))
        self.plays = first_plays(arena).take(roots)
        # For each mover [uses, moves, draws]: to act and, if learning, whether to fork and where.
        uses = [3 if stream in learning else 1 for stream in range(3)]
        self.noise = [np.empty((count, 0, given[0].max() + 1)) for count in uses]
        self.length, self.steps = max(arena.problem.game.max_game_length(), 1), 0
        self.forks: dict[int, list[Forks]] = {side: [] for side in learning}

    def run(self) -> tuple[np.ndarray, dict[int, Forks]]:
        ended, payoffs = [], []
        while self.steps < self.arena.limits.max_depth:
            self.steps += 1
            lanes, copies = self.lanes, []
            tasks = self.arena.tasks[lanes[_ROLE], self.plays.movers()[lanes[_PLAY]]]
            for mover in (TERMINAL, CHANCE, DIRECT, MEDIATOR, DEVIATOR):
                group = np.flatnonzero(tasks == mover)
                if not len(group):
                    continue
                plays, rows = self.plays, lanes[_PLAY][group]
                if len(group) < len(tasks):
                    numbers, rows = _distinct(rows, len(plays))
                    plays = plays.take(numbers)
                if mover == TERMINAL:
                    ended.append(lanes[_ID][group])
                    payoffs.append(self._payoffs(plays).take(rows, 0))
                elif mover == CHANCE:
                    lanes[_ACTION][group] = self._draw(group, plays, rows)
                elif mover == DIRECT:
                    lanes[_ACTION][group] = plays.direct_actions()[rows]
                else:
                    copies += self._decide(mover, group, plays, rows)
            if (tasks == TERMINAL).any():
                lanes = lanes.compress(tasks != TERMINAL, 1)
            if not lanes.size:
                forks = {
                    side: Forks(*map(np.concatenate, zip(*parts, strict=True)))
                    for side, parts in self.forks.items()
                    if parts
                }
                return np.concatenate(payoffs)[np.argsort(np.concatenate(ended))], forks
            self._step(np.concatenate([lanes, *copies], 1) if copies else lanes)
        raise GameTooLargeError(
            f"{self.arena.problem.name} has a play of more than {self.arena.limits.max_depth:,} "
            "moves. Raise max_depth, if the game does end."
        )

    def _payoffs(self, ends: Plays) -> np.ndarray:
        if not np.isfinite(payoffs := ends.payoffs()).all():
            raise UnsupportedGameError(
                f"{self.arena.problem.name} has payoffs that are not finite numbers. Correct its "
                "returns."
            )
        return payoffs

    def _step(self, lanes: np.ndarray) -> None:
        plays, width = self.plays, lanes[_ACTION].max() + 1
        edges, lanes[_PLAY] = _distinct(lanes[_PLAY] * width + lanes[_ACTION], len(plays) * width)
        parents = edges // width
        self.lanes, self.plays = lanes, plays.children(parents, edges - parents * width)

    def _uniform(self, group: np.ndarray, stream: int) -> np.ndarray:
        """Returns [uses, group] for the next move in `stream`, and counts that move."""
        moves, noise = self.lanes[_MOVES + stream][group], self.noise[stream]
        uses, made, draws = noise.shape
        if moves.max() >= made:
            more = self.rng.random((uses, max(made, 1), draws))
            noise = self.noise[stream] = np.concatenate([noise, more], 1)
        self.lanes[_MOVES + stream][group] = moves + 1
        return noise.reshape(uses, -1).take(moves * draws + self.lanes[_DRAW][group], 1)

    def _draw(self, group: np.ndarray, plays: Plays, rows: np.ndarray) -> np.ndarray:
        kinds, kind = plays.lotteries()
        actions, chances = table = np.zeros((2, max(map(len, kinds)), len(kinds)))
        for column, lottery in zip(table.T, kinds, strict=True):
            column[: len(lottery)] = lottery
        # One lottery for all needs no copy for each lane.
        rows = kind[rows] if len(kinds) > 1 else kind[:1]
        chosen = sample(chances.take(rows, 1), self._uniform(group, _CHANCE_STREAM)[0])
        return actions.take(chosen * len(kinds) + rows)

    def _log_odds(
        self, side: int, group: np.ndarray, rows: np.ndarray, seen: tuple[np.ndarray, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns [actions, distinct pairs of a play and a network], and each lane's pair."""
        networks, size = self.networks[side], len(seen[0])
        if len(networks) == 1:
            return networks[0].log_odds(*seen), rows
        keys = self.lanes[_NETWORK + side][group] * size + rows
        pairs, places = _distinct(keys, len(networks) * size)
        shares = np.split(pairs % size, np.searchsorted(pairs, size * np.arange(1, len(networks))))
        parts = [
            network.log_odds(*(array.T.take(asked, 1).T for array in seen))
            for network, asked in zip(networks, shares, strict=True)
            if len(asked)
        ]
        return np.concatenate(parts, 1), places

    def _fork_rates(self, side: int, group: np.ndarray, taken: np.ndarray) -> np.ndarray:
        """Returns the chance that each lane forks, given the probability of the action `taken`."""
        moves = self.steps - self.lanes[_MOVES + _CHANCE_STREAM][group]
        first, last = _EAGERNESS[side]
        eagerness = first * (last / first) ** np.minimum(moves / self.length, 1)
        thrift = min(_MOVES_AT_FULL_RATE / self.length, 1)
        return thrift * eagerness * np.maximum(1 - taken, _LEAST_FORK_RATE)

    def _decide(
        self, side: int, group: np.ndarray, plays: Plays, rows: np.ndarray
    ) -> list[np.ndarray]:
        """Sets the group's actions, and returns any copies that fork from it."""
        lanes, (tensors, legal) = self.lanes, plays.observe(side)
        logs, places = self._log_odds(side, group, rows, (tensors, legal))
        odds, uniform = odds_of(logs), self._uniform(group, side)
        lanes[_ACTION][group] = actions = sample(odds.take(places, 1), uniform[0])
        if side not in self.forks:
            return []

        own = np.flatnonzero(
            (lanes[_ID][group] < self.num_given) & (lanes[_NETWORK + side][group] == 0)
        )
        taken = odds[actions[own], places[own]] / odds.sum(0)[places[own]]
        own = own[uniform[1, own] < self._fork_rates(side, group[own], taken)]
        own = own[np.count_nonzero(legal.T.take(rows[own], 1), 0) > 1]
        if not len(own):
            return []
        copies, each = lanes.take(group[own], 1), np.arange(len(own))
        others, actions, originals = logs.take(places[own], 1), actions[own], copies[_ID].copy()
        others -= others[actions, each]
        others[actions, each] = -np.inf
        copies[_ACTION] = sample(
            odds_of(_BOLDNESS[side] * (others - others.max(0))), uniform[2, own]
        )
        copies[_ID] = self.num_lanes + each
        self.num_lanes += len(own)
        self.forks[side].append(
            Forks(
                tensors.T.take(rows[own], 1).T,
                np.stack([originals, copies[_ID]], 1),
                np.stack([actions, copies[_ACTION]], 1),
                others[copies[_ACTION], each],
            )
        )
        return [copies]
