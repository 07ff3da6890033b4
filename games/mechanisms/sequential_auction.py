"""A sequence of auctions among bidders with budgets, with the auctioneer in the last seat.

Each round sells one item. Each bidder in turn privately draws a value uniformly from a grid, and
privately reports a grid value to the auctioneer. The auctioneer keeps the item, or picks a winner
and a grid price that is at most the winner's report and remaining budget. Winner and price are
public. A bidder's payoff is values won minus prices paid, and the auctioneer's is revenue.

Money is counted in whole grid steps. Chance's action k draws the value k, and a bidder's action k
reports it. The auctioneer's action 0 keeps the item, and `1 + winner * num_values + price` sells.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyspiel

from mediated_spiel.games.common.position import (
    CHANCE,
    TERMINAL,
    PositionGame,
    game_type,
)
from mediated_spiel.games.mechanisms.auction_batch import AuctionBatch
from mediated_spiel.games.mechanisms.auction_rules import KEEP, AuctionRules

GIVEN_AWAY = "given away"
_DEFAULTS = {"rounds": 2, "bidders": 2, "num_values": 5, "max_value": 1.0, "budget": 1.0}
_TYPE = game_type("sequential_auction", "Sequential auction", _DEFAULTS, players=(2, 101))


class _Past:
    """The finished rounds. Each seat's text and features are built once, when first asked for."""

    __slots__ = ("budgets", "features", "last", "outcome", "rounds", "texts", "won")

    def __init__(
        self,
        rounds: int,
        budgets: tuple[int, ...],
        won: tuple[int, ...],
        last: AuctionPosition | None,
        outcome: int,
    ) -> None:
        self.rounds = rounds
        self.budgets = budgets
        self.won = won  # The sum of each bidder's values for the items that they won.
        self.last = last  # The auctioneer's last turn, which ended in `outcome`.
        self.outcome = outcome
        self.texts: dict[int, str] = {}
        self.features: dict[int, list[float]] = {}

    def text(self, rules: AuctionRules, player: int) -> str:
        text = self.texts.get(player)
        if text is None:
            if self.last is None:
                text = "auctioneer:" if player == rules.bidders else f"bidder {player}:"
            else:
                before = self.last.information_state_string(player)
                text = f"{before} {rules.outcome_name(self.outcome)};"
            self.texts[player] = text
        return text

    def tensor(self, rules: AuctionRules, player: int) -> list[float]:
        """Returns the tensor at the start of the next round. Callers copy it."""
        tensor = self.features.get(player)
        if tensor is not None:
            return tensor
        tensor = self.features[player] = [0.0] * rules.history_slot
        tensor[player] = 1.0
        if self.rounds < rules.rounds:
            tensor[rules.round_slot + self.rounds] = 1.0
        for bidder, budget in enumerate(self.budgets):
            tensor[rules.budget_slot + 2 * bidder] = budget / max(rules.budget, 1)
            tensor[rules.budget_slot + 2 * bidder + 1] = min(budget / rules.top, 1.0)
        if self.last is not None:
            before = self.last.information_state_tensor(player)
            start = rules.history_slot
            tensor += before[start : start + (self.rounds - 1) * (2 * rules.bidders + 2)]
            tensor += before[rules.value_slot : start : rules.num_values + 1]
            outcome = [0.0] * (rules.bidders + 1)
            if self.outcome != KEEP:
                winner, price = rules.terms(self.outcome)
                outcome[winner], outcome[-1] = 1.0, price / rules.top
            tensor += outcome
        tensor += [0.0] * (rules.tensor_size - len(tensor))
        return tensor


