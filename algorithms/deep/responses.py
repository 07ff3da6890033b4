"""Trains the two kinds of response that an iteration of PSRO adds."""

from __future__ import annotations

import copy
import dataclasses
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.special

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.learner import Learner
from mediated_spiel.algorithms.deep.network import Mixture, Network
from mediated_spiel.algorithms.deep.process import small_arrays
from mediated_spiel.algorithms.deep.rollouts import Forks, roll_out
from mediated_spiel.algorithms.deep.schedule import settings
from mediated_spiel.zero_sum.protocol import DEVIATOR, MEDIATOR

_RECENT_BATCHES = 20
_AVERAGED_SHARE = 0.2  # A response is an average over about this share of its steps.
_CLAIM_STEP = 0.3
# At a threshold, that step is at most this multiple of the mediator's learning rate. Claims that
# outrun the mediator swing widely, and an average of the networks along the swings is not truthful.
_CLAIM_PACE = 100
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

    def presses(self) -> np.ndarray:
        """Returns [claims] whether each has clearly more weight than the least that it can have."""
        return self.claims > 2 * _LEAST_CLAIM_SHARE / len(self.claims)


@dataclasses.dataclass(frozen=True)
class Lesson:
    """How to train one response.

    Attributes:
      batches: of plays, each followed by an update.
      draws: of chance in a batch. Each is played once in each role.
      progress: how far training has come, from 0 to 1, at the first batch and at the last.
      noise: the standard deviation of the players' scaled payoffs.
      seed: entropy for NumPy.
      seconds: after which it ends early.
      pace: the least progress in a second.
    """

    arena: Arena
    batches: int
    draws: int
    progress: tuple[float, float]
    noise: float
    seed: Sequence[int]
    seconds: float
    pace: float = 0.0

    def steps(self) -> Iterator[float]:
        """Yields the progress at each batch, while there is time."""
        start, (first, last) = time.monotonic(), self.progress
        for batch in range(self.batches):
            if (seconds := time.monotonic() - start) >= self.seconds:
                return
            yield first + max((last - first) * batch / self.batches, seconds * self.pace)


class Average(NamedTuple):
    """A running average of a learner's parameters, after so many `steps`."""

    network: Network
    steps: int


class _Student:
    """A learner on its schedule. `mean` goes on from `average`, if there is one."""

    def __init__(
        self, lesson: Lesson, side: int, start: Network, average: Average | None = None
    ) -> None:
        self._lesson, self._side, self._learner = lesson, side, Learner(start)
        self.network, self._recent = self._learner.network, copy.deepcopy(start)
        self.mean, self._steps = copy.deepcopy(average or (start, 0))

    def learn(
        self, progress: float, forks: Forks | None, outcomes: np.ndarray, stakes: np.ndarray
    ) -> None:
        """Updates the network. `stakes` [lanes, claims] turn each lane's outcome into a reward."""
        if forks is not None:
            temperature, rate, pull = settings(self._side, self._lesson.draws, progress)
            lanes, copies = forks.lanes.T
            changes = outcomes.take(copies, 0) - outcomes.take(lanes, 0)
            rewards = np.einsum("fc,fc->f", changes, stakes.take(lanes, 0))
            recent = np.take_along_axis(self._recent.layers(forks.tensors)[-1], forks.actions.T, 0)
            drift = forks.log_odds - (recent[1] - recent[0])
            penalties = temperature * forks.log_odds + pull * drift
            self._learner.update(forks, rewards / self._lesson.noise - penalties, rate)
        self._steps += 1
        self._follow(self._recent, _RECENT_BATCHES)
        self._follow(self.mean, max(_AVERAGED_SHARE * self._steps, 1))

    def _follow(self, average: Network, batches: float) -> None:
        for mean, array in zip(average.parameters, self.network.parameters, strict=True):
            mean += (array - mean) / batches


def train_deviator(lesson: Lesson, start: Network, mediators: Mixture) -> Network:
    """Returns a best response to `mediators`, which plays for every player."""
    arena, rng = lesson.arena, np.random.default_rng(lesson.seed)
    draws, roles = np.arange(lesson.draws), 1 + np.arange(arena.num_players)[:, None]
    student, own = _Student(lesson, DEVIATOR, start), _own_payoffs(lesson, roles)
    with small_arrays():
        for progress in lesson.steps():
            opponents = mediators.draw(lesson.draws, rng)
            networks, lanes = (mediators.networks, [student.network]), (draws, roles, opponents, 0)
            payoffs, forks = roll_out(arena, networks, lanes, rng, [DEVIATOR])
            student.learn(progress, forks.get(DEVIATOR), arena.outcomes(payoffs), own)
    return student.mean


