"""Textbook problems, each as our call and as the LP that a user would write."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
import scipy.sparse

import mediated_spiel as ms


class Lp:
    """A sparse LP to maximise, collected from broadcast arrays of rows, variables and numbers."""

    def __init__(self) -> None:
        self._count, self._sides = 0, {"<": list[float](), "=": list[float]()}
        self._entries: dict[str, list[list[np.ndarray]]] = {"<": [], "=": [], "gain": []}

    def variables(self, *shape: int) -> np.ndarray:
        """Returns new ones, from 0 up."""
        self._count += math.prod(shape)
        return np.arange(self._count - math.prod(shape), self._count).reshape(shape)

    def rows(self, sense: str, shape: tuple[int, ...], side: float = 0.0) -> np.ndarray:
        first = len(self._sides[sense])
        self._sides[sense] += [side] * math.prod(shape)
        return first + np.arange(math.prod(shape)).reshape(shape)

    def add(self, sense: str, rows: Any, variables: np.ndarray, numbers: Any) -> None:
        """The objective is row 0 of the sense `gain`."""
        parts = np.broadcast_arrays(rows, variables, np.asarray(numbers, float))
        self._entries[sense].append([part.ravel() for part in parts])

    def arguments(self) -> tuple[Any, ...]:
        """Returns the first five of `linprog`."""
        below, equal = self._sides["<"] or None, self._sides["="] or None
        cost = -self._matrix("gain", 1).toarray()[0]
        return (
            cost,
            below and self._matrix("<", len(below)),
            below,
            equal and self._matrix("=", len(equal)),
            equal,
        )

    def best(self, method: str, seconds: float) -> float | None:
        """Returns the optimum by one of `linprog`'s methods, or None if time runs out."""
        run = scipy.optimize.linprog(
            *self.arguments(), method=method, options={"time_limit": seconds}
        )
        return -run.fun if run.status == 0 else None

    def _matrix(self, sense: str, rows: int) -> scipy.sparse.csr_array:
        row, column, numbers = map(np.concatenate, zip(*self._entries[sense], strict=True))
        matrix = scipy.sparse.csr_array((numbers, (row, column)), (rows, self._count))
        matrix.eliminate_zeros()
        return matrix


class Problem(NamedTuple):
    """Both start from the same arrays. `solve` takes the options of `ms.solve`."""

    solve: Callable[..., ms.Equilibrium]
    by_hand: Callable[[], Lp] | None = None


def _obedience(prior: np.ndarray, payoffs: np.ndarray, gain: np.ndarray) -> Lp:
    """Takes prior[state], payoffs[player][state][actions] and gain[state][actions]."""
    lp, weight = Lp(), prior.reshape(-1, *[1] * len(payoffs))
    chances = lp.variables(*gain.shape)
    lp.add("=", lp.rows("=", weight.shape, 1.0), chances, 1)
    for axis, own in enumerate(payoffs * weight, 1):
        width = own.shape[axis]
        worth, told = (np.moveaxis(a, axis, 0).reshape(width, -1) for a in (own, chances))
        lp.add("<", lp.rows("<", (width, width, 1)), told[:, None], worth - worth[:, None])
    lp.add("gain", 0, chances, gain * weight)
    return lp


def _correlated(payoffs: np.ndarray) -> Problem:
    return Problem(
        lambda **options: ms.solve(ms.matrix_game(payoffs), "correlated", **options),
        lambda: _obedience(np.ones(1), payoffs[:, None], payoffs.sum(0)[None]),
    )


def table(players: int, actions: int, seed: int = 0) -> Problem:
    """The best correlated equilibrium of uniformly random payoffs."""
    return _correlated(np.random.default_rng(seed).random((players, *[actions] * players)))


def cournot(firms: int, levels: int) -> Problem:
    """The same for firms with linear demand and slightly different costs."""
    outputs = np.array(np.meshgrid(*[np.linspace(0, 0.6, levels)] * firms, indexing="ij"))
    price = np.maximum(1 - outputs.sum(0), 0)
    return _correlated(np.array([own * price - 0.02 * i * own for i, own in enumerate(outputs)]))


def least_revenue(bids: int) -> Problem:
    """Of a first-price auction with both values 1, over its coarse correlated equilibria."""
    own, other = np.meshgrid(*[np.linspace(0, 1, bids)] * 2, indexing="ij")
    payoffs = (1 - own) * (1 + np.sign(own - other)) / 2
    game = functools.partial(ms.matrix_game, [payoffs, payoffs.T])
    return Problem(lambda **options: ms.solve(game(), "cce", -np.maximum(own, other), **options))


