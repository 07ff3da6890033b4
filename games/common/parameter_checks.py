"""Checks on the parameters of games."""

from collections.abc import Mapping
from typing import Any

from mediated_spiel.games.common.position import InvalidGameError

MAX_PLAYERS = 10
MAX_DEALS = 1_000_000


def bounded(params: Mapping[str, Any], name: str, low: float, high: float) -> Any:
    """Returns the numeric parameter `name`, which must lie in `low..high`."""
    value = params[name]
    if not low <= value <= high:
        raise InvalidGameError(
            f"{name}={value} is out of range. Choose from {low:.10g} to {high:.10g}."
        )
    return value


def listed(params: Mapping[str, Any], name: str, example: str) -> list[str]:
    """Returns the items of the parameter `name`, which is written as `[a;b;c]`."""
    text = params[name].strip()
    if not (text.startswith("[") and text.endswith("]")):
        raise InvalidGameError(f"{name}={text!r} is not a list. Write it as {name}={example}.")
    inside = text[1:-1].strip()
    return [item.strip() for item in inside.split(";")] if inside else []


def check_deals(count: int, remedy: str) -> None:
    """Refuses a game whose opening chance node has too many outcomes to list."""
    if count > MAX_DEALS:
        raise InvalidGameError(
            f"The game opens with up to {count:,} chance outcomes, and the limit is "
            f"{MAX_DEALS:,}. {remedy}"
        )