def train_mediator(
    lesson: Lesson,
    start: Sparring,
    average: Average | None,
    attacks: Sequence[tuple[float, Attack]],
    threshold: float | None,
    self_play: float,
) -> tuple[Network, Sparring]:
    """Returns a response to the deviator's meta-strategy and to a deviator that learns meanwhile.

    A response to a fixed deviator abandons every incentive that the deviator does not test, so
    plain PSRO needs very many of them. The deviator that learns keeps all of them in view.
    With the response comes the pair that the next one starts from.

    Args:
      average: of the earlier responses' steps, which this one goes on from.
      attacks: the meta-strategy, as (probability, attack).
      threshold: scaled. It is None under the direct Lagrangian, whose claims have fixed weights.
      self_play: the share of plays against the deviator that learns.
    """
    arena, rng = lesson.arena, np.random.default_rng(lesson.seed)
    terms, claims = arena.num_terms, start.claims
    draws, roles = np.arange(lesson.draws), np.arange(1 + arena.num_players)[:, None]
    live = round(self_play * lesson.draws)
    known = [(p * attack.claims, attack.network) for p, attack in attacks]
    meta_claims = np.sum([weights for weights, _ in known], 0)
    with small_arrays():
        mediator = _Student(lesson, MEDIATOR, start.mediator, average)
        deviator = _Student(lesson, DEVIATOR, start.deviator)
        rivals = [deviator.network, *(network or deviator.network for _, network in known)]
        own = _own_payoffs(lesson, roles)
        for progress in lesson.steps():
            opponents = np.zeros((len(roles), lesson.draws), int)
            for role, shares in enumerate(np.array([w[terms:] for w, _ in known]).T, 1):
                if shares.any():
                    drawn = rng.choice(len(known), lesson.draws - live, p=shares / shares.sum())
                    opponents[role, live:] = 1 + drawn
            networks, lanes = ([mediator.network], rivals), (draws, roles, 0, opponents)
            payoffs, forks = roll_out(arena, networks, lanes, rng, [MEDIATOR, DEVIATOR])
            outcomes = arena.outcomes(payoffs)
            # Direct play earns the mediator every claim, and a deviation costs it the player's.
            stakes = np.where(draws[:, None] < live, claims, meta_claims)
            stakes = np.tile(stakes, (len(roles), 1))
            stakes[lesson.draws :] *= -own[lesson.draws :]
            mediator.learn(progress, forks.get(MEDIATOR), outcomes, stakes)
            deviator.learn(progress, forks.get(DEVIATOR), outcomes, own)
            if live:
                means = outcomes[: len(own)].reshape(len(roles), lesson.draws, -1)[:, :live].mean(1)
                claims = _reweigh(lesson, progress, claims, means, threshold)
    return mediator.mean, Sparring(mediator.network, deviator.mean, claims)


def _own_payoffs(lesson: Lesson, roles: np.ndarray) -> np.ndarray:
    """Returns [lanes, claims] the deviator's stakes, which in role 0 mean nothing."""
    arena = lesson.arena
    return np.eye(len(arena.scales))[arena.num_terms - 1 + roles.ravel()].repeat(lesson.draws, 0)


def _reweigh(
    lesson: Lesson, progress: float, claims: np.ndarray, means: np.ndarray, threshold: float | None
) -> np.ndarray:
    """Moves weight to the claims that fail, given [roles, claims] the mean outcomes."""
    terms = lesson.arena.num_terms
    gains = means[1:, terms:].diagonal() - means[0, terms:]
    failures = np.concatenate([(threshold or 0.0) - means[0, :terms], gains]) / lesson.noise
    free, step = slice(terms), _CLAIM_STEP
    if threshold is not None:
        rate = settings(MEDIATOR, lesson.draws, progress).learning_rate
        free, step = slice(None), min(step, _CLAIM_PACE * rate)
    shares = scipy.special.softmax(np.log(claims[free]) + step * failures[free])
    shares = np.maximum(shares, _LEAST_CLAIM_SHARE / len(shares))
    claims = claims.copy()
    claims[free] = claims[free].sum() * shares / shares.sum()
    return claims
