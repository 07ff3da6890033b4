"""One-shot games in which agents report their values and a mediator picks an outcome.

Chance draws all values at once. Each agent in turn sees their own value and privately reports one,
or opts out. The mediator, in the last seat, then picks from the outcomes open to those who stayed.
Agents are risk neutral, so a lottery over two extreme transfers stands for any transfer between.
Under dominant incentives each agent sees the others' values too.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mediated_spiel.games.common.number_lists import MAX_MAGNITUDE, read_numbers
from mediated_spiel.games.common.position import CHANCE, TERMINAL, InvalidGameError

Worth = Callable[[tuple[int, ...], int], Sequence[float]]


class Agent(NamedTuple):
    """A seat's name, and a name for each of its types. Those of a built-in game are its values."""

    name: str
    types: tuple[str, ...]
    values: tuple[float, ...] = ()

    @classmethod
    def with_values(cls, name: str, values: tuple[float, ...]) -> Agent:
        return cls(name, tuple(map(amount_name, values)), values)


class Outcome(NamedTuple):
    """One of the rules' `choices`, with payments. Tables show the means of `measures`."""

    name: str
    choice: int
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


def _word(name: str) -> str:
    """Quotes a name that could run into its neighbours, or pass for opting out."""
    return name if re.fullmatch(r"[\w.+-]+", name) and name != "out" else repr(name)


def read_incentives(incentives: object) -> bool:
    """Returns whether the parameter `incentives` asks for dominant strategies."""
    word = str(incentives).strip().lower()
    if word not in ("bayesian", "dominant"):
        raise InvalidGameError(f"incentives must be bayesian or dominant, not {incentives!r}.")
    return word == "dominant"


def linear_worth(agents: Sequence[Agent], items: Sequence[Sequence[int]]) -> Worth:
    """Returns the worth of choices that give each agent so many `items`, at their value."""

    def worth(profile: tuple[int, ...], choice: int) -> list[float]:
        held = zip(agents, profile, items[choice], strict=True)
        return [count * agent.values[place] for agent, place, count in held]

    return worth


class RevelationRules:
    """The tables of a game. An agent's action k reports their k-th value; the next one opts out."""

    def __init__(
        self,
        agents: Sequence[Agent],
        prior: NDArray[np.float64],
        choices: tuple[str, ...],
        menu: Callable[[tuple[bool, ...]], Iterable[Outcome]],
        worth: Worth,
        mediator_payoff: Callable[[tuple[int, ...], Outcome, Sequence[float]], float],
        *,
        dominant: bool,
    ) -> None:
        """Builds the tables.

        Args:
            agents: The seats before the mediator's.
            prior: The probability of each profile of types, with one axis an agent.
            choices: The names of what the mediator picks among, apart from payments.
            menu: The outcomes on offer, given for each agent whether they stayed.
            worth: What a choice is worth to each agent, given the profile.
            mediator_payoff: The mediator's payoff, given the profile and the agents' payoffs.
            dominant: Whether truth must be best for each profile of the others' types.
        """
        self.agents, self.prior, self.choices = tuple(agents), prior, choices
        self.worth, self.mediator_payoff, self.dominant = worth, mediator_payoff, dominant
        self.profiles = list(np.ndindex(prior.shape))
        self.draws = tuple((k, p) for k, p in enumerate(prior.ravel().tolist()) if p > 0)
        self.labels = [(*map(_word, agent.types), "out") for agent in agents]
        self.opt_out = max(len(agent.types) for agent in agents)
        self.reports = [(*range(len(agent.types)), self.opt_out) for agent in agents]
        ids: dict[Outcome, int] = {}
        self.menus = {
            stayed: tuple(sorted(ids.setdefault(outcome, len(ids)) for outcome in menu(stayed)))
            for stayed in itertools.product((True, False), repeat=len(agents))
        }
        self.outcomes = list(ids)

    def label(self, agent: int, report: int) -> str:
        """Returns the text of a value or a report."""
        return self.labels[agent][-1 if report == self.opt_out else report]

    def payoffs(self, profile: tuple[int, ...], outcome: Outcome) -> list[float]:
        """Returns every seat's payoff."""
        pairs = zip(self.worth(profile, outcome.choice), outcome.payments, strict=True)
        payoffs = [worth - payment for worth, payment in pairs]
        return [*payoffs, self.mediator_payoff(profile, outcome, payoffs)]

    def payoff_bounds(self) -> tuple[float, float]:
        """Returns the extreme payoffs, if each agent's worth is linear in their own value."""
        ends = [np.argsort(agent.values)[[0, -1]].tolist() for agent in self.agents]
        profiles = list(itertools.product(*ends))
        payoffs = [
            self.payoffs(profile, outcome) for profile in profiles for outcome in self.outcomes
        ]
        return float(np.min(payoffs)), float(np.max(payoffs))


class RevelationPosition:
    """The moves so far: the draw, each report, the outcome. Payoffs count `weight` times."""

    __slots__ = ("moves", "rules", "weight")

    def __init__(self, rules: RevelationRules, moves: tuple[int, ...], weight: float = 1.0) -> None:
        self.rules = rules
        self.moves = moves
        self.weight = weight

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
        return RevelationPosition(self.rules, (*self.moves, action), self.weight)

    def returns(self) -> list[float]:
        rules = self.rules
        payoffs = rules.payoffs(rules.profiles[self.moves[0]], rules.outcomes[self.moves[-1]])
        return [self.weight * payoff for payoff in payoffs]

    def oddities(self) -> np.ndarray:
        """Returns [rows, legal actions] at the mediator's turn.

        A lottery looks odd by each row that it makes positive: somebody pays above their report,
        or is paid for an outcome that does them no harm.
        """
        rules, reports = self.rules, self.moves[1:]
        outcomes = [rules.outcomes[action] for action in self.legal_actions()]
        rows = []
        for choice in {each.choice for each in outcomes} if rules.opt_out not in reports else ():
            chosen = np.array([each.choice == choice for each in outcomes])
            payments = np.array([each.payments for each in outcomes]).T
            for worth, paid in zip(rules.worth(reports, choice), payments, strict=True):
                rows += [chosen * (paid - worth), *[chosen * -paid] * (worth >= 0)]
        return np.reshape(rows, (-1, len(outcomes)))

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
            if moves and rules.dominant:
                words += ["among", *map(rules.label, range(seat), rules.profiles[moves[0]])]
            if len(moves) > player + 1:
                words.append(self.action_to_string(player, moves[player + 1]))
        if len(moves) > seat + 1:
            words.append(rules.outcomes[moves[-1]].name)
        return " ".join(words)

    def information_state_tensor(self, player: int) -> list[float]:
        """Returns one-hot blocks: seat, own value, what is seen of each agent, outcome."""
        rules, moves = self.rules, self.moves
        seat, width = len(rules.agents), rules.opt_out + 1
        tensor = [0.0] * ((seat + 1) * (width + 1) + len(rules.outcomes))
        tensor[player] = 1.0
        if moves and player < seat:
            tensor[seat + 1 + rules.profiles[moves[0]][player]] = 1.0
            for agent, value in enumerate(rules.profiles[moves[0]] if rules.dominant else ()):
                tensor[seat + 1 + (agent + 1) * width + value] = float(agent != player)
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