def _information_design(payoffs: np.ndarray, gain: np.ndarray) -> Problem:
    prior, types = np.full(len(gain), 1 / len(gain)), tuple(range(1, 1 + len(payoffs)))

    def solve(**options: Any) -> ms.Equilibrium:
        game = ms.bayesian_game(
            np.expand_dims(prior, types), [np.expand_dims(own, types) for own in payoffs]
        )
        return ms.solve(game, "bce", np.expand_dims(gain, types), **options)

    return Problem(solve, lambda: _obedience(prior, payoffs, gain))


def persuasion(states: int, actions: int) -> Problem:
    """A receiver guesses the state, and the sender's payoff is a wave in the guess."""
    state, guess = np.linspace(0, 1, states)[:, None], np.linspace(0, 1, actions)
    return _information_design(-((state - guess) ** 2)[None], np.sin(9 * guess) + guess * state)


def first_price(bidders: int, levels: int) -> Problem:
    """The least revenue of a common-value first-price auction, whatever the bidders know."""
    grids = np.linspace(0, 1, levels), *[np.linspace(0, 0.5, levels)] * bidders
    value, *bids = np.meshgrid(*grids, indexing="ij")
    price = np.max(bids, 0)
    wins = np.equal(bids, price)
    return _information_design(wins / wins.sum(0) * (value - price), -price)


def talk(types: int, actions: int, bias: float = 0.1) -> Problem:
    """Mediated cheap talk with quadratic losses, for the receiver."""
    state, action = np.linspace(0, 1, types)[:, None], np.linspace(0, 1, actions)
    sender, receiver = -((state + bias - action) ** 2), -((state - action) ** 2)

    def solve(**options: Any) -> ms.Equilibrium:
        payoffs = np.reshape([sender, receiver], (2, types, 1, 1, actions))
        game = ms.bayesian_game(np.full((types, 1), 1 / types), payoffs)
        return ms.solve(game, "comm", "player1", **options)

    def by_hand() -> Lp:
        lp = Lp()
        chances = lp.variables(types, actions)
        lp.add("=", lp.rows("=", (types, 1), 1.0), chances, 1)
        lies = lp.rows("<", (types, types, 1))
        lp.add("<", lies, chances, sender[:, None])
        lp.add("<", lies, chances[:, None], -sender[:, None])
        swaps = lp.rows("<", (actions, actions, 1))
        lp.add("<", swaps, chances.T[:, None], receiver.T - receiver.T[:, None])
        lp.add("gain", 0, chances, receiver / types)
        return lp

    return Problem(solve, by_hand)


def auction(
    bidders: int, items: int, levels: int, incentives: str = "bayesian", seed: int | None = None
) -> Problem:
    """Additive bidders with independent types, whose values lie on a uniform grid.

    With a seed the values are scattered, and each bidder has an uneven prior of their own.
    """
    values = np.array(list(itertools.product((np.arange(levels) + 0.5) / levels, repeat=items)))
    odds = np.full((bidders, len(values)), 1 / len(values))
    if seed is not None:
        random = np.random.default_rng(seed)
        values, odds = random.random(values.shape), random.dirichlet([3.0] * len(values), bidders)
    prior = functools.reduce(np.multiply.outer, odds)

    def solve(**options: Any) -> ms.Equilibrium:
        owners = np.array(list(itertools.product(range(-1, bidders), repeat=items)))
        worth = [
            np.expand_dims(values @ (owners == i).T, [k for k in range(bidders) if k != i])
            for i in range(bidders)
        ]
        return ms.solve(ms.mechanism_game(prior, worth, incentives=incentives), **options)

    return Problem(solve, lambda: _auction_lp(values, prior, incentives == "dominant"))


def _auction_lp(values: np.ndarray, prior: np.ndarray, dominant: bool) -> Lp:
    """Its variables are each bidder's chance of each item, and their payoff."""
    lp, (types, items) = Lp(), values.shape
    supply = lp.rows("<", (*prior.shape, items), 1.0)
    for bidder in range(prior.ndim):
        gets = lp.variables(*prior.shape, items)
        lp.add("<", supply, gets, 1)
        gets = np.moveaxis(gets, bidder, 0).reshape(types, -1, items)
        weight = np.moveaxis(prior, bidder, 0).reshape(types, -1, 1)
        if not dominant and prior.ndim > 1:
            interim, means = lp.variables(types, 1, items), lp.rows("=", (types, 1, items))
            lp.add("=", means, interim, -1)
            lp.add("=", means, gets, weight.sum(0))
            gets, weight = interim, weight.sum(1, keepdims=True)
        payoff = lp.variables(*weight.shape)
        lies = lp.rows("<", (types, *weight.shape))  # [truth][report][the others' types]
        lp.add("<", lies, payoff, 1)
        lp.add("<", lies, payoff[:, None], -1)
        lp.add("<", lies, gets, (values[:, None] - values)[:, :, None])
        lp.add("gain", 0, gets, weight * values[:, None])
        lp.add("gain", 0, payoff, -weight)
    return lp
