"""Users' names for players, types, actions and outcomes, and their form in a game string."""

import re
import urllib.parse
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from mediated_spiel.games.common.position import InvalidGameError

Names = tuple[str, ...]


def _listed(what: str, given: Any) -> list[Any]:
    if isinstance(given, str | Mapping | Set) or not isinstance(given, Iterable):
        raise InvalidGameError(f"{what} must be a list, not {given!r}.")
    return list(given)


def checked_names(what: str, given: Any, count: int) -> Names:
    """Returns `count` distinct names. Without any, they are the numbers from 0."""
    if given is None:
        return tuple(map(str, range(count)))
    names = tuple(map(str, _listed(what, given)))
    if len(names) != count or len(set(names)) < count or not all(map(str.strip, names)):
        raise InvalidGameError(
            f"{what} must be {count} different names, none of them empty, to fit the arrays. "
            f"Got {list(names)}."
        )
    return names


def checked_lists(what: str, given: Any, counts: Sequence[int]) -> tuple[Names, ...]:
    """Returns a list of names for each player, of these lengths."""
    lists = [None] * len(counts) if given is None else _listed(what, given)
    if len(lists) != len(counts):
        raise InvalidGameError(
            f"{what} must hold one list of names for each of the {len(counts)} players, of the "
            f"lengths {list(counts)}. Got {len(lists)} entries."
        )
    return tuple(
        checked_names(f"{what}[{player}]", names, count)
        for player, (names, count) in enumerate(zip(lists, counts, strict=True))
    )


def write_names(names: Sequence[str] | Sequence[Names]) -> str:
    """Returns a list, or a list of lists, as a game parameter."""
    items = (
        urllib.parse.quote(item, safe="", errors="surrogatepass")
        if isinstance(item, str)
        else write_names(item)
        for item in names
    )
    return f"[{';'.join(items)}]"


def read_names(text: str) -> list[str] | None:
    """Reads a list that `write_names` wrote. The empty parameter gives None."""
    items = text.strip().removeprefix("[").removesuffix("]").split(";")
    return [urllib.parse.unquote(item, errors="surrogatepass") for item in items] if text else None


def read_lists(text: str) -> list[list[str] | None] | None:
    """Reads a list of lists in the same way."""
    return list(map(read_names, re.findall(r"\[[^\[\]]*\]", text))) if text else None


def without_defaults(parameters: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the parameters that a game's string shows: all but those at these defaults."""
    return {
        name: value for name, value in parameters.items() if (name, value) not in defaults.items()
    }
