"""Trade of one item between a seller and a buyer (Myerson and Satterthwaite), on a balanced budget.

Unless either opts out, the mediator decides whether they trade, and has the buyer pay the seller
`max_transfer` or its negative. The mediator's payoff is the gains from trade.

The default bound is twice the highest value M, which loses nothing when values are independent.
Let the seller's type s expect the least receipt R(s) that keeps them in and truthful, and the
buyer's type b the greatest such payment P(b). Both lie in [0, M], and the transfer
R(s) + P(b) - E[P] implements any feasible rule of trade. Correlated values may gain from more.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import pyspiel

from mediated_spiel.games.common.number_lists import read_prior
from mediated_spiel.games.common.one_shot import MechanismArrays, usual_participation
from mediated_spiel.games.common.position import game_type
from mediated_spiel.games.mechanisms.revelation import (
    Agent,
    Outcome,
    RevelationRules,
    amount_name,
    linear_worth,
    read_incentives,
    read_transfer_bound,
    read_values,
)
from mediated_spiel.games.mechanisms.revelation_game import BAYESIAN, RevelationGame

_DEFAULTS = {
    "seller_values": "[0;80]",
    "buyer_values": "[20;100]",
    "prior": "uniform",
    "max_transfer": 0.0,
    **BAYESIAN,
}
_TYPE = game_type("bilateral_trade", "Bilateral trade", _DEFAULTS, players=(3, 3))


def _menu(bound: float, stayed: tuple[bool, ...]) -> Iterator[Outcome]:
    deals = itertools.product((0, 1), (-bound, bound)) if all(stayed) else [(0, 0.0)]
    for trade, transfer in deals:
        name = f"{'trade' if trade else 'no trade'} and buyer pays {amount_name(transfer)}"
        measures = (("trade", trade), ("buyer pays", transfer))
        yield Outcome(name, trade, (-transfer, transfer), measures)


class BilateralTrade(RevelationGame):
    """`bilateral_trade(seller_values, buyer_values, prior, max_transfer, incentives)`."""

    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        parameters: dict[str, Any] = {**_DEFAULTS, **(params or {})}
        seller = read_values("seller_values", parameters["seller_values"])
        buyer = read_values("buyer_values", parameters["buyer_values"])
        bound = read_transfer_bound(parameters["max_transfer"], 2 * max(seller + buyer))
        agents = [Agent.with_values("seller", seller), Agent.with_values("buyer", buyer)]
        prior = read_prior(parameters["prior"], (len(seller), len(buyer)))
        dominant, worth = (
            read_incentives(parameters["incentives"]),
            linear_worth([seller, buyer], [(0, 0), (-1, 1)]),
        )
        payoffs, participation = (*worth, worth[0] + worth[1]), usual_participation(dominant)
        arrays = MechanismArrays(
            prior, payoffs, (2,), bound, dominant, participation, balanced=True
        )
        rules = RevelationRules(
            agents, arrays, ("no trade", "trade"), functools.partial(_menu, bound), 5
        )
        super().__init__(_TYPE, parameters, rules, (-max(seller) - bound, max(buyer) + bound))
        self.sufficient_transfer = 2 * max(seller + buyer)


pyspiel.register_game(_TYPE, BilateralTrade)
