"""The sequential auction's parameters, and the numbering of its actions and features."""

import math
from collections.abc import Mapping
from typing import Any

from mediated_spiel.games.common.parameter_checks import bounded
from mediated_spiel.games.common.position import CHANCE

KEEP = 0
_RANGES = {
    "rounds": (1, 100),
    "bidders": (1, 100),
    "num_values": (2, 1000),
    "max_value": (1e-9, 1e12),
    "budget": (0, 1e15),
}


class AuctionRules:
    """The parameters in grid steps, and the tables that all positions share."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        for name, (low, high) in _RANGES.items():
            bounded(parameters, name, low, high)
        self.rounds: int = parameters["rounds"]
        self.bidders: int = parameters["bidders"]
        self.num_values: int = parameters["num_values"]
        self.max_value: float = parameters["max_value"]
        self.top = self.num_values - 1
        self.budget = math.floor(self.steps(parameters["budget"]))
        self.grid = tuple(range(self.num_values))
        self.draws = tuple((value, 1 / self.num_values) for value in self.grid)
        self.labels = tuple(f"{self.money(value):.6g}" for value in self.grid)
        self.sales = tuple(
            tuple(self.sale(winner, price) for price in self.grid) for winner in range(self.bidders)
        )
        self.movers = (*(p for b in range(self.bidders) for p in (CHANCE, b)), self.bidders)
        # Where the blocks of a tensor start; see `AuctionPosition.information_state_tensor`.
        self.round_slot = self.bidders + 1
        self.budget_slot = self.round_slot + self.rounds
        self.value_slot = self.budget_slot + 2 * self.bidders
        self.history_slot = self.value_slot + (self.bidders + 1) * (self.num_values + 1)
        self.tensor_size = self.history_slot + self.rounds * (2 * self.bidders + 2)

    def money(self, steps: float) -> float:
        """Converts grid steps to the game's units."""
        return steps * self.max_value / self.top

    def steps(self, money: float) -> float:
        """Converts the game's units to grid steps, less the error of binary fractions."""
        return round(money * self.top / self.max_value, 9)

    def sale(self, winner: int, price: int) -> int:
        """Returns the auctioneer's action that sells to `winner` at `price` grid steps."""
        return 1 + winner * self.num_values + price

    def terms(self, sale: int) -> tuple[int, int]:
        """Returns the winner and the price of an auctioneer's action other than `KEEP`."""
        return divmod(sale - 1, self.num_values)

    def outcome_name(self, action: int) -> str:
        """Returns the name of an auctioneer's action."""
        if action == KEEP:
            return "keep"
        winner, price = self.terms(action)
        return f"sell to {winner} at {self.labels[price]}"
