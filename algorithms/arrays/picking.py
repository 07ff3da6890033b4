"""Which deviations get a row: at first the nearest neighbours, and then the most tempting."""

import numpy as np

from mediated_spiel.program.arrays.incentives import Honesty, Incentives, Obedience

_NEIGHBOURS, _MOST_TEMPTING = 6, 10
# Among scattered types far lies bind too, and each further round costs as much as the first.
_SCATTERED_NEIGHBOURS = 64
# An action is no neighbour unless its squared distance is below this share of the mean.
_NEAR = 0.3
# Scores this near count as tied, and are picked together to keep a symmetry, unless they are many.
_TIE, _MOST_TIED = 1e-9, 4
# Gains up to this are a solver's rounding error.
_NOISE = 1e-13


def every_deviation(kind: Incentives) -> np.ndarray:
    """Returns all deviations, but of a liar's only those that go on to obey."""
    return _obeying(kind, np.ones(kind.shape, bool))


def nearest(kind: Incentives) -> np.ndarray:
    """Returns the swaps of each type, or of each advice, for those with the most alike payoffs."""
    if not isinstance(kind, Honesty | Obedience):
        return every_deviation(kind)
    payoffs = kind.payoffs.reshape(*kind.shape[:2], -1)
    products = payoffs @ payoffs.transpose(0, 2, 1)
    squares = np.einsum("caa->ca", products)
    distances = squares[:, None] + squares[..., None] - 2 * products
    far = distances > _NEAR * distances.mean(2, keepdims=True)
    distances[:, np.eye(kind.shape[1], dtype=bool)] = np.inf
    if isinstance(kind, Obedience):
        return _obeying(kind, highest(-distances, _NEIGHBOURS) & ~far)
    count = _SCATTERED_NEIGHBOURS if _are_scattered(distances[0]) else _NEIGHBOURS
    return _obeying(kind, highest(-distances, count))


def _are_scattered(squares: np.ndarray) -> bool:
    """Returns whether points at these squared distances lie neither on a grid nor along a curve.

    On a grid the two nearest tie. The eighth is 4 times as far as the second along a curve, and
    twice as far in a plane.
    """
    if len(squares) <= 8:
        return False
    first, second, eighth = np.sort(squares)[:, [0, 1, 7]].T
    return bool((second > (1 + 1e-6) * first).mean() > 0.5 and (eighth < 9 * second).mean() > 0.5)


def most_tempting(kind: Incentives, gains: np.ndarray, strategy: np.ndarray) -> np.ndarray:
    picked = gains > _NOISE
    tempted = picked.any(2)
    picked[tempted] &= highest(gains[tempted], _MOST_TEMPTING)
    return kind.deviations(picked, strategy)


def _obeying(kind: Incentives, picked: np.ndarray) -> np.ndarray:
    if isinstance(kind, Honesty | Obedience):
        picked &= ~np.eye(kind.shape[1], dtype=bool)
    places = np.argwhere(picked)
    return np.hstack([places, np.tile(np.arange(kind.width - 3), (len(places), 1))])


def highest(scores: np.ndarray, count: int) -> np.ndarray:
    """Returns which scores are among so many highest along the last axis."""
    if scores.shape[-1] <= count:
        return np.ones(scores.shape, bool)
    level = np.partition(scores, -count, axis=-1)[..., -count, None]
    picked = scores >= level - _TIE * abs(level)
    crowded = picked.sum(-1) > _MOST_TIED * count
    above = scores[crowded] > level[crowded] + _TIE * abs(level[crowded])
    picked[crowded] = above | (picked[crowded] & (picked[crowded].cumsum(-1) <= count))
    return picked
