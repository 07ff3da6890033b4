"""Runs PSRO inside the binary search on the objective, or at a fixed multiplier."""

from __future__ import annotations

import dataclasses
import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.checkpoint import Checkpoint
from mediated_spiel.algorithms.deep.meta_game import MetaGame, fixed_claims
from mediated_spiel.algorithms.deep.network import Mixture, Network
from mediated_spiel.algorithms.deep.options import Options
from mediated_spiel.algorithms.deep.population import DRAWS_PER_JOB, Population
from mediated_spiel.algorithms.deep.responses import (
    Average,
    Lesson,
    Sparring,
    train_deviator,
    train_mediator,
)
from mediated_spiel.algorithms.deep.rollouts import roll_out
from mediated_spiel.algorithms.deep.schedule import draws_after
from mediated_spiel.algorithms.threshold import bisect
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.plumbing.parallel import Workers
from mediated_spiel.question.lagrangians import DirectLagrangian, Lagrangian, ThresholdLagrangian
from mediated_spiel.zero_sum.protocol import MEDIATOR

# Each use of random numbers has a stream of its own, so results do not depend on where jobs run.
START, RESPONSE, BEST_RESPONSE, TABLE, LAST_RESPONSE, LAST_TABLE, ASSESSMENT, SEARCH = range(8)

_TRAINING_SHARE = 0.8  # Of a time limit. The rest is for judging the result.
_SURVIVORS = 3  # Of each side's networks, when new ones join.
_BEST_RESPONSE_SHARE = 0.1  # Of the mediator's batches. The deviator starts close to its goal.
_TABLE_JOBS = 1 / 3  # Times the square root of the batches: an iteration's, or at last all.
# The first search halves the objective's range four times. Each later one halves twice, around
# the last result and within a share of that range that falls as training goes on.
_FIRST_RESOLUTION, _RESOLUTION = 1 / 15, 1 / 3
_WIDTHS, _WIDEST = (1 / 12, 1 / 100), 1 / 6
# In a search, the average stays as short as it is after this many iterations. An average of
# parameters across many thresholds plays like none of them, and no longer follows the search.
_OLDEST_AVERAGE = 20
# Multiples of the precision. Sampled gains scatter around their aim, so the aim lies below it.
_LENIENCIES = 3.0, 0.5  # For thresholds: at first, and from `_STRICT_FROM` of training on.
_STRICT_FROM = 2 / 3
_MIXTURE_LENIENCY = 0.75  # For the best mixture, which must leave room for the newest mediators.


