"""Searches each player's best reports against a fixed mediator, in a game that repeats one round.

Past types do not matter there, so a player's knowledge is their own reports and the mediator's
moves. One walk over the mediator's histories, with every profile of reports, therefore serves all
players, and backward induction on what they know gives their best reports in every round.
"""

from __future__ import annotations

import functools
import timeit
from typing import Any, NamedTuple

import numpy as np

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture, odds_of, sample
from mediated_spiel.algorithms.deep.plays import Rows
from mediated_spiel.algorithms.deep.sieve import Sieve
from mediated_spiel.games.common.batch import BatchedForm, Rounds
from mediated_spiel.zero_sum.protocol import MEDIATOR

_ROWS_AT_ONCE = 4096  # They stay in the processor's cache.
_BYTES_PER_HISTORY = 400  # Besides its payoffs.


class Reports(NamedTuple):
    """What one player does in one round.

    Attributes:
      known: [situations] sorted, each `(situation before * types + report) * actions + move`.
      best: [situations, types] the report.
    """

    known: np.ndarray
    best: np.ndarray


class Found(NamedTuple):
    """The result of a search.

    Attributes:
      reports: for each player and round.
      gains: [players] over the histories walked. Exact if those are all, else high on average.
    """

    reports: list[list[Reports]]
    gains: np.ndarray


class _Histories(NamedTuple):
    """The mediator's, at the start of a round, in order of `networks`.

    Attributes:
      weights: [histories] how likely each is under truthful reports.
      situations: [histories, players] the number of what each knows.
    """

    states: np.ndarray
    networks: np.ndarray
    weights: np.ndarray
    situations: np.ndarray