class AuctionPosition:
    """The finished rounds, and this round's moves: value, report, value, report, ..."""

    __slots__ = ("moves", "past", "rules")

    def __init__(self, rules: AuctionRules, past: _Past, moves: tuple[int, ...]) -> None:
        self.rules = rules
        self.past = past
        self.moves = moves

    def current_player(self) -> int:
        rules = self.rules
        return TERMINAL if self.past.rounds == rules.rounds else rules.movers[len(self.moves)]

    def chance_outcomes(self) -> tuple[tuple[int, float], ...]:
        return self.rules.draws

    def bids(self) -> list[int]:
        """Returns this round's reports so far, each capped at the bidder's remaining budget."""
        return list(map(min, self.moves[1::2], self.past.budgets))

    def legal_actions(self) -> tuple[int, ...]:
        rules = self.rules
        if len(self.moves) & 1:
            return rules.grid
        actions: tuple[int, ...] = (KEEP,)
        for sales, bid in zip(rules.sales, self.bids(), strict=True):
            actions += sales[: bid + 1]
        return actions

    def direct_action(self) -> int:
        return self.moves[-1]

    def child(self, action: int) -> AuctionPosition:
        rules, past, moves = self.rules, self.past, self.moves
        if len(moves) < 2 * rules.bidders:
            return AuctionPosition(rules, past, (*moves, action))
        budgets, won = past.budgets, past.won
        if action != KEEP:
            winner, price = divmod(action - 1, rules.num_values)
            left, values = list(budgets), list(won)
            left[winner] -= price
            values[winner] += moves[2 * winner]
            budgets, won = tuple(left), tuple(values)
        return AuctionPosition(rules, _Past(past.rounds + 1, budgets, won, self, action), ())

    def payoffs_so_far(self) -> list[float]:
        """Returns the payoffs of the finished rounds."""
        rules, past = self.rules, self.past
        unit, top, budget = rules.max_value, rules.top, rules.budget
        payoffs = [
            (won + left - budget) * unit / top
            for won, left in zip(past.won, past.budgets, strict=True)
        ]
        payoffs.append((budget * rules.bidders - sum(past.budgets)) * unit / top)
        return payoffs

    returns = payoffs_so_far

    def outcome_measures(self, action: int) -> dict[str, float]:
        """Returns the numbers that describe one of the auctioneer's actions."""
        rules = self.rules
        winner, price = (None, 0) if action == KEEP else rules.terms(action)
        bidders = range(rules.bidders)
        return {
            **{f"{b} wins": b == winner for b in bidders},
            **{f"{b} pays": rules.money(price) * (b == winner) for b in bidders},
            GIVEN_AWAY: winner is not None and price == 0,
        }

    def public_summary(self) -> tuple[int, tuple[int, ...]] | None:
        """Returns (round, budgets) at the start of a round: all that the rest depends on."""
        return None if self.moves else (self.past.rounds, self.past.budgets)

    def information_state_string(self, player: int) -> str:
        rules, moves = self.rules, self.moves
        text, labels = self.past.text(rules, player), rules.labels
        if player == rules.bidders:
            if len(moves) < 2:
                return text
            return f"{text} reports {' '.join([labels[report] for report in moves[1::2]])}"
        seen = len(moves) - 2 * player
        if seen <= 0:
            return text
        if seen == 1:
            return f"{text} value {labels[moves[-1]]}"
        return f"{text} value {labels[moves[2 * player]]} report {labels[moves[2 * player + 1]]}"

    def information_state_tensor(self, player: int) -> list[float]:
        """Returns features in [0, 1], in these blocks.

        1. The seat, one-hot.
        2. The round, one-hot.
        3. For each bidder: the share of the budget left, and the highest price that it covers
           over `max_value`.
        4. This round's own value, then each bidder's report. Each is the number
           (k + 1) / num_values followed by k one-hot, or all zeros if `player` has not seen it.
        5. For each finished round: the numbers of block 4, the winner one-hot, and the price
           over `max_value`.
        """
        rules = self.rules
        tensor = self.past.tensor(rules, player).copy()
        if player == rules.bidders:
            seen = list(enumerate(self.moves[1::2], 1))
        else:
            seen = list(zip((0, player + 1), self.moves[2 * player :], strict=False))
        for block, amount in seen:
            slot = rules.value_slot + block * (rules.num_values + 1)
            tensor[slot] = (amount + 1) / rules.num_values
            tensor[slot + 1 + amount] = 1.0
        return tensor

    def action_to_string(self, player: int, action: int) -> str:
        if player == self.rules.bidders:
            return self.rules.outcome_name(action)
        return f"{'value' if player == CHANCE else 'report'} {self.rules.labels[action]}"

    def __str__(self) -> str:
        return "\n".join(map(self.information_state_string, range(self.rules.bidders + 1)))


class SequentialAuction(PositionGame):
    """`sequential_auction(rounds, bidders, num_values, max_value, budget)`."""

    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        parameters = {**_DEFAULTS, **(params or {})}
        self.rules = rules = AuctionRules(parameters)
        info = pyspiel.GameInfo(
            num_distinct_actions=1 + rules.bidders * rules.num_values,
            max_chance_outcomes=rules.num_values,
            num_players=rules.bidders + 1,
            min_utility=rules.money(-min(rules.budget, rules.rounds * rules.top)),
            max_utility=rules.money(rules.rounds * rules.top),
            utility_sum=None,
            max_game_length=rules.rounds * (rules.bidders + 1),
        )
        super().__init__(_TYPE, info, parameters)

    def root(self) -> AuctionPosition:
        rules = self.rules
        start = _Past(0, (rules.budget,) * rules.bidders, (0,) * rules.bidders, None, KEEP)
        return AuctionPosition(rules, start, ())

    def batched(self) -> AuctionBatch:
        return AuctionBatch(self.rules)

    def tensor_size(self) -> int:
        return self.rules.tensor_size

    def mediator_seat(self) -> int:
        """Returns the auctioneer's seat."""
        return self.rules.bidders

    def max_chance_nodes_in_history(self) -> int:
        return self.rules.rounds * self.rules.bidders


pyspiel.register_game(_TYPE, SequentialAuction)
