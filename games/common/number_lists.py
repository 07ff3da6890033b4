"""Reads the lists of numbers in game strings, which cannot hold commas: `[[1/2;0];[0;1/2]]`."""

import json
import re

import numpy as np
from numpy.typing import NDArray

from mediated_spiel.games.common.arrays import distribution
from mediated_spiel.games.common.position import InvalidGameError

MAX_MAGNITUDE = 1e12


def _decimal(token: re.Match[str]) -> str:
    numerator, slash, denominator = token[0].partition("/")
    return repr(float(numerator) / float(denominator) if slash else float(numerator))


def read_numbers(name: str, text: str, axes: int = 1) -> NDArray[np.float64]:
    """Returns the parameter `name`, a list nested `axes` deep of decimals or fractions."""
    try:
        nested = json.loads(re.sub(r"[^\[\];\s]+", _decimal, text).replace(";", ","))
        numbers = np.array(nested, dtype=np.float64)
    except (ValueError, ZeroDivisionError, RecursionError):
        numbers = np.empty(0)
    if numbers.ndim != axes or not numbers.size or not np.all(np.abs(numbers) <= MAX_MAGNITUDE):
        example = "[1/4;0.75]" if axes == 1 else "[" * (axes - 1) + "[1/2;0];[0;0.5]"
        raise InvalidGameError(
            f"{name} must be a list of numbers of size at most {MAX_MAGNITUDE:g}, nested {axes} "
            f"deep with rows of one length, such as {example}{']' * (axes - 1)}. Got {text!r}."
        )
    return numbers


def read_prior(text: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Returns a distribution of the given shape, from its list or the word `uniform`."""
    if text == "uniform":
        return np.broadcast_to(1 / np.prod(shape), shape)
    prior = read_numbers("prior", text, len(shape))
    if prior.shape != shape:
        raise InvalidGameError(
            f"prior has shape {prior.shape}, but the other parameters call for {shape}. "
            "Give one probability for each case, or prior=uniform."
        )
    return distribution("prior", prior)


def inner_lists(text: str) -> list[str]:
    """Returns the lists within a list of lists, which may differ in length, and else nothing."""
    flat = r"\[[^\[\]]*\]"
    nested = re.fullmatch(rf"\s*\[\s*{flat}(\s*;\s*{flat})*\s*\]\s*", text)
    return re.findall(flat, text) if nested else []
