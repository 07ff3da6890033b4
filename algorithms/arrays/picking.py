"""Which deviations get a row: at first the nearest neighbours, and then the most tempting."""

import os

import numpy as np

from mediated_spiel.program.arrays.incentives import Honesty, Incentives, Obedience

_NEIGHBOURS, _MOST_TEMPTING = int(os.environ.get("NB", 6)), int(os.environ.get("MT", 10))
# Scores this near count as tied, and are picked together to keep a symmetry, unless they are many.
_TIE, _MOST_TIED = 1e-9, 4
# Gains up to this are a solver's rounding error.
_NOISE = 1e-11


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
    distances[:, np.eye(kind.shape[1], dtype=bool)] = np.inf
    return _obeying(kind, highest(-distances, _NEIGHBOURS))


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
