"""Checks the arrays that games are built from, and writes them into game strings."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mediated_spiel.games.common.explicit import MAX_PAYOFF
from mediated_spiel.games.common.position import InvalidGameError


class Axis(NamedTuple):
    """What an axis runs over, and its length if that is already known."""

    meaning: str
    length: int | None = None


def real_array(name: str, given: Any, advice: str) -> np.ndarray:
    """Returns `given` as finite floats, whatever its shape."""
    try:
        masked: Any = np.ma.asarray(given)
    except (TypeError, ValueError):
        raise InvalidGameError(f"The parts of {name} differ in shape. {advice}") from None
    if np.ma.is_masked(masked):
        raise InvalidGameError(f"Some {name} are masked. Give a number for every case.")
    values = np.asarray(masked)
    if values.dtype.kind not in "biuf" and not all(
        isinstance(v, numbers.Real) for v in values.flat
    ):
        raise InvalidGameError(f"The entries of {name} are not all real numbers. {advice}")
    try:
        floats = values.astype(np.float64)
    except OverflowError:
        raise InvalidGameError(f"A number in {name} is too large for a float. Rescale.") from None
    for index in np.argwhere(~(np.abs(floats) <= float(MAX_PAYOFF)))[:1].tolist():
        raise InvalidGameError(
            f"The entry of {name} at {index} is {floats[tuple(index)]}. "
            f"Use finite numbers no larger than {MAX_PAYOFF:.0e}."
        )
    return floats


def count_of(given: Any) -> int:
    """Returns the length of the first axis, or 0 for what has none."""
    listed = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim)
    return len(given) if listed else 0


def expected(axes: Sequence[Axis]) -> str:
    """Returns the shape that is wanted, axis by axis."""
    lengths = ", ".join("any" if axis.length is None else str(axis.length) for axis in axes)
    return f"Expected shape ({lengths}): {', '.join(axis.meaning for axis in axes)}."


def shaped_array(name: str, given: Any, axes: Sequence[Axis], advice: str = "") -> np.ndarray:
    """Returns `given` as finite floats, if it has these axes."""
    wanted = f"{expected(axes)} {advice}".strip()
    array = real_array(name, given, wanted)
    lengths = zip(axes, array.shape, strict=False)
    if (
        array.ndim != len(axes)
        or not array.size
        or any(a.length not in (None, n) for a, n in lengths)
    ):
        raise InvalidGameError(f"Got {name} of shape {array.shape}. {wanted}")
    return array


def distribution(name: str, array: np.ndarray) -> np.ndarray:
    """Returns `array`, if it is a distribution but for rounding."""
    if not array.size or array.min() < 0 or abs(array.sum() - 1) > 1e-6:
        raise InvalidGameError(
            f"{name} must be non-negative and sum to 1, but its least entry is "
            f"{array.min(initial=math.inf):g} and its sum {array.sum():.9g}. Fractions such as 1/3 "
            "are allowed."
        )
    return array / array.sum()


def independent(prior: np.ndarray) -> bool:
    """Returns whether a joint distribution is the product of its marginals, but for rounding."""
    axes = set(range(prior.ndim))
    marginals = (prior.sum(tuple(axes - {axis}), keepdims=True) for axis in axes)
    return np.allclose(prior, math.prod(marginals), rtol=1e-12, atol=0)


def write_numbers(values: Any) -> str:
    """Returns an array's entries, row by row and to the last bit, as a game parameter."""
    return f"[{';'.join(repr(value).removesuffix('.0') for value in np.ravel(values).tolist())}]"


def read_shape(name: str, text: str) -> list[int]:
    """Returns the parameter `name`, a list of lengths."""
    items = text.strip("[] ").split(";")
    if not all(item.strip().isdecimal() and 0 < len(item) < 10 and int(item) for item in items):
        raise InvalidGameError(
            f"{name} must list whole numbers from 1 up, like [2;3], not {text!r}."
        )
    return list(map(int, items))


def read_flat(name: str, text: str, shape: Sequence[int]) -> np.ndarray:
    """Returns the parameter `name`, which lists an array of that shape row by row."""
    advice = f"List {math.prod(shape)} numbers, for the shape {list(shape)}, like [1;0.5]."
    try:
        return real_array(
            name, np.reshape(list(map(float, text.strip("[] ").split(";"))), shape), advice
        )
    except InvalidGameError:
        raise
    except ValueError:
        raise InvalidGameError(f"Cannot read {name}. {advice}") from None
