"""Trains the two kinds of response that an iteration of PSRO adds."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.special

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture, Network
from mediated_spiel.algorithms.deep.ppo import Learner, one_thread
from mediated_spiel.algorithms.deep.rollouts import Forks, roll_out
from mediated_spiel.zero_sum.protocol import DEVIATOR, MEDIATOR

_DRAWS = 256
# Each pair is a setting at the start of training and at its end, with a geometric fall between.
# Temperatures weigh entropy against payoffs, in units of the payoffs' standard deviation.
_TEMPERATURES = {MEDIATOR: (0.02, 0.002), DEVIATOR: (0.1, 0.02)}
_LEARNING_RATES = {MEDIATOR: (4e-3, 6e-4), DEVIATOR: (6e-3, 2e-3)}
# A pull towards the learner's own recent average damps circling, and moves no equilibrium.
_PULLS = {MEDIATOR: 0.03, DEVIATOR: 0.1}
_RECENT_BATCHES = 20
_WARM_UP_BATCHES = 5
_CLAIM_STEP = 0.3
_LEAST_CLAIM_SHARE = 0.06  # Of an even share, so that no claim is ever forgotten.


class Attack(NamedTuple):
    """A pure strategy of the deviator.

    Attributes:
      claims: [claims] its weight on each term of the objective, then on each player's gain.
      network: plays for the players that have weight.
    """

    claims: np.ndarray
    network: Network | None


class Sparring(NamedTuple):
    """The mediator in training, and the deviator that learns beside it with its `claims`."""

    mediator: Network
    deviator: Network
    claims: np.ndarray


@dataclasses.dataclass(frozen=True)
class Lesson:
    """How to train one response.

    Attributes:
      batches: of plays, each followed by an update.
      progress: how far training has come, from 0 to 1, at the first batch and at the last.
      noise: the standard deviation of the players' scaled payoffs.
      seed: entropy for NumPy.
      seconds: after which it ends early.
    """

    arena: Arena
    batches: int
    progress: tuple[float, float]
    noise: float
    seed: Sequence[int]
    seconds: float

    def steps(self) -> Iterator[int]:
        """Counts the batches while there is time."""
        deadline = time.monotonic() + self.seconds
        return itertools.takewhile(lambda _: time.monotonic() < deadline, range(self.batches))


class _Student:
    """A learner on its schedule. `mean` averages it over the lesson's second half."""

    def __init__(self, lesson: Lesson, side: int, start: Network) -> None:
        self._lesson, self._side, self._learner = lesson, side, Learner(start)
        self.network = self._learner.network
        self.mean, self._recent = copy.deepcopy(start), copy.deepcopy(start)

    def learn(
        self, batch: int, forks: Forks | None, outcomes: np.ndarray, stakes: np.ndarray
    ) -> None:
        """Updates the network. `stakes` [lanes, claims] turn each lane's outcome into a reward."""
        lesson = self._lesson
        if forks is not None:
            progress = np.interp(batch, (0, lesson.batches), lesson.progress)
            temperature, rate = (
                first * (last / first) ** progress
                for first, last in (_TEMPERATURES[self._side], _LEARNING_RATES[self._side])
            )
            lanes, copies = forks.lanes.T
            rewards = ((outcomes[copies] - outcomes[lanes]) * stakes[lanes]).sum(1)
            recent = self._recent.log_probabilities(forks.tensors, forks.legal)
            drift = forks.log_probabilities - np.take_along_axis(recent, forks.actions, 1)
            penalties = temperature * forks.log_probabilities + _PULLS[self._side] * drift
            advantages = rewards / lesson.noise - np.diff(penalties)[:, 0]
            self._learner.update(forks, advantages, rate * min((batch + 1) / _WARM_UP_BATCHES, 1))
        self._follow(self._recent, _RECENT_BATCHES)
        self._follow(self.mean, max(batch + 1 - lesson.batches // 2, 1))

    def _follow(self, average: Network, batches: int) -> None:
        for mean, array in zip(average.parameters, self.network.parameters, strict=True):
            mean += (array - mean) / batches


def train_deviator(lesson: Lesson, start: Network, mediators: Mixture) -> Network:
    """Returns a best response to `mediators`, which plays for every player."""
    arena, rng = lesson.arena, np.random.default_rng(lesson.seed)
    draws, roles = np.arange(_DRAWS), 1 + np.arange(arena.num_players)[:, None]
    with one_thread():
        student = _Student(lesson, DEVIATOR, start)
        for batch in lesson.steps():
            opponents = mediators.draw(_DRAWS, rng)
            networks, lanes = (mediators.networks, [student.network]), (draws, roles, opponents, 0)
            payoffs, forks = roll_out(arena, networks, lanes, rng, [DEVIATOR])
            outcomes = arena.outcomes(payoffs)
            student.learn(batch, forks.get(DEVIATOR), outcomes, _own_payoffs(arena, roles))
    return student.mean


def train_mediator(
    lesson: Lesson,
    start: Sparring,
    attacks: Sequence[tuple[float, Attack]],
    threshold: float | None,
    self_play: float,
) -> Sparring:
    """Returns a response to the deviator's meta-strategy and to a deviator that learns meanwhile.

    A response to a fixed deviator abandons every incentive that the deviator does not test, so
    plain PSRO needs very many of them. The deviator that learns keeps all of them in view.

    Args:
      attacks: the meta-strategy, as (probability, attack).
      threshold: scaled. It is None under the direct Lagrangian, whose claims have fixed weights.
      self_play: the share of plays against the deviator that learns.
    """
    arena, rng = lesson.arena, np.random.default_rng(lesson.seed)
    terms, claims = arena.num_terms, start.claims
    draws, roles = np.arange(_DRAWS), np.arange(1 + arena.num_players)[:, None]
    live = round(self_play * _DRAWS)
    known = [(p * attack.claims, attack.network) for p, attack in attacks]
    meta_claims = np.sum([weights for weights, _ in known], 0)
    with one_thread():
        mediator = _Student(lesson, MEDIATOR, start.mediator)
        deviator = _Student(lesson, DEVIATOR, start.deviator)
        rivals = [deviator.network, *(network or deviator.network for _, network in known)]
        own = _own_payoffs(arena, roles)
        for batch in lesson.steps():
            opponents = np.zeros((len(roles), _DRAWS), int)
            for role, shares in enumerate(np.array([w[terms:] for w, _ in known]).T, 1):
                if shares.any():
                    drawn = rng.choice(len(known), _DRAWS - live, p=shares / shares.sum())
                    opponents[role, live:] = 1 + drawn
            networks, lanes = ([mediator.network], rivals), (draws, roles, 0, opponents)
            payoffs, forks = roll_out(arena, networks, lanes, rng, [MEDIATOR, DEVIATOR])
            outcomes = arena.outcomes(payoffs)
            # Direct play earns the mediator every claim, and a deviation costs it the player's.
            stakes = np.where(draws[:, None] < live, claims, meta_claims)
            stakes = np.tile(stakes, (len(roles), 1))
            stakes[_DRAWS:] *= -own[_DRAWS:]
            mediator.learn(batch, forks.get(MEDIATOR), outcomes, stakes)
            deviator.learn(batch, forks.get(DEVIATOR), outcomes, own)
            if live:
                means = outcomes[: len(own)].reshape(len(roles), _DRAWS, -1)[:, :live].mean(1)
                claims = _reweigh(lesson, claims, means, threshold)
    return Sparring(mediator.mean, deviator.mean, claims)


def _own_payoffs(arena: Arena, roles: np.ndarray) -> np.ndarray:
    """Returns [lanes, claims] the deviator's stakes, which in role 0 mean nothing."""
    return np.eye(len(arena.scales))[arena.num_terms - 1 + roles.ravel()].repeat(_DRAWS, 0)


def _reweigh(
    lesson: Lesson, claims: np.ndarray, means: np.ndarray, threshold: float | None
) -> np.ndarray:
    """Moves weight to the claims that fail, given [roles, claims] the mean outcomes."""
    terms = lesson.arena.num_terms
    gains = means[1:, terms:].diagonal() - means[0, terms:]
    failures = np.concatenate([(threshold or 0.0) - means[0, :terms], gains]) / lesson.noise
    free = slice(terms if threshold is None else None)
    shares = scipy.special.softmax(np.log(claims[free]) + _CLAIM_STEP * failures[free])
    shares = np.maximum(shares, _LEAST_CLAIM_SHARE / len(shares))
    claims = claims.copy()
    claims[free] = claims[free].sum() * shares / shares.sum()
    return claims
