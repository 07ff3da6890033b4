"""An auction of one item, with any joint prior over the bidders' values.

The auctioneer, whose payoff is revenue, keeps the item or gives it to a bidder who did not opt
out, and charges each such bidder `max_transfer` or its negative. The default bound is the highest
value, which loses nothing when values are independent: Myerson's prices lie between 0 and it.
Correlated values reward side bets (Cremer and McLean), which no one bound covers for every prior.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.common.number_lists import inner_lists, read_numbers, read_prior
from mediated_spiel.games.common.one_shot import MOST_AXES, MechanismArrays, usual_participation
from mediated_spiel.games.common.position import InvalidGameError, game_type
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

_DEFAULTS = {"bidders": 2, "values": "[1;2;3]", "prior": "uniform", "max_transfer": 0.0, **BAYESIAN}
_MAX_BIDDERS = MOST_AXES - 2
# The prior alone then takes most of a GiB, and a solution several hundred times as much.
_MAX_PROFILES = 10**8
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
            yield Outcome(name, 0 if winner is None else 1 + winner, payments, measures)


class OneShotAuction(RevelationGame):
    """`one_shot_auction(bidders, values, prior, max_transfer, incentives)`."""

    tidy = True

    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        parameters: dict[str, Any] = {**_DEFAULTS, **(params or {})}
        values = _read_values(parameters["bidders"], parameters["values"])
        self.highest_value = max(map(max, values))
        self.max_transfer = read_transfer_bound(parameters["max_transfer"], self.highest_value)
        agents = [Agent.with_values(f"bidder {bidder}", own) for bidder, own in enumerate(values)]
        count, bound, dominant = (
            len(agents),
            self.max_transfer,
            read_incentives(parameters["incentives"]),
        )
        prior = _read_prior(parameters["prior"], tuple(map(len, values)))
        payoffs = *linear_worth(values, np.eye(1 + count, count, -1)), np.zeros([1] * (count + 1))
        rules = RevelationRules(
            agents,
            MechanismArrays(
                prior, payoffs, (1 + count,), bound, dominant, usual_participation(dominant)
            ),
            ("keep", *(f"to {agent.name}" for agent in agents)),
            functools.partial(_menu, bound),
            (3 + 2 * count) * 3 ** (count - 1),
        )
        bounds = -count * bound, max(self.highest_value + bound, count * bound)
        super().__init__(_TYPE, parameters, rules, bounds)
        self.sufficient_transfer = self.highest_value


def _read_values(bidders: int, text: str) -> list[tuple[float, ...]]:
    """Returns each bidder's values, from one list for all or a list for each."""
    values = [read_values("values", own) for own in inner_lists(text) or [text]]
    if inner_lists(text) and len(values) != bidders:
        raise InvalidGameError(
            f"values has {len(values)} lists, but bidders is {bidders}. Make them agree."
        )
    if 1 <= bidders <= _MAX_BIDDERS:
        values *= bidders // len(values)
        if math.prod(map(len, values)) <= _MAX_PROFILES:
            return values
    raise InvalidGameError(
        f"one_shot_auction needs 1 to {_MAX_BIDDERS} bidders and at most {_MAX_PROFILES:,} "
        f"profiles of values, not {bidders} bidders with {max(map(len, values))} values each."
    )


def _read_prior(text: str, shape: tuple[int, ...]) -> np.ndarray:
    """Reads a joint prior, or independent ones: one list for all, or a list for each bidder.

    The entries of a joint prior sum to 1, and those of several bidders' own priors to more.
    """
    own = inner_lists(text)
    if text.count("[") == 1:
        own = [text] * len(shape)
    if len(own) != len(shape) or sum(read_numbers("prior", each).sum() for each in own) < 1.5:
        return read_prior(text, shape)
    marginals = (read_prior(each, (count,)) for each, count in zip(own, shape, strict=True))
    return functools.reduce(np.multiply.outer, marginals)


pyspiel.register_game(_TYPE, OneShotAuction)
