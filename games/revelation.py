"""One-shot games in which agents report their values and a mediator picks an outcome.

Chance draws all values at once. Each agent in turn sees their own value and privately reports one,
or opts out. The mediator, in the last seat, then picks from the outcomes open to those who stayed.
Agents are risk neutral, so a lottery over two extreme transfers stands for any transfer between.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyspiel
from numpy.typing import NDArray

from mediated_spiel.games.number_lists import MAX_MAGNITUDE, read_numbers
from mediated_spiel.games.position import CHANCE, TERMINAL, InvalidGameError, PositionGame


class Agent(NamedTuple):
    """A seat's name and the values that it may have."""

    name: str
    values: tuple[float, ...]


class Outcome(NamedTuple):
    """Agent i gets `items[i] * value - payments[i]`. Tables show the means of `measures`."""

    name: str
    items: tuple[int, ...]
    payments: tuple[float, ...]
    measures: tuple[tuple[str, float], ...]


def read_values(name: str, text: str) -> tuple[float, ...]:
    """Returns the parameter `name`, a list of an agent's possible values."""
    values = read_numbers(name, text).tolist()
    if min(values) < 0 or len(set(values)) < len(values):
        raise InvalidGameError(f"{name} must be distinct and non-negative, not {text}.")
    return tuple(values)


def read_transfer_bound(max_transfer: float, default: float) -> float:
    """Returns the parameter `max_transfer`, in which 0 asks for the game's `default`."""
    if not 0 <= max_transfer <= MAX_MAGNITUDE:
        raise InvalidGameError(
            f"max_transfer must be positive and at most {MAX_MAGNITUDE:g}, not {max_transfer}. "
            "Leave it out for a bound that suits independent values."
        )
    return max_transfer or default or 1.0


def amount_name(amount: float) -> str:
    """Returns short text for a number. Different numbers get different text."""
    return repr(amount).removesuffix(".0")


class RevelationRules:
    """The tables of a game. An agent's action k reports their k-th value; the next one opts out."""

    def __init__(
        self,
        agents: Sequence[Agent],
        prior: NDArray[np.float64],
        menu: Callable[[tuple[bool, ...]], Iterable[Outcome]],
        mediator_payoff: Callable[[Sequence[float], Outcome], float],
    ) -> None:
        """Builds the tables.

        Args:
            agents: The seats before the mediator's.
            prior: The probability of each profile of values, with one axis an agent.
            menu: The outcomes on offer, given for each agent whether they stayed.
            mediator_payoff: The mediator's payoff, given the agents' payoffs and the outcome.
        """
        self.agents = tuple(agents)
        self.mediator_payoff = mediator_payoff
        self.profiles = list(np.ndindex(prior.shape))
        self.draws = tuple((k, p) for k, p in enumerate(prior.ravel().tolist()) if p > 0)
        self.labels = [(*map(amount_name, agent.values), "out") for agent in agents]
        self.opt_out = max(len(agent.values) for agent in agents)
        self.reports = [(*range(len(agent.values)), self.opt_out) for agent in agents]
        ids: dict[Outcome, int] = {}
        self.menus = {
            stayed: tuple(sorted(ids.setdefault(outcome, len(ids)) for outcome in menu(stayed)))
            for stayed in itertools.product((True, False), repeat=len(agents))
        }
        self.outcomes = list(ids)

    def label(self, agent: int, report: int) -> str:
        """Returns the text of a value or a report."""
        return self.labels[agent][-1 if report == self.opt_out else report]

    def payoffs(self, values: Sequence[float], outcome: Outcome) -> list[float]:
        """Returns every seat's payoff."""
        payoffs = [
            items * value - payment
            for value, items, payment in zip(values, outcome.items, outcome.payments, strict=True)
        ]
        return [*payoffs, self.mediator_payoff(payoffs, outcome)]


