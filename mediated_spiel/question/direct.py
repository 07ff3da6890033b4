"""The direct (truthful, obedient) strategies of a mechanism game's players."""

import dataclasses
import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pyspiel

from mediated_spiel.plumbing.errors import MediatedSpielError, nearest

DirectLike = Callable[[pyspiel.State], int] | Mapping[str, int | str] | str | os.PathLike[str] | Any


@dataclasses.dataclass(frozen=True)
class Direct:
    """Finds the mover's direct action.

    Attributes:
      source: None to ask the state; or a function of the state; an OpenSpiel policy; a mapping
        from information state to action id or name; or the names of all direct actions.
      text: `source` as a game parameter, if it can be written as one.
    """

    source: Any
    text: str | None

    @property
    def needs_states(self) -> bool:
        """Whether user code will look at states, which must then be OpenSpiel's own."""
        return not isinstance(self.source, Mapping | frozenset | None)

    def __call__(self, state: Any) -> int:
        player = state.current_player()
        legal = state.legal_actions()
        if len(legal) == 1:
            return legal[0]
        found = self._candidates(state, player, legal)
        if len(found) != 1 or found[0] not in legal:
            names = {action: state.action_to_string(player, action) for action in legal}
            raise MediatedSpielError(
                f"The direct policy gives {found or 'no action'} to player {player} at "
                f"{state.information_state_string(player)!r}. It must give exactly one of {names}."
                f"{self._hint(state.information_state_string(player), list(names.values()))}"
            )
        return int(found[0])

    def _hint(self, key: str, names: list[str]) -> str:
        """Says what a user's names hold in place of `key` or of one of `names`."""
        source = self.source
        if isinstance(source, Mapping) and key not in source:
            near = nearest(key, map(str, source))
            return f" It has no such key. Its nearest is {near!r}." if source else " It is empty."
        if isinstance(source, Mapping):
            return f" It has {source[key]!r} there. Did you mean {nearest(source[key], names)!r}?"
        if isinstance(source, frozenset) and not source & set(map(str.strip, names)):
            given = nearest(nearest(" ".join(sorted(source)), names), sorted(source))
            return f" It has {sorted(source)}. Did you mean {nearest(given, names)!r}?"
        return ""

    def _candidates(self, state: Any, player: int, legal: list[int]) -> list[Any]:
        source = self.source
        if source is None:
            return [state.direct_action()]
        if isinstance(source, frozenset):
            return [a for a in legal if state.action_to_string(player, a).strip() in source]
        if isinstance(source, Mapping):
            entry = source.get(state.information_state_string(player))
            return [a for a in legal if entry in (a, state.action_to_string(player, a))]
        if hasattr(source, "action_probabilities"):
            return [a for a, p in source.action_probabilities(state).items() if p > 0]
        return [source(state)]


def parse_direct(direct: DirectLike, game: pyspiel.Game) -> Direct:
    """Returns the direct policy that a user gave, or the game's own if they gave none."""
    if direct is None or (isinstance(direct, str) and not direct):
        if not (
            hasattr(game, "mediator_seat") and hasattr(game.new_initial_state(), "direct_action")
        ):
            raise MediatedSpielError(
                f"{game.get_type().short_name} does not say which actions are direct. Pass "
                "direct: their names like [truth;accept], a JSON file or mapping from information "
                "state to action, or a function of the state."
            )
        return Direct(None, "")
    if path := direct_path(direct):
        return Direct(_read_mapping(path), str(path))
    if isinstance(direct, str):
        text = direct.strip()
        return Direct(frozenset(map(str.strip, text[1:-1].split(";"))), text)
    if isinstance(direct, Mapping) or callable(direct) or hasattr(direct, "action_probabilities"):
        return Direct(direct, None)
    raise MediatedSpielError(
        f"direct cannot be a {type(direct).__name__}. Give action names like [truth;accept], a "
        "JSON file, a mapping, an OpenSpiel policy or a function of the state."
    )


def direct_path(direct: DirectLike) -> Path | None:
    """Returns the absolute path of the file that `direct` names, if it names one."""
    is_text = isinstance(direct, str) and not re.fullmatch(r"|\s*\[.*\]\s*", direct, re.DOTALL)
    if is_text or isinstance(direct, os.PathLike):
        return Path(os.path.abspath(os.path.expanduser(direct)))  # type: ignore[arg-type]
    return None


def _read_mapping(path: Path) -> dict[str, int | str]:
    advice = 'It must hold one JSON object like {"information state": "action name"}.'
    try:
        mapping = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise MediatedSpielError(
            f"Cannot read the direct policy {path}: {error}. {advice}"
        ) from error
    if not isinstance(mapping, dict):
        raise MediatedSpielError(f"Cannot read the direct policy {path}. {advice}")
    return mapping
