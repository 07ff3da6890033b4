"""The result on a game too large to list: sampled figures, each with its confidence interval."""

from __future__ import annotations

import dataclasses
import functools
import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyspiel
import scipy.stats

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture, Network
from mediated_spiel.algorithms.deep.population import DRAWS_PER_JOB, sample_gains
from mediated_spiel.algorithms.deep.responses import train_deviator
from mediated_spiel.algorithms.deep.runner import LearnedMediator, LearnedPolicy
from mediated_spiel.algorithms.deep.training import ASSESSMENT, Training
from mediated_spiel.equilibrium import Equilibrium
from mediated_spiel.errors import MediatedSpielError
from mediated_spiel.results.checks import generator
from mediated_spiel.results.summary import rounded
from mediated_spiel.table import Table

_CONFIDENCE = 0.95
# The work of judging, for each batch that the mediator was trained on.
_DEVIATOR_BATCHES, _SAMPLING_JOBS = 1 / 6, 1 / 25
_LEAST_DEVIATOR_BATCHES, _LEAST_SAMPLING_JOBS = 20, 2


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EstimatedEquilibrium(Equilibrium):
    """A learned mediator without a certificate. It has no `upper_bound`, and is never `converged`.

    `value` and `player_values` are sample means. `player_gains` and `incentive_gap` are what
    freshly trained deviators gain, so they are lower bounds: a better deviation may exist.
    `multipliers` are the learned deviator's, and `payoff_range` is the one that the game declares.

    Attributes:
      value_interval: a 95% confidence interval for `value`.
      incentive_gap_interval: the same for the most that those deviators gain.
      incentive_gap_is_lower_bound: always True, so that `to_dict` carries the warning.
      samples: the number of games behind each mean.
    """

    value_interval: tuple[float, float]
    incentive_gap_interval: tuple[float, float]
    incentive_gap_is_lower_bound: bool = True
    samples: int
    _arena: Arena
    _mixture: Mixture

    def base_game(self) -> pyspiel.Game:
        return self._arena.problem.game

    def mediator(self, seed: int | None = None) -> Any:
        """Returns a `LearnedMediator`, to which a player reports a state instead of a string."""
        return LearnedMediator(self._arena, self._mixture, generator(seed))

    def policy(self) -> LearnedPolicy:
        if not self._arena.problem.rules.seated:
            raise MediatedSpielError(
                "Only a mechanism is a policy of the base game. Use mediator() to run this result."
            )
        return LearnedPolicy(self._arena, self._mixture)

    def _strategies(self) -> Any:
        raise MediatedSpielError(
            "This needs a table of the mediator's strategy, and deep_psro only sampled this game. "
            "Run the result with mediator() or policy(), and keep it with the option checkpoint."
        )

    def _summary(self) -> Table:
        def figure(name: str, mean: float, interval: tuple[float, float], note: str) -> Any:
            margin = (interval[1] - interval[0]) / 2
            low, high = (rounded(end, margin / 10) for end in interval)
            return name, rounded(mean, margin / 10), f"{note}95% interval {low} to {high}"

        gap = self.incentive_gap, self.incentive_gap_interval
        rows = (
            figure("value", self.value, self.value_interval, f"{self.samples:,} games, "),
            ("upper bound", "unknown", ""),
            figure("incentive gap", *gap, "a LOWER BOUND from trained deviators, "),
            ("player values", ", ".join(f"{value:.3g}" for value in self.player_values), ""),
            ("status", "NOT certified", "the game was sampled, not listed"),
            ("method", self.method, f"{self.iterations:,} iterations, {self.seconds:.2f} s"),
        )
        title = f"Learned {self.concept} of {self.game}, for {self.objective}"
        return Table(title, ("figure", "result", "note"), rows)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary()._repr_html_()


def estimate(training: Training, mixture: Mixture, tolerance: float) -> EstimatedEquilibrium:
    """Trains deviators against `mixture`, picks each player's best, and measures on new games."""
    arena, problem, state = training.arena, training.arena.problem, training.state
    work = state.iterations * training.options.batches
    networks = _fresh_deviators(training, mixture, math.ceil(work * _DEVIATOR_BATCHES))
    jobs = max(math.ceil(work * _SAMPLING_JOBS), _LEAST_SAMPLING_JOBS)
    seeds = [(training.options.seed, ASSESSMENT, 0, job + 1) for job in range(jobs + jobs // 2)]
    parts = training.pool.map(functools.partial(_sample, arena, mixture, networks), seeds)
    payoffs, gains = (np.concatenate(part) for part in zip(*parts, strict=True))
    # The games that pick a deviator do not also measure it, which would overstate its gain.
    samples = jobs * DRAWS_PER_JOB
    best = gains[samples:].mean(0).argmax(0)
    payoffs, gains = payoffs[:samples], gains[:samples, best, np.arange(arena.num_players)]

    terms, term_margins = _mean_and_margin(payoffs @ np.transpose(problem.objective.weights))
    gains, gain_margins = _mean_and_margin(gains * arena.scales[-1])
    player_gains, multipliers = np.zeros((2, problem.game.num_players()))
    player_gains[problem.players] = np.maximum(gains, 0)
    multipliers[problem.players] = arena.multipliers(state.sparring.claims)
    return EstimatedEquilibrium(
        game=problem.name,
        concept=problem.concept,
        objective=problem.objective.name,
        method="deep_psro",
        value=float(terms.min()),
        value_interval=(float((terms - term_margins).min()), float((terms + term_margins).min())),
        upper_bound=None,
        incentive_gap=float(player_gains.max()),
        incentive_gap_interval=(
            float((gains - gain_margins).max(initial=0)),
            float((gains + gain_margins).max(initial=0)),
        ),
        overstatement=float(multipliers @ player_gains),
        player_values=tuple(payoffs.mean(0).tolist()),
        player_gains=tuple(player_gains.tolist()),
        multipliers=tuple(multipliers.tolist()),
        payoff_range=float(arena.scales[-1]),
        converged=False,
        tolerance=tolerance,
        iterations=state.iterations,
        seconds=training.budget.seconds_used,
        samples=samples,
        _solution=None,
        _arena=arena,
        _mixture=mixture,
    )


def _fresh_deviators(training: Training, mixture: Mixture, batches: int) -> list[Network]:
    """Trains one from nothing, and one from the deviator that the mediator learned beside."""
    rng = np.random.default_rng([training.options.seed, ASSESSMENT])
    starts = Network.untrained(training.layers, rng), training.state.sparring.deviator
    batches, seconds = max(batches, _LEAST_DEVIATOR_BATCHES), training.budget.seconds_left / 3
    lessons = (training.lesson(ASSESSMENT, batches, (first, 1.5), seconds) for first in (0, 1))
    jobs = [
        functools.partial(train_deviator, lesson, start, mixture)
        for lesson, start in zip(lessons, starts, strict=True)
    ]
    return training.pool.map(operator.call, jobs)


def _sample(
    arena: Arena, mixture: Mixture, deviators: Sequence[Network], seed: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    mediators = mixture.draw(DRAWS_PER_JOB, rng)[None]
    payoffs, gains = sample_gains(arena, (mixture.networks, deviators), mediators, rng)
    return payoffs[0], gains[0]


def _mean_and_margin(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns each column's mean, and margins that hold for all columns at once (Bonferroni)."""
    deviations = scipy.stats.norm.isf((1 - _CONFIDENCE) / 2 / samples.shape[1])
    return samples.mean(0), deviations * samples.std(0, ddof=1) / math.sqrt(len(samples))
