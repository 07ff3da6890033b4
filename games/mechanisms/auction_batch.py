"""The batched form of the sequential auction."""

from collections.abc import Sequence

import numpy as np

from mediated_spiel.games.common.batch import Lottery, Rounds
from mediated_spiel.games.common.position import TERMINAL
from mediated_spiel.games.mechanisms.auction_rules import AuctionRules

_ROUND, _TURN, _SPENT = range(3)


class AuctionBatch:
    """A row is the round, the turn in it, each bidder's spending and winnings, and the moves.

    A move is kept as its action plus 1, so that 0 is one that is not made or not seen.
    """

    def __init__(self, rules: AuctionRules) -> None:
        self._rules, bidders = rules, rules.bidders
        self._turns, self._won, self._moves = (
            2 * bidders + 1,
            _SPENT + bidders,
            _SPENT + 2 * bidders,
        )
        self._movers, self._grid = np.array(rules.movers), _upright(rules.num_values + 1)
        # More than can ever be spent is as good as any more.
        self._budget = min(rules.budget, (rules.rounds + 1) * rules.top)
        # [seats, turns] a bidder sees their own two moves, the auctioneer all reports.
        self._sees = np.arange(self._turns) // 2 == np.arange(bidders + 1)[:, None]
        self._sees[:, -1] = self._sees[-1, 1::2] = True

    def root(self) -> np.ndarray:
        rules = self._rules
        largest = max(rules.rounds, rules.bidders) * rules.num_values + 1
        shape = 1, self._moves + rules.rounds * self._turns
        return np.zeros(shape, np.int16 if largest < 2**15 else np.int32)

    def current_players(self, states: np.ndarray) -> np.ndarray:
        over = states[:, _ROUND] == self._rules.rounds
        return np.where(over, TERMINAL, self._movers[states[:, _TURN]])

    def legal_masks(self, states: np.ndarray) -> np.ndarray:
        rules, columns = self._rules, _columns(states)
        left = self._budget - columns[_SPENT : self._won].astype(np.int64)
        reports = self._this_round(columns, self._history(columns)[:, 1::2])
        bids = np.minimum(reports - 1, left).astype(states.dtype)
        masks = np.ones((1 + rules.bidders * rules.num_values, len(states)), bool)
        masks[1:] = (self._grid[:-1] <= bids[:, None]).reshape(masks[1:].shape)
        selling = columns[_TURN] == self._turns - 1
        masks[: rules.num_values] |= ~selling
        masks[rules.num_values :] &= selling
        return masks.T

    def chance_outcomes(self, states: np.ndarray) -> tuple[Sequence[Lottery], np.ndarray]:
        return [self._rules.draws], np.zeros(len(states), int)

    def children(self, states: np.ndarray, actions: np.ndarray) -> np.ndarray:
        states = np.ascontiguousarray(states)
        flat, rows = states.reshape(-1), np.arange(len(states)) * states.shape[1]
        start = rows + self._moves + states[:, _ROUND].astype(int) * self._turns
        flat[start + states[:, _TURN]] = actions + 1
        ends = states[:, _TURN] == self._turns - 1
        states[:, _ROUND] += ends
        states[:, _TURN] = (states[:, _TURN] + 1) * ~ends
        sales = np.flatnonzero(ends & (actions > 0))
        winners, prices = np.divmod(actions[sales] - 1, self._rules.num_values)
        flat[rows[sales] + _SPENT + winners] += prices
        flat[rows[sales] + self._won + winners] += flat[start[sales] + 2 * winners] - 1
        return states

    def returns(self, states: np.ndarray) -> np.ndarray:
        rules = self._rules
        steps = np.zeros((rules.bidders + 1, len(states)))
        for bidder in range(rules.bidders):
            steps[bidder] = states[:, self._won + bidder] - states[:, _SPENT + bidder]
            steps[-1] += states[:, _SPENT + bidder]
        return (steps * rules.max_value / rules.top).T

    def direct_actions(self, states: np.ndarray) -> np.ndarray:
        last = self._moves + states[:, _ROUND].astype(int) * self._turns + states[:, _TURN] - 1
        return states[np.arange(len(states)), last] - 1

    def knowledge(self, states: np.ndarray) -> np.ndarray:
        return self._seen(_columns(states)).reshape(-1, len(states)).T

    def information_state_strings(self, states: np.ndarray) -> list[str]:
        rules, seen = self._rules, self._seen(_columns(states))
        names = [f"bidder {bidder}:" for bidder in range(rules.bidders)] + ["auctioneer:"]
        outcomes = map(rules.outcome_name, range(1 + rules.bidders * rules.num_values))
        movers = self.current_players(states)
        texts, selling = np.array(names, object)[movers], movers == rules.bidders

        def words(prefix: str, endings: Sequence[str] = rules.labels) -> np.ndarray:
            return np.array(["", *(prefix + ending for ending in endings)], object)

        value, report, outcome = (
            words(" value "),
            words(" report "),
            words(" ", [f"{name};" for name in outcomes]),
        )
        for moves in seen:
            for bidder in range(rules.bidders):
                heard, said = words(" " if bidder else " reports "), moves[2 * bidder + 1]
                texts += value[moves[2 * bidder]] + np.where(selling, heard[said], report[said])
            texts += outcome[moves[-1]]
        return texts.tolist()

    def information_state_tensors(self, states: np.ndarray) -> np.ndarray:
        rules, columns, rows = self._rules, _columns(states), len(states)
        bidders, seen, values = rules.bidders, self._seen(columns), np.float32(rules.num_values)
        tensors = np.empty((rules.tensor_size, rows), np.float32)
        tensors[: rules.round_slot] = self.current_players(states) == _upright(bidders + 1)
        tensors[rules.round_slot : rules.budget_slot] = columns[_ROUND] == _upright(rules.rounds)
        left = float(rules.budget) - columns[_SPENT : self._won].astype(float)
        tensors[rules.budget_slot : rules.value_slot : 2] = left / float(max(rules.budget, 1))
        tensors[rules.budget_slot + 1 : rules.value_slot : 2] = np.minimum(left / rules.top, 1)
        # [rounds, blocks, rows] the own value and then the reports.
        own = seen[:, :-1:2].sum(1, seen.dtype, keepdims=True)
        amounts = np.concatenate([own, seen[:, 1::2]], 1)
        now = self._this_round(columns, amounts)
        blocks = tensors[rules.value_slot : rules.history_slot].reshape(bidders + 1, -1, rows)
        blocks[:] = now[:, None] == self._grid
        blocks[:, 0] = now / values
        past = tensors[rules.history_slot :].reshape(rules.rounds, -1, rows)
        past[:, : bidders + 1] = amounts * (seen[:, -1:] > 0) / values
        # Each bidder's price, which is off the grid unless they won.
        firsts = 2 + rules.num_values * _upright(bidders).astype(seen.dtype)
        prices = seen[:, -1:] - firsts
        past[:, bidders + 1 : -1] = won = (prices >= 0) & (prices <= rules.top)
        past[:, -1] = (prices * won).sum(1, seen.dtype) / np.float32(rules.top)
        return tensors.T

    def rounds(self) -> Rounds:
        rules = self._rules
        grid, bidders = np.arange(rules.num_values), np.arange(rules.bidders)
        sales = np.zeros((rules.bidders, len(grid), rules.bidders, len(grid)))
        sales[bidders, :, bidders] = (grid[:, None] - grid) * rules.max_value / rules.top
        payoffs = np.pad(sales.reshape(*sales.shape[:2], -1), ((0, 0), (0, 0), (1, 0)))
        return Rounds(rules.rounds, np.full(len(grid), 1 / len(grid)), payoffs)

    def _history(self, columns: np.ndarray) -> np.ndarray:
        return columns[self._moves :].reshape(self._rules.rounds, self._turns, columns.shape[1])

    def _this_round(self, columns: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Returns each row's own round of `moves` [rounds, turns, rows]."""
        current = columns[_ROUND] == _upright(self._rules.rounds)
        return (moves * current[:, None]).sum(0, moves.dtype)

    def _seen(self, columns: np.ndarray) -> np.ndarray:
        """Returns [rounds, turns, rows] the moves that the mover has seen."""
        return self._history(columns) * self._sees.T.take(self.current_players(columns.T), 1)


def _columns(states: np.ndarray) -> np.ndarray:
    """NumPy is several times quicker along the many rows than along the few columns."""
    return np.ascontiguousarray(states.T)


def _upright(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.int16)[:, None]
