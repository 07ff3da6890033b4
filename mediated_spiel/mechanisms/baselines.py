"""First-price and second-price auctions, as policies for the auctioneer's seat."""

import math
from collections.abc import Mapping
from typing import Any

import pyspiel
from open_spiel.python import policy as openspiel_policy

from mediated_spiel.games.mechanisms.auction_rules import KEEP
from mediated_spiel.games.mechanisms.challenges import ChallengePosition
from mediated_spiel.games.mechanisms.one_shot_auction import OneShotAuction
from mediated_spiel.games.mechanisms.revelation import RevelationPosition
from mediated_spiel.games.mechanisms.sequential_auction import AuctionPosition, SequentialAuction
from mediated_spiel.plumbing.checks import is_finite
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.problem import make_problem


class _StandardAuction(openspiel_policy.Policy):
    """Sells to a highest bidder at the `rank`-th highest bid, counted from 0, or the reserve."""

    follows_public_summary = True

    def __init__(self, base: BaseLike, rank: int, reserve: float) -> None:
        problem = make_problem(base, "mechanism")
        game = problem.game
        if not isinstance(game, SequentialAuction | OneShotAuction):
            raise MediatedSpielError(
                f"Standard auctions run on sequential_auction and one_shot_auction, not on "
                f"{problem.name}. For another game, write an OpenSpiel policy for the mediator."
            )
        if not (is_finite(reserve) and reserve >= 0):
            raise MediatedSpielError(f"reserve must be a finite number from 0 up, not {reserve!r}.")
        if isinstance(game, SequentialAuction) and game.rules.steps(reserve) % 1:
            raise MediatedSpielError(
                f"reserve={reserve} is not a price of {problem.name}. "
                f"Choose a multiple of {game.rules.money(1)!r}."
            )
        if isinstance(game, OneShotAuction) and game.max_transfer < game.highest_value:
            raise MediatedSpielError(
                f"{problem.name} cannot charge the highest bid. Raise its max_transfer."
            )
        super().__init__(game, [problem.mediator])
        self._rank: int = rank
        self._reserve: float = reserve

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        """Returns the auctioneer's lottery, or the truthful report at a bidder's turn."""
        position: Any = getattr(state, "position", None)
        sequential = isinstance(self.game, SequentialAuction)
        kinds: Any = AuctionPosition if sequential else (RevelationPosition, ChallengePosition)
        if not isinstance(position, kinds):
            raise MediatedSpielError(
                f"This auction was made for {self.game}. Make one for {state.get_game()}."
            )
        if state.current_player() not in self.player_ids:
            lottery = {state.direct_action(): 1.0}
        elif isinstance(position, AuctionPosition):
            lottery = self._on_grid(position)
        else:
            lottery = self._with_transfers(position)
        return {action: lottery.get(action, 0.0) for action in state.legal_actions()}

    def _clear(self, bids: Mapping[int, float], reserve: float) -> tuple[list[int], float]:
        """Returns the bidders who tie for the item, if any, and the price."""
        ranked = [*sorted((bid for bid in bids.values() if bid >= reserve), reverse=True), reserve]
        winners = [bidder for bidder, bid in bids.items() if bid == ranked[0]]
        return winners, ranked[self._rank] if winners else 0

    def _on_grid(self, position: AuctionPosition) -> dict[int, float]:
        rules = position.rules
        winners, price = self._clear(dict(enumerate(position.bids())), rules.steps(self._reserve))
        return {rules.sale(w, int(price)): 1 / len(winners) for w in winners} or {KEEP: 1.0}

    def _with_transfers(self, position: RevelationPosition) -> dict[int, float]:
        """Gives each bidder the lottery over extreme charges whose mean is what they owe."""
        rules = position.rules
        reports = enumerate(position.moves[1:])
        bids = {b: float(rules.agents[b].types[k]) for b, k in reports if k != rules.opt_out}
        winners, price = self._clear(bids, self._reserve)
        sales = [1 + winner for winner in winners] or [0]
        lottery = {}
        for action in position.legal_actions():
            _, sale, charges, _ = rules.outcomes[action]
            if sale in sales:
                odds = [(1 + (sale == 1 + b) * price / charges[b]) / 2 for b in bids]
                lottery[action] = math.prod(odds) / len(sales)
        return lottery


def first_price_auction(game: BaseLike, reserve: float = 0.0) -> openspiel_policy.Policy:
    """Returns the auction in which the highest bid of at least `reserve` wins and is paid.

    A bid is the report, capped at the remaining budget. Ties are broken uniformly.
    """
    return _StandardAuction(game, 0, reserve)


def second_price_auction(game: BaseLike, reserve: float = 0.0) -> openspiel_policy.Policy:
    """As `first_price_auction`, but the price is the larger of the second bid and `reserve`."""
    return _StandardAuction(game, 1, reserve)