class Searcher:
    """Finds best reports, and plays them."""

    def __init__(self, arena: Arena, form: BatchedForm, rounds: Rounds, mixture: Mixture) -> None:
        self._arena, self._form, self._rounds, self._mixture = arena, form, rounds, mixture
        self._players, self._types, self._actions = rounds.payoffs.shape
        # [players, profiles] the reports.
        self._profiles = np.indices([self._types] * self._players).reshape(self._players, -1)
        self._chances = rounds.prior[self._profiles].prod(0)

    @classmethod
    def of(cls, arena: Arena, mixture: Mixture) -> Searcher | None:
        """Returns None unless the game repeats one round, with few enough profiles of reports."""
        form: Any = arena.batched_form()
        if not hasattr(form, "rounds") or arena.problem.mediator != arena.num_players:
            return None
        rounds = form.rounds()
        few = len(rounds.prior) ** arena.num_players <= _ROWS_AT_ONCE
        return cls(arena, form, rounds, mixture) if few else None

    def affordable(self, rows: int, seconds: float, memory: float) -> int:
        """Returns how many histories a round may have, if the mediator is asked in `rows` states.

        It is 0 if they would be fewer than the histories of reports, and so leave some untried.
        """
        profiles, length = len(self._chances), self._rounds.length
        step = _ROWS_AT_ONCE // profiles
        probe = functools.partial(
            self._lotteries, self._form.root().repeat(step, 0), np.zeros(step, int)
        )
        seconds_each = min(timeit.repeat(probe, number=1, repeat=5)) / step
        bytes_each = _BYTES_PER_HISTORY + 8 * (self._players + 1) * self._types**2
        total = int(min(rows / profiles, seconds / seconds_each, memory / bytes_each))
        full_rounds = sum((profiles * self._actions) ** number > total for number in range(length))
        most = total // max(full_rounds, 1)
        return most if most >= profiles ** (length - 1) else 0

    def search(self, most: int, rng: np.random.Generator) -> Found:
        """Walks at most `most` histories in each round."""
        count = len(self._mixture.networks)
        histories = _Histories(
            self._form.root().repeat(count, 0),
            np.arange(count),
            self._mixture.weights,
            np.zeros((count, self._players), int),
        )
        known, payoffs = [[np.zeros(1, int)] * self._players], []
        for later in reversed(range(self._rounds.length)):
            following = Sieve(most, rng) if later else None
            payoffs.append(self._play_round(histories, known[-1], following))
            if following:
                histories, situations = self._next(histories, *following.kept())
                known.append(situations)
        found = [
            self._induce([level[player] for level in known], [level[player] for level in payoffs])
            for player in range(self._players)
        ]
        return Found([reports for reports, _ in found], np.array([gain for _, gain in found]))

    def play(self, found: Found, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Returns [draws, players] each one's gain over the truth, on the same random numbers.

        A player tells the truth in a situation that the search did not meet.
        """
        form, plays = self._form, 1 + self._players
        networks = np.sort(self._mixture.draw(draws, rng)).repeat(plays)
        states = form.root().repeat(draws * plays, 0)
        keys = np.zeros((self._players, draws), int)
        for number in range(self._rounds.length):
            for player, plan in enumerate(found.reports):
                known, best = plan[number]
                types = rng.choice(self._types, draws, p=self._rounds.prior)
                situations = np.minimum(np.searchsorted(known, keys[player]), len(known) - 1)
                met = known[situations] == keys[player]
                reports = types[:, None].repeat(plays, 1)
                reports[:, 1 + player] = own = np.where(met, best[situations, types], types)
                keys[player] = np.where(met, situations * self._types + own, -1) * self._actions
                states = form.children(form.children(states, types.repeat(plays)), reports.ravel())
            moves = sample(self._odds(states, networks), rng.random(draws).repeat(plays))
            keys += moves.reshape(draws, plays).T[1:]
            states = form.children(states, moves)
        payoffs = form.returns(states)[:, self._arena.problem.players].reshape(draws, plays, -1)
        return payoffs[:, 1:].diagonal(0, 1, 2) - payoffs[:, 0]

    def _reported(self, states: np.ndarray, reports: np.ndarray) -> np.ndarray:
        """Returns the states after the truthful `reports` [players, rows]."""
        for report in reports:
            states = self._form.children(self._form.children(states, report), report)
        return states

    def _odds(self, states: np.ndarray, networks: np.ndarray) -> np.ndarray:
        """Returns [actions, rows] for the mediator's move. `networks` are in order."""
        ends = np.searchsorted(networks, np.arange(1, len(self._mixture.networks)))
        parts = [
            network.log_odds(*Rows(self._arena, self._form, own).observe(MEDIATOR))
            for network, own in zip(self._mixture.networks, np.split(states, ends), strict=True)
            if len(own)
        ]
        return odds_of(np.concatenate(parts, 1)[: self._actions])

    def _lotteries(self, states: np.ndarray, networks: np.ndarray) -> np.ndarray:
        """Returns [actions, rows, profiles] the mediator's probabilities in the next round."""
        for _ in range(self._players):
            reports = np.tile(np.arange(self._types), len(states))
            states = self._reported(states.repeat(self._types, 0), reports[None])
        odds = self._odds(states, networks.repeat(len(self._chances)))
        return (odds / odds.sum(0)).reshape(self._actions, len(networks), -1)

    def _play_round(
        self, histories: _Histories, known: list[np.ndarray], following: Sieve | None
    ) -> list[np.ndarray]:
        """Returns each player's weighted payoffs [situations, reports, types] from this round.

        The weights [histories, profiles, actions] of the next histories go to `following`.
        """
        types, chances = self._types, self._chances
        # [players, profiles, reports] averages over the others' reports.
        means = (self._profiles[..., None] == np.arange(types)) * chances[:, None]
        means /= self._rounds.prior
        payoffs = [np.zeros((len(situations), types, types)) for situations in known]
        step = _ROWS_AT_ONCE // len(chances)
        for start in range(0, len(histories.states), step):
            states, networks, weights, situations = (
                part[start : start + step] for part in histories
            )
            lotteries = self._lotteries(states, networks) * weights[:, None]
            if following:
                following.add((lotteries * chances).transpose(1, 2, 0).ravel())
            for player, own in enumerate(payoffs):
                moves = lotteries.reshape(-1, len(chances)) @ means[player]
                amounts = self._rounds.payoffs[player] @ moves.reshape(self._actions, -1)
                np.add.at(own, situations[:, player], amounts.T.reshape(-1, types, types))
        return payoffs

    def _next(
        self, histories: _Histories, places: np.ndarray, weights: np.ndarray
    ) -> tuple[_Histories, list[np.ndarray]]:
        """Returns the next round's histories, and each player's `Reports.known`."""
        shape = len(histories.states), len(self._chances), self._actions
        parents, profiles, moves = np.unravel_index(places, shape)
        reports = self._profiles[:, profiles]
        states = self._form.children(self._reported(histories.states[parents], reports), moves)
        keys = (histories.situations[parents].T * self._types + reports) * self._actions + moves
        known, situations = zip(*(np.unique(key, return_inverse=True) for key in keys), strict=True)
        networks = histories.networks[parents]
        return _Histories(states, networks, weights, np.transpose(situations)), list(known)

    def _induce(
        self, known: list[np.ndarray], payoffs: list[np.ndarray]
    ) -> tuple[list[Reports], float]:
        """Returns one player's best reports in each round, and their gain over the truth."""
        prior, truth, plan = self._rounds.prior, np.arange(self._types), []
        # [situations, reports] what the later rounds bring, at best and under the truth.
        best_later = truthful_later = np.zeros((1, 1))
        for number in reversed(range(len(known))):
            values = payoffs[number] + best_later[..., None]
            highest = values.max(1)
            best = highest @ prior
            truthful = (payoffs[number][:, truth, truth] + truthful_later) @ prior
            lies = highest > values[:, truth, truth]
            plan.append(Reports(known[number], np.where(lies, values.argmax(1), truth)))
            size = len(known[number - 1]) * self._types
            best_later, truthful_later = (
                np.bincount(known[number] // self._actions, amounts, size).reshape(-1, self._types)
                / prior
                for amounts in (best, truthful)
            )
        return plan[::-1], float(best[0] - truthful[0])
