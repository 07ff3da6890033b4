"""Finds a Gambit file, and registers the game that it holds."""

import dataclasses
import functools
import numbers
import os
import re
import stat
import urllib.parse
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyspiel

from mediated_spiel.games.common.explicit import ExplicitGame, Rules, distinct_names, explicit_type
from mediated_spiel.games.common.position import InvalidGameError
from mediated_spiel.games.gambit.efg import read_efg
from mediated_spiel.games.gambit.nfg import read_nfg
from mediated_spiel.games.gambit.scanner import FormatError, Scanner

MAX_FILE_BYTES = 256 * 2**20

_NO_LIMIT = 2**31 - 1  # The largest integer that a game parameter holds.
_TYPE = explicit_type(
    "gambit_game", "Gambit file", {"filename": "", "text": "", "max_file_bytes": MAX_FILE_BYTES}
)
_FORMATS = {"EFG": ("2", read_efg), "NFG": ("1", read_nfg)}


class FileTooLargeError(InvalidGameError):
    """A game file is larger than `max_file_bytes`."""


def load_gambit_game(
    path: str | os.PathLike[str], *, max_file_bytes: int = MAX_FILE_BYTES
) -> pyspiel.Game:
    """Returns the game in an `.efg` or `.nfg` file. `str(game)` reloads it from any folder.

    Args:
        path: The file. Its first word tells the format, whatever its extension.
        max_file_bytes: A larger file is refused unread. From 2 GiB up, there is no limit.

    Raises:
        InvalidGameError: The file is missing, too large or malformed.
    """
    _check_limit(max_file_bytes)
    parameters = {
        "filename": _quote(os.fspath(Path(os.path.expanduser(path)).absolute())),
        "max_file_bytes": min(int(max_file_bytes), _NO_LIMIT),
    }
    return pyspiel.load_game(_TYPE.short_name, parameters)


def from_pygambit(game: Any) -> pyspiel.Game:
    """Returns a copy of a pygambit game. Its string holds all of it."""
    if hasattr(game, "write"):  # Before pygambit 16.3.
        text = game.write("native")
    elif getattr(game, "is_tree", "Extensive" in type(game).__name__):
        text = game.to_efg()
    else:
        text = game.to_nfg()
    return pyspiel.load_game(_TYPE.short_name, {"text": urllib.parse.quote(text, safe="")})


class _GambitGame(ExplicitGame):
    def __init__(self, params: Mapping[str, Any]) -> None:
        path = urllib.parse.unquote(params["filename"], errors="surrogateescape")
        limit = params["max_file_bytes"]
        text = urllib.parse.unquote_to_bytes(params["text"])
        if bool(path) == bool(text):
            raise InvalidGameError("gambit_game needs a file: gambit_game(filename=game.efg).")
        _check_limit(limit)
        try:
            rules = _parse(text or _read(path, limit))
        except FormatError as error:
            raise InvalidGameError(f"{_shown(path or 'The game')}, {error}") from None
        for warning in rules.warnings:
            warnings.warn(f"{_shown(path or 'The game')}, {warning}", stacklevel=1)
        parameters: dict[str, Any] = (
            {"filename": _quote(path)} if path else {"text": params["text"]}
        )
        if limit != MAX_FILE_BYTES:
            parameters["max_file_bytes"] = limit
        super().__init__(_TYPE, rules, parameters)
        if text:
            self.title = "a Gambit game"


def _check_limit(limit: object) -> None:
    if not isinstance(limit, numbers.Integral) or int(limit) <= 0:
        raise InvalidGameError(f"max_file_bytes is {limit!r}. Give a positive whole number.")


def _quote(path: str) -> str:
    """Percent-encodes the characters that a game string cannot hold, and no others."""
    quoted = "".join(
        character
        if character.isprintable() and character not in "%,=()"
        else urllib.parse.quote(character, errors="surrogateescape")
        for character in path
    )
    return re.sub("^ | $", "%20", quoted)


def _shown(path: str) -> str:
    return path if path.isprintable() else repr(path)


def _read(path: str, limit: int) -> bytes:
    kind = InvalidGameError
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            problem = "it is not a regular file. Name an .efg or .nfg file."
        elif limit < _NO_LIMIT and status.st_size > limit:
            kind = FileTooLargeError
            problem = (
                f"it has {status.st_size:,} bytes, and the limit is {limit:,}. "
                "Raise max_file_bytes to read it."
            )
        else:
            return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        problem = f"{getattr(error, 'strerror', error)}. Check the path."
    raise kind(f"Cannot read {_shown(path)}: {problem}")


# The key is the content itself: sizes and time stamps can stay the same across an edit.
@functools.lru_cache(maxsize=4)
def _parse(content: bytes) -> Rules:
    """Reads the header that both formats share, and hands the rest to the format's reader."""
    scanner = Scanner(content)
    kind = scanner.token.upper()
    if not kind:
        raise scanner.error(0, "the file is empty. Save the game again, or check the path.")
    if kind not in _FORMATS:
        raise scanner.unexpected(
            "EFG or NFG", "Give a game in Gambit's text format, with its header first."
        )
    version, read = _FORMATS[kind]
    advice = f"Start the file with: {kind} {version} R"
    scanner.advance()
    if not scanner.accept(version):
        raise scanner.unexpected(f"version {version}", advice)
    if scanner.token.upper() not in ("R", "D"):
        raise scanner.unexpected("R or D", advice)
    scanner.advance()
    scanner.label("the game's title")
    names = scanner.labels("player")
    rules = read(scanner, len(names))
    if any(map(str.strip, names)):
        rules = dataclasses.replace(rules, player_names=distinct_names(names))
    if scanner.token:
        raise scanner.unexpected(
            "the end of the file after a complete game",
            "Remove the rest, or list the actions that it belongs to.",
        )
    return rules


pyspiel.register_game(_TYPE, _GambitGame)
