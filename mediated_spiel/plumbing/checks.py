"""Checks of the numbers that users pass."""

import math
import numbers

import numpy as np

from mediated_spiel.plumbing.errors import MediatedSpielError


def check_positive(name: str, value: object) -> None:
    """Refuses a `value` that is not a finite number above zero."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        raise MediatedSpielError(f"{name} must be a finite number above 0, not {value!r}.")


def check_whole(name: str, value: object, least: int, most: float = math.inf) -> None:
    """Refuses a `value` that is not a whole number from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not least <= int(value) <= most
    ):
        span = f"from {least} up" if most == math.inf else f"from {least} to {most:,}"
        raise MediatedSpielError(f"{name} must be a whole number {span}, not {value!r}.")


def check_seat(name: str, seat: object, seats: list[int]) -> None:
    """Refuses a `seat` that is not one of `seats`."""
    if not isinstance(seat, numbers.Integral) or seat not in seats:
        raise MediatedSpielError(f"{name} must be one of {seats}, not {seat!r}.")


def generator(seed: int | None) -> np.random.Generator:
    """Returns the random numbers of a user's `seed`."""
    if seed is not None:
        check_whole("seed", seed, 0)
    return np.random.default_rng(seed)
