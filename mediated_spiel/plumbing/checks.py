"""Checks of the numbers that users pass."""

import math
import numbers
from typing import Any

import numpy as np

from mediated_spiel.plumbing.errors import MediatedSpielError


def is_finite(value: object) -> bool:
    """Returns whether `value` is a number that a float can hold. An int may be too large."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def check_positive(name: str, value: Any) -> None:
    """Refuses a `value` that is not a finite number above zero."""
    if not (is_finite(value) and float(value) > 0):
        raise MediatedSpielError(f"{name} must be a finite number above 0, not {brief(value)}.")


def brief(value: object) -> str:
    """Returns `value` for a message, even if it is an int that Python will not print."""
    huge = isinstance(value, int) and value.bit_length() > 128
    return "a number that large" if huge else repr(value)


def check_whole(name: str, value: object, least: int, most: float = math.inf) -> None:
    """Refuses a `value` that is not a whole number from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not least <= int(value) <= most
    ):
        span = f"from {least} up" if most == math.inf else f"from {least} to {most:,}"
        raise MediatedSpielError(f"{name} must be a whole number {span}, not {brief(value)}.")


def check_seat(name: str, seat: object, seats: list[int]) -> None:
    """Refuses a `seat` that is not one of `seats`."""
    if not isinstance(seat, numbers.Integral) or seat not in seats:
        raise MediatedSpielError(f"{name} must be one of {seats}, not {seat!r}.")


def generator(seed: int | None) -> np.random.Generator:
    """Returns the random numbers of a user's `seed`."""
    if seed is not None:
        check_whole("seed", seed, 0)
    return np.random.default_rng(seed)
