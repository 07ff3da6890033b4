"""Both sides' networks, and the sampled table of what each deviator gains against each mediator."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Network
from mediated_spiel.algorithms.deep.rollouts import roll_out
from mediated_spiel.plumbing.parallel import Workers

DRAWS_PER_JOB = 1024


@dataclasses.dataclass(frozen=True, eq=False)
class Population:
    """The table holds for every threshold and multiplier, so all of them share one population.

    Attributes:
      deviators: each plays greedily, for whichever player deviates.
      values: [mediators, terms] scaled.
      gains: [mediators, deviators, players] scaled.
    """

    mediators: tuple[Network, ...]
    deviators: tuple[Network, ...]
    values: np.ndarray
    gains: np.ndarray

    @classmethod
    def measured(
        cls,
        arena: Arena,
        networks: tuple[Sequence[Network], Sequence[Network]],
        pool: Workers,
        seeds: Sequence[Sequence[int]],
    ) -> Population:
        """Samples the whole table afresh, with one job for each of `seeds`."""
        means = pool.map(functools.partial(_sample_table, arena, networks), seeds)
        values, gains = (np.mean(part, 0) for part in zip(*means, strict=True))
        return cls(tuple(networks[0]), tuple(networks[1]), values, gains)


def sample_gains(
    arena: Arena,
    networks: tuple[Sequence[Network], Sequence[Network]],
    mediators: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Plays each of `mediators` [rows, draws] under direct play and against every deviation.

    Returns:
      The payoffs of direct play [rows, draws, seats], and the scaled gains over them on the same
      random numbers [rows, draws, deviators, players].
    """
    players, deviators = arena.num_players, [network.made_greedy() for network in networks[1]]
    roles = np.append(0, np.tile(1 + np.arange(players), len(deviators)))
    opponents = np.append(0, np.arange(len(deviators)).repeat(players))
    lanes = np.arange(mediators.shape[1])[:, None], roles, mediators[..., None], opponents
    payoffs, _ = roll_out(arena, (networks[0], deviators), lanes, rng)
    payoffs = payoffs.reshape(*mediators.shape, len(roles), -1)
    seats = np.array(arena.problem.players)[roles[1:] - 1]
    gains = payoffs[:, :, np.arange(1, len(roles)), seats] - payoffs[:, :, 0, seats]
    gains = gains.reshape(*mediators.shape, len(deviators), players)
    return payoffs[:, :, 0], gains / arena.scales[-1]


def _sample_table(
    arena: Arena, networks: tuple[Sequence[Network], Sequence[Network]], seed: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    mediators = np.arange(len(networks[0]))[:, None].repeat(DRAWS_PER_JOB, 1)
    payoffs, gains = sample_gains(arena, networks, mediators, np.random.default_rng(seed))
    return arena.outcomes(payoffs.mean(1))[:, : arena.num_terms], gains.mean(1)
