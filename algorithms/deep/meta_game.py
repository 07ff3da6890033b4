"""OpenSpiel's PSRO solver, over a `Population` at one threshold or multiplier."""

from __future__ import annotations

import contextlib
import importlib.util
import io
from collections.abc import Callable
from typing import Any

import numpy as np
from open_spiel.python.algorithms.psro_v2 import psro_v2

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture
from mediated_spiel.algorithms.deep.population import Population
from mediated_spiel.algorithms.deep.responses import Attack
from mediated_spiel.algorithms.openspiel.psro import meta_equilibrium
from mediated_spiel.question.lagrangians import DirectLagrangian, Lagrangian
from mediated_spiel.zero_sum.protocol import DEVIATOR, MEDIATOR

# OpenSpiel's matrix game solver leaves about this much weight on strategies that it does not use.
_LEAST_WEIGHT = 1e-4
# The defaults are tuned with that solver, but it needs ECOS, which has no wheel for Python 3.13.
_META_SOLVER = "nash" if importlib.util.find_spec("ecos") else meta_equilibrium


def fixed_claims(arena: Arena, terms: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    """Returns the direct Lagrangian as weights on the scaled claims, up to a factor."""
    return np.concatenate([terms, multipliers]) * arena.scales


class MetaGame(psro_v2.PSROSolver):
    """`iteration` asks `grow` for a population with responses to the meta-strategies.

    The population comes with its table, which is sampled in batches instead of entry by entry.
    """

    def __init__(
        self,
        arena: Arena,
        population: Population,
        lagrangian: Lagrangian,
        grow: Callable[[MetaGame], Population] | None = None,
    ) -> None:
        self.population, self.lagrangian = population, lagrangian
        self._arena, self._grow = arena, grow
        with contextlib.redirect_stdout(io.StringIO()):  # It prints its settings.
            super().__init__(
                arena.game,
                self._respond,
                sims_per_entry=0,
                training_strategy_selector="top_k_probabilities",
                meta_strategy_method=_META_SOLVER,
                sample_from_marginals=True,
            )

    @property
    def threshold(self) -> float | None:
        """Scaled like the objective, or None under the direct Lagrangian."""
        if isinstance(self.lagrangian, DirectLagrangian):
            return None
        return self.lagrangian.threshold / self._arena.scales[0]

    def weights(self, side: int) -> np.ndarray:
        """Returns the side's meta-strategy."""
        weights = self.get_meta_strategies()[side]
        weights[weights < _LEAST_WEIGHT] = 0
        return weights / weights.sum()

    def value(self) -> float:
        """Returns the least that the mediator's meta-strategy earns against any attack."""
        return float((self.weights(MEDIATOR) @ self._meta_games[MEDIATOR]).min())

    def mediators(self) -> Mixture:
        weights = self.weights(MEDIATOR)
        used = np.flatnonzero(weights)
        return Mixture(tuple(self.population.mediators[number] for number in used), weights[used])

    def attacks(self) -> list[tuple[float, Attack]]:
        pairs = zip(self.weights(DEVIATOR).tolist(), self._policies[DEVIATOR], strict=True)
        return [(weight, attack) for weight, attack in pairs if weight]

    def update_empirical_gamestate(self, seed: None = None) -> list[np.ndarray]:
        population, attacks, columns = self.population, [], []
        surplus = population.values - (self.threshold or 0.0)
        for claims, number in self._strategies():
            losses = np.zeros_like(population.gains[:, 0])
            network = None
            if number is not None:
                losses, network = -population.gains[:, number], population.deviators[number]
            attacks.append(Attack(claims, network and network.made_greedy()))
            columns.append(np.hstack([surplus, losses]) @ claims)
        self._policies: list[list[Any]] = [list(population.mediators), attacks]
        self._meta_games = [np.transpose(columns), -np.transpose(columns)]
        return self._meta_games

    def _strategies(self) -> list[tuple[np.ndarray, int | None]]:
        """Returns the deviator's pure strategies: weights on the claims, and who plays them."""
        arena, deviators = self._arena, range(len(self.population.deviators))
        terms, players = np.eye(arena.num_terms), np.eye(arena.num_players)
        if not isinstance(self.lagrangian, DirectLagrangian):
            tested, gained = np.split(np.eye(len(arena.scales)), [len(terms)])
            return [(claim, None) for claim in tested] + [(c, d) for c in gained for d in deviators]
        # Nobody deviates, or one player does, or each does. The factor is the same for all.
        everyone = np.full(len(players), self.lagrangian.multiplier)
        total = fixed_claims(arena, terms[0], everyone).sum()
        choices: list[tuple[np.ndarray, int | None]] = [(0 * everyone, None)]
        choices += [(who, d) for who in (*(everyone * players), everyone) for d in deviators]
        return [(fixed_claims(arena, t, who) / total, d) for t in terms for who, d in choices]

    def _respond(self, *requests: Any, **options: Any) -> list[list[Any]]:
        assert self._grow is not None
        self.population = self._grow(self)
        return [list(self.population.mediators), list(self.population.deviators)]
