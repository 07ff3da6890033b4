"""An auction of one item, with any joint prior over the bidders' values.

The auctioneer, whose payoff is revenue, keeps the item or gives it to a bidder who did not opt
out, and charges each such bidder `max_transfer` or its negative. The default bound is the highest
value, which loses nothing when values are independent: Myerson's prices lie between 0 and it.
Correlated values reward side bets (Cremer and McLean), which no one bound covers for every prior.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import pyspiel

from mediated_spiel.games.number_lists import read_prior
from mediated_spiel.games.position import InvalidGameError, game_type
from mediated_spiel.games.revelation import (
    Agent,
    Outcome,
    RevelationGame,
    RevelationRules,
    amount_name,
    read_transfer_bound,
    read_values,
)

_DEFAULTS = {"bidders": 2, "values": "[1;2;3]", "prior": "uniform", "max_transfer": 0.0}
_MAX_BIDDERS = 6
_MAX_PROFILES = 10**6
_TYPE = game_type("one_shot_auction", "One-shot auction", _DEFAULTS, players=(2, _MAX_BIDDERS + 1))


def _menu(bound: float, stayed: tuple[bool, ...]) -> Iterator[Outcome]:
    bidders = range(len(stayed))
    for winner in (None, *itertools.compress(bidders, stayed)):
        items = tuple(int(bidder == winner) for bidder in bidders)
        verb = "keep" if winner is None else f"give to {winner}"
        for payments in itertools.product(*((-bound, bound) if s else (0.0,) for s in stayed)):
            measures = (
                *((f"{bidder} wins", items[bidder]) for bidder in bidders),
                *((f"{bidder} pays", payments[bidder]) for bidder in bidders),
            )
            name = f"{verb} and charge {' '.join(map(amount_name, payments))}"
            yield Outcome(name, items, payments, measures)


class OneShotAuction(RevelationGame):
    """`one_shot_auction(bidders, values, prior, max_transfer)`."""

    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        parameters: dict[str, Any] = {**_DEFAULTS, **(params or {})}
        bidders, values = parameters["bidders"], read_values("values", parameters["values"])
        if not 1 <= bidders <= _MAX_BIDDERS or len(values) ** bidders > _MAX_PROFILES:
            raise InvalidGameError(
                f"one_shot_auction needs 1 to {_MAX_BIDDERS} bidders and at most {_MAX_PROFILES:,} "
                f"profiles of values, not {bidders} bidders with {len(values)} values each."
            )
        self.values = values
        self.max_transfer = read_transfer_bound(parameters["max_transfer"], max(values))
        rules = RevelationRules(
            [Agent(f"bidder {bidder}", values) for bidder in range(bidders)],
            read_prior(parameters["prior"], (len(values),) * bidders),
            functools.partial(_menu, self.max_transfer),
            lambda _, outcome: sum(outcome.payments),
        )
        super().__init__(_TYPE, parameters, rules)


pyspiel.register_game(_TYPE, OneShotAuction)