class RevelationPosition:
    """The moves so far: the draw, each agent's report, the outcome."""

    __slots__ = ("moves", "rules")

    def __init__(self, rules: RevelationRules, moves: tuple[int, ...]) -> None:
        self.rules = rules
        self.moves = moves

    def current_player(self) -> int:
        if not self.moves:
            return CHANCE
        seat = len(self.moves) - 1
        return seat if seat <= len(self.rules.agents) else TERMINAL

    def chance_outcomes(self) -> tuple[tuple[int, float], ...]:
        return self.rules.draws

    def legal_actions(self) -> tuple[int, ...]:
        rules, reports = self.rules, self.moves[1:]
        if len(reports) < len(rules.agents):
            return rules.reports[len(reports)]
        return rules.menus[tuple(report != rules.opt_out for report in reports)]

    def direct_action(self) -> int:
        return self.rules.profiles[self.moves[0]][len(self.moves) - 1]

    def child(self, action: int) -> RevelationPosition:
        return RevelationPosition(self.rules, (*self.moves, action))

    def returns(self) -> list[float]:
        rules = self.rules
        profile = rules.profiles[self.moves[0]]
        values = [agent.values[k] for agent, k in zip(rules.agents, profile, strict=True)]
        return rules.payoffs(values, rules.outcomes[self.moves[-1]])

    def outcome_measures(self, action: int) -> dict[str, float]:
        """Returns the numbers that describe one of the mediator's actions."""
        return dict(self.rules.outcomes[action].measures)

    def information_state_string(self, player: int) -> str:
        rules, moves = self.rules, self.moves
        seat = len(rules.agents)
        if player == seat:
            words = ["mediator:"]
            if len(moves) > 1:
                words += ["reports", *map(rules.label, range(seat), moves[1:])]
        else:
            words = [f"{rules.agents[player].name}:"]
            if moves:
                words += ["value", rules.label(player, rules.profiles[moves[0]][player])]
            if len(moves) > player + 1:
                words.append(self.action_to_string(player, moves[player + 1]))
        if len(moves) > seat + 1:
            words.append(rules.outcomes[moves[-1]].name)
        return " ".join(words)

    def information_state_tensor(self, player: int) -> list[float]:
        """Returns one-hot blocks: seat, own value, each agent's report if seen, outcome."""
        rules, moves = self.rules, self.moves
        seat, width = len(rules.agents), rules.opt_out + 1
        tensor = [0.0] * ((seat + 1) * (width + 1) + len(rules.outcomes))
        tensor[player] = 1.0
        if moves and player < seat:
            tensor[seat + 1 + rules.profiles[moves[0]][player]] = 1.0
        for agent, report in enumerate(moves[1 : seat + 1]):
            if player in (agent, seat):
                tensor[seat + 1 + (agent + 1) * width + report] = 1.0
        if len(moves) > seat + 1:
            tensor[moves[-1] - len(rules.outcomes)] = 1.0
        return tensor

    def action_to_string(self, player: int, action: int) -> str:
        rules = self.rules
        if player == CHANCE:
            profile = rules.profiles[action]
            return " ".join(["values", *map(rules.label, range(len(profile)), profile)])
        if player == len(rules.agents):
            return rules.outcomes[action].name
        return "opt out" if action == rules.opt_out else f"report {rules.label(player, action)}"

    def __str__(self) -> str:
        return "\n".join(map(self.information_state_string, range(len(self.rules.agents) + 1)))


class RevelationGame(PositionGame):
    """The OpenSpiel game of some `RevelationRules`."""

    def __init__(
        self, kind: pyspiel.GameType, parameters: Mapping[str, Any], rules: RevelationRules
    ) -> None:
        self.rules = rules
        # Payoffs are linear in the values of those whose holding changes, so extreme at the ends.
        ends = [(min(agent.values), max(agent.values)) for agent in rules.agents]
        payoffs = [
            payoff
            for outcome in rules.outcomes
            for values in itertools.product(
                *(end if items else end[:1] for end, items in zip(ends, outcome.items, strict=True))
            )
            for payoff in rules.payoffs(values, outcome)
        ]
        info = pyspiel.GameInfo(
            num_distinct_actions=max(rules.opt_out + 1, len(rules.outcomes)),
            max_chance_outcomes=len(rules.profiles),
            num_players=len(rules.agents) + 1,
            min_utility=min(payoffs),
            max_utility=max(payoffs),
            utility_sum=None,
            max_game_length=len(rules.agents) + 1,
        )
        super().__init__(kind, info, dict(parameters))

    def root(self) -> RevelationPosition:
        return RevelationPosition(self.rules, ())

    def tensor_size(self) -> int:
        return len(self.root().information_state_tensor(0))

    def mediator_seat(self) -> int:
        """Returns the last seat."""
        return len(self.rules.agents)
