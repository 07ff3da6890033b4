"""The best point of a `Lifting`, by PDHG with reflection, a Halpern anchor and restarts.

Nothing rests on its convergence. Any prices on the equations give a true bound: the best response
on the spanning tree to the utility less those prices.
"""

import math
from typing import NamedTuple

import numpy as np

from mediated_spiel.algorithms.plans.lifting import Lifting
from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.rounding import EPSILON


class Point(NamedTuple):
    """A probability for each tuple, a price for each equation, and the ratio of their steps."""

    shares: np.ndarray
    prices: np.ndarray
    balance: float


class Relaxation:
    """One utility on the tuples. `ceiling` [tuples] is 0 for those that are ruled out, else 1."""

    def __init__(self, lifting: Lifting, utility: np.ndarray) -> None:
        self.lifting, tuples = lifting, len(lifting.sequences)
        self.utility = np.bincount(lifting.tuple_of, utility, tuples)
        self._uses = np.maximum(np.bincount(lifting.column, minlength=tuples), 1).astype(float)
        self._widths = np.diff(lifting.first).astype(float)
        self._size = float(abs(utility).sum())
        chain = np.zeros(tuples)
        _count_roundings(lifting, self._uses, chain)
        self._rounding = EPSILON * (chain[0] + np.bincount(lifting.tuple_of).max())

    def start(self) -> Point:
        shares, prices = np.zeros(len(self.utility)), np.zeros(len(self._widths))
        return Point(shares, prices, float(abs(self.utility).mean()) or 1.0)

    def improved(self, point: Point, ceiling: np.ndarray, steps: int) -> Point:
        """Returns the point after one run of so many steps."""
        scratch = np.empty((4, len(point.shares))), np.empty((2, len(point.prices)))
        rates = 1 / (self._uses * point.balance), point.balance / self._widths
        _halpern(self.lifting, self.utility, ceiling, *point[:2], *rates, *scratch, steps)
        shares, prices = scratch[0][0].copy(), scratch[1][0].copy()
        moved = math.sqrt((self._uses * (shares - point.shares) ** 2).sum())
        repriced = math.sqrt((self._widths * (prices - point.prices) ** 2).sum())
        usable = moved > 1e-9 and repriced > 1e-14
        change = math.sqrt(min(max(repriced / moved / point.balance, 0.1), 10.0)) if usable else 1.0
        return Point(shares, prices, point.balance * change)

    def bound(self, point: Point, ceiling: np.ndarray) -> float:
        """Returns what no plan under the ceiling exceeds, with a margin for rounding."""
        worth = np.where(ceiling > 0, self.utility, -np.inf)
        _best_value(self.lifting, point.prices, worth)
        return float(worth[0]) + self.margin(point)

    def margin(self, point: Point) -> float:
        return float(self._rounding * (self._size + (abs(point.prices) * self._widths).sum()))


@kernel
def _halpern(
    lifting: Lifting,
    utility: np.ndarray,
    ceiling: np.ndarray,
    first_shares: np.ndarray,
    first_prices: np.ndarray,
    share_rates: np.ndarray,
    price_rates: np.ndarray,
    by_tuple: np.ndarray,
    by_equation: np.ndarray,
    steps: int,
) -> None:
    """Leaves the result in the first rows of `by_tuple` and `by_equation`."""
    new_shares, shares, reflected, slope = by_tuple[0], by_tuple[1], by_tuple[2], by_tuple[3]
    new_prices, prices, first, column = (
        by_equation[0],
        by_equation[1],
        lifting.first,
        lifting.column,
    )
    for item in range(len(shares)):
        shares[item], slope[item] = first_shares[item], utility[item]
    for row in range(len(prices)):
        prices[row] = first_prices[row]
        _charge(lifting, row, prices[row], slope)
    for step in range(steps):
        pull = 1 / (step + 2)
        for item in range(len(shares)):
            share = min(max(shares[item] + share_rates[item] * slope[item], 0.0), ceiling[item])
            new_shares[item] = share = share if item else 1.0
            reflected[item], slope[item] = 2 * share - shares[item], utility[item]
            shares[item] = reflected[item] + pull * (first_shares[item] - reflected[item])
        for row in range(len(prices)):
            excess = -2 * reflected[column[first[row]]]
            for entry in range(first[row], first[row + 1]):
                excess += reflected[column[entry]]
            new_prices[row] = prices[row] + price_rates[row] * excess
            price = 2 * new_prices[row] - prices[row]
            prices[row] = price = price + pull * (first_prices[row] - price)
            _charge(lifting, row, price, slope)


@inlined
def _charge(lifting: Lifting, row: int, price: float, worth: np.ndarray) -> None:
    worth[lifting.column[lifting.first[row]]] += price
    for entry in range(lifting.first[row] + np.uint32(1), lifting.first[row + 1]):
        worth[lifting.column[entry]] -= price


@kernel
def _best_value(lifting: Lifting, prices: np.ndarray, worth: np.ndarray) -> None:
    for row in range(len(prices)):
        _charge(lifting, row, prices[row], worth)
    for row in lifting.spanning:
        best = -np.inf
        for entry in range(lifting.first[row] + np.uint32(1), lifting.first[row + 1]):
            best = max(best, worth[lifting.column[entry]])
        worth[lifting.column[lifting.first[row]]] += best


@kernel
def _count_roundings(lifting: Lifting, uses: np.ndarray, chain: np.ndarray) -> None:
    """A tuple's worth takes at most two additions for each equation that it is in."""
    for row in lifting.spanning:
        above = lifting.column[lifting.first[row]]
        for entry in range(lifting.first[row] + np.uint32(1), lifting.first[row + 1]):
            below = lifting.column[entry]
            chain[above] = max(chain[above], chain[below] + 2 * (uses[below] + uses[above]))