class Training:
    """Holds a `Checkpoint`, and replaces it after each iteration."""

    def __init__(
        self, arena: Arena, options: Options, pool: Workers, budget: Budget, iterations: float
    ) -> None:
        self.arena, self.options, self.pool, self.budget = arena, options, pool, budget
        self.layers = [arena.tensor_size, *options.hidden_sizes, arena.num_actions]
        self._iterations = iterations
        self._seconds = _TRAINING_SHARE * (budget.time_limit or math.inf)
        self.state = self._untrained()

    def run(self, listener: Callable[[Checkpoint, MetaGame], None]) -> None:
        """Trains until the iterations or the time are spent, and reports each iteration."""
        while self.progress() < 1:
            if self.options.multiplier is None:
                self._search(listener)
            else:
                self.state, game = self._iterate(DirectLagrangian(self.options.multiplier))
                listener(self.state, game)

    @property
    def batches_done(self) -> int:
        return self.state.iterations * self.options.batches

    def progress(self, ahead: int = 0) -> float:
        """Returns the share of training that is done, after `ahead` more iterations."""
        by_count = (self.state.iterations + ahead) / self._iterations
        return min(max(by_count, self.budget.seconds_used / self._seconds), 1.0)

    def mediator(self) -> Mixture:
        """Returns the best mixture, after one more deviator has tried the one that seemed best."""
        population = self.state.population
        if self.state.iterations and self.budget.seconds_left > 0:
            batches = math.ceil(self.options.batches / 2)
            lesson = self.lesson(LAST_RESPONSE, batches, (1, 1), self.budget.seconds_left / 4)
            opponents = self._best(population).mediators()
            deviator = train_deviator(lesson, self._challenger(), opponents)
            networks = population.mediators, (*population.deviators, deviator)
            population = self._measure(networks, LAST_TABLE, self.batches_done)
        return self._best(population).mediators()

    def lesson(
        self, stream: int, batches: int, progress: tuple[float, float], seconds: float
    ) -> Lesson:
        seed = self.options.seed, stream, self.state.iterations
        draws = draws_after(self.batches_done)
        return Lesson(self.arena, batches, draws, progress, self.state.noise, seed, seconds)

    def _untrained(self) -> Checkpoint:
        arena, rng = self.arena, np.random.default_rng([self.options.seed, START])
        mediator, deviator = (Network.untrained(self.layers, rng) for _ in range(2))
        payoffs, _ = roll_out(arena, ([mediator], []), (np.arange(DRAWS_PER_JOB), 0, 0, 0), rng)
        noise = float(arena.outcomes(payoffs)[:, arena.num_terms :].std(0).max())
        claims = np.ones(len(arena.scales))
        if self.options.multiplier is not None:
            terms = np.full(arena.num_terms, 1 / arena.num_terms)
            claims = fixed_claims(arena, terms, np.full(arena.num_players, self.options.multiplier))
        seeds = [(self.options.seed, START, 1)]
        return Checkpoint(
            Population.measured(arena, ([mediator], [deviator]), Workers(), seeds),
            Sparring(mediator, deviator, claims / claims.sum()),
            max(noise, self.options.precision),
            (arena.bounds[0], arena.bounds[0] + arena.scales[0]),
        )

    def _search(self, listener: Callable[[Checkpoint, MetaGame], None]) -> None:
        """Runs one binary search, with an iteration for each threshold, and sets up the next.

        A learner's failure proves nothing, so the next search reopens the interval.
        """
        earlier = list(self.state.verdicts)

        def reaches(threshold: float) -> bool:
            if earlier:
                return earlier.pop(0)
            if self.progress() >= 1:
                return False
            strictness = min(self.progress(1) / _STRICT_FROM, 1)
            leniency = _LENIENCIES[0] * (_LENIENCIES[1] / _LENIENCIES[0]) ** strictness
            state, game = self._iterate(ThresholdLagrangian(threshold))
            passed = self._passes(game, state.sparring, leniency * self.options.precision)
            verdicts = (*state.verdicts, passed)
            self.state = dataclasses.replace(state, verdicts=verdicts)
            listener(self.state, game)
            return verdicts[-1]

        (low, high), scale = self.state.interval, self.arena.scales[0]
        first = self.state.iterations == len(earlier)
        step = (high - low) * (_FIRST_RESOLUTION if first else _RESOLUTION)
        centre = bisect(low, high, step, reaches) + step / 2
        width = scale * _WIDTHS[0] * (_WIDTHS[1] / _WIDTHS[0]) ** self.progress()
        if len(set(self.state.verdicts)) == 1:  # The answer may lie far outside the interval.
            width = max(width, min(2 * (high - low), scale * _WIDEST))
        centre = float(np.clip(centre, *self.arena.bounds))
        interval = centre - width / 2, centre + width / 2
        self.state = dataclasses.replace(self.state, interval=interval, verdicts=())

    def _passes(self, game: MetaGame, sparring: Sparring, slack: float) -> bool:
        """Returns whether the search should go above the game's threshold.

        Under self-play the table's own value cannot say. Its mediators are averages over several
        earlier thresholds, so they are alike, and none answers to this one. The newest is judged
        by the sparring deviator's claims instead: they give the rate at which value trades against
        gain, and so tell what a mediator trained at this threshold earns.
        """
        earned, tested = game.value(), any(attack.network is None for _, attack in game.attacks())
        if self.options.self_play:
            terms, population, claims = self.arena.num_terms, game.population, sparring.claims
            surplus, gain = population.values[-1] - game.threshold, population.gains[-1].max()
            earned = claims[:terms] @ surplus - claims[terms:].sum() * gain
            tested = tested or any(sparring.presses()[:terms])
        # If no deviator even tests the objective, asking for less of it cannot help.
        return bool(earned >= -slack or not tested)

    def _iterate(self, lagrangian: Lagrangian) -> tuple[Checkpoint, MetaGame]:
        state = self.state

        def grow(game: MetaGame) -> Population:
            nonlocal state
            (mediator, sparring), deviator = self._responses(game)
            mediators, deviators = self._survivors(game.population)
            networks = [*mediators, mediator], [*deviators, deviator]
            if self.options.self_play:
                networks[1].append(sparring.deviator)
            else:
                sparring = sparring._replace(deviator=deviator)
            population = self._measure(networks, TABLE, self.options.batches)
            state = dataclasses.replace(
                state, population=population, sparring=sparring, iterations=state.iterations + 1
            )
            return population

        game = MetaGame(self.arena, state.population, lagrangian, grow)
        game.iteration()
        return state, game

    def _responses(self, game: MetaGame) -> list[Any]:
        """Returns the mediator's response with its sparring partner, and the deviator's."""
        options, start, span = (
            self.options,
            self.state.sparring,
            (self.progress(), self.progress(1)),
        )
        seconds, share = self._seconds - self.budget.seconds_used, _BEST_RESPONSE_SHARE
        long = self.lesson(RESPONSE, options.batches, span, seconds * (1 - share))
        long = dataclasses.replace(long, pace=1 / self._seconds)
        short = self.lesson(
            BEST_RESPONSE, math.ceil(share * options.batches), span, seconds * share
        )
        # The newest mediator is the average so far. Plain PSRO's responses stay apart.
        newest, steps = game.population.mediators[-1], self.batches_done
        if options.multiplier is None:
            steps = min(steps, _OLDEST_AVERAGE * options.batches)
        average = Average(newest, steps) if options.self_play else None
        jobs: list[Any] = [
            functools.partial(
                train_mediator,
                long,
                start,
                average,
                game.attacks(),
                game.threshold,
                options.self_play,
            ),
            functools.partial(train_deviator, short, self._challenger(), game.mediators()),
        ]
        return self.pool.map(operator.call, jobs)

    def _challenger(self) -> Network:
        """Returns the deviator that a best response starts from.

        An average has flaws that the mediator in training lacks, so the sparring deviator does not
        learn them, and one short lesson often misses them. The search steers by the gains that are
        found, so it goes on from the deviator that gains most against the newest mediator.
        """
        if self.options.multiplier is not None:
            return self.state.sparring.deviator
        population = self.state.population
        return population.deviators[population.gains[-1].sum(1).argmax()]

    def _survivors(self, population: Population) -> tuple[list[Network], list[Network]]:
        """Returns the best mixture's mediators, or else the newest, and their worst deviators."""
        weights = self._best(population).weights(MEDIATOR)
        mediators = np.sort(np.argsort(weights, kind="stable")[-_SURVIVORS:])
        # A deviator matters as far as it beats all the others against some survivor.
        gains = population.gains[mediators]
        lead = (gains - gains.max(1, keepdims=True)).max((0, 2))
        deviators = np.sort(np.argsort(lead, kind="stable")[-_SURVIVORS:])
        return (
            [population.mediators[number] for number in mediators],
            [population.deviators[number] for number in deviators],
        )

    def _measure(
        self, networks: tuple[Sequence[Network], Sequence[Network]], stream: int, batches: int
    ) -> Population:
        jobs = math.ceil(_TABLE_JOBS * math.sqrt(batches))
        seeds = [(self.options.seed, stream, self.state.iterations, job) for job in range(jobs)]
        return Population.measured(self.arena, networks, self.pool, seeds)

    def _best(self, population: Population) -> MetaGame:
        """Returns the meta-game at the multiplier, or at the highest threshold that it reaches."""
        arena, slack = self.arena, _MIXTURE_LENIENCY * self.options.precision
        if self.options.multiplier is not None:
            return MetaGame(arena, population, DirectLagrangian(self.options.multiplier))

        def at(threshold: float) -> MetaGame:
            return MetaGame(arena, population, ThresholdLagrangian(threshold))

        scale, values = arena.scales[0], population.values
        low, high = scale * values.min(), scale * (values.max() + slack)
        return at(bisect(low, high, scale * slack / 8, lambda t: at(t).value() >= -slack))
