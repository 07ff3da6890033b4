"""Checks of the arguments that several of a result's methods take."""

import numbers

import numpy as np

from mediated_spiel.checks import check_whole
from mediated_spiel.errors import MediatedSpielError


def check_seat(name: str, seat: object, seats: list[int]) -> None:
    """Refuses a `seat` that is not one of `seats`."""
    if not isinstance(seat, numbers.Integral) or seat not in seats:
        raise MediatedSpielError(f"{name} must be one of {seats}, not {seat!r}.")


def generator(seed: int | None) -> np.random.Generator:
    """Returns the random numbers of a user's `seed`."""
    if seed is not None:
        check_whole("seed", seed, 0)
    return np.random.default_rng(seed)
