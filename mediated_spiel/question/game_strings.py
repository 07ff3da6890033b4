"""Loads OpenSpiel game strings, forgiving what OpenSpiel itself is strict about."""

import contextlib
import importlib
import math
import re
from typing import Any

import pyspiel

from mediated_spiel.games.gambit import MAX_FILE_BYTES, FileTooLargeError
from mediated_spiel.games.paper.instances import instance_game_string
from mediated_spiel.plumbing.errors import (
    MediatedSpielError,
    choose_name,
    one_line,
    quiet_openspiel,
    unknown_name,
)

# OpenSpiel's own readers misread some valid files and crash on some faulty ones.
_OPENSPIEL_FILE_GAMES = ("efg_game", "nfg_game")
# Importing these registers OpenSpiel's Python games. They are slow, so the likelier goes first.
_PYTHON_GAMES = ("open_spiel.python.games", "open_spiel.python.mfg.games")


def load_game_string(text: str, max_file_bytes: int = MAX_FILE_BYTES) -> pyspiel.Game:
    """Loads a game string or an instance name.

    Beyond `pyspiel.load_game`, it takes spaces around separators, a nested game without
    parentheses, and `10` or `1e3` for a float.
    """
    return load_game_parameters(_parse(text), max_file_bytes)


def full_string(text: str) -> str:
    """Returns a string that `load_game_string` takes, in the form that OpenSpiel takes too."""
    return pyspiel.game_parameters_to_string(_checked(_parse(text)))


def load_game_parameters(
    parameters: dict[str, Any], max_file_bytes: int = MAX_FILE_BYTES
) -> pyspiel.Game:
    """Loads a game from parameters that include its `name`, as OpenSpiel nests them."""
    checked = _checked(parameters)
    _limit_files(checked, max_file_bytes)
    name = checked.pop("name")
    try:
        # A file's reader has warnings for stderr, and raises without OpenSpiel's noise.
        with (
            contextlib.nullcontext() if "gambit_game" in str(checked) + name else quiet_openspiel()
        ):
            return pyspiel.load_game(name, checked)
    except (MediatedSpielError, FileTooLargeError, MemoryError):
        raise
    except Exception as error:  # A game's constructor may raise anything.
        advice = "" if isinstance(error, ValueError) else " Check its parameters."
        raise MediatedSpielError(f"Cannot load {name}: {one_line(error)}.{advice}") from error


def _limit_files(parameters: dict[str, Any], max_file_bytes: int) -> None:
    """Gives the limit to every game file among `parameters` that has none of its own."""
    if parameters["name"] == "gambit_game":
        parameters.setdefault("max_file_bytes", max_file_bytes)
    for value in parameters.values():
        if isinstance(value, dict):
            _limit_files(value, max_file_bytes)


def _parse(text: str) -> dict[str, Any]:
    """Splits `name(key=value,...)`. OpenSpiel's parser silently drops what it cannot read."""
    match = re.fullmatch(r"\s*([^(),=\s]+)\s*(?:\((.*)\))?\s*", text, re.DOTALL)
    entries = [entry.partition("=") for entry in _split(match[2] or "")] if match else []
    values = {key.strip(): value.strip() for key, equals, value in entries if equals}
    if not match or len(values) < len(entries) or not 0 <= text.count("(") == text.count(")") < 100:
        raise MediatedSpielError(
            f"{text!r} is not a game string. Write it like kuhn_poker or sheriff(max_bribe=2), "
            "with each parameter named once, or give the path of an .efg or .nfg file."
        )
    if "name" in values:
        raise MediatedSpielError(f"{match[1]} has no parameter called name. Remove it.")
    return {"name": match[1]} | values


def _split(text: str) -> list[str]:
    """Splits at the commas outside parentheses."""
    entries, depth = [""], 0
    for piece in re.split(r"([(),])", text):
        depth += (piece == "(") - (piece == ")")
        if piece == "," and depth == 0:
            entries.append("")
        else:
            entries[-1] += piece
    return [entry for entry in entries if entry.strip()]


def _checked(parameters: dict[str, Any]) -> dict[str, Any]:
    """Returns `parameters` with valid names, and values of the types that the game declares."""
    given = dict(parameters)
    name = str(given.pop("name"))
    if not given and (expanded := instance_game_string(name)):
        return _checked(_parse(expanded))
    if name in _OPENSPIEL_FILE_GAMES:
        name = "gambit_game"
    registered = _registered_type(name)
    name, specification = registered.short_name, registered.parameter_specification
    checked: dict[str, Any] = {"name": name}
    for key, value in given.items():
        if key not in specification:
            if not specification:
                raise MediatedSpielError(f"{name} takes no parameters. Remove {key!r}.")
            raise unknown_name(f"{name} parameter", key, specification)
        checked[key] = _converted(value, specification[key], f"{name}'s {key}")
    return checked


def _registered_type(name: str) -> pyspiel.GameType:
    for package in _PYTHON_GAMES:
        if name.lower() not in map(str.lower, pyspiel.registered_names()):
            with contextlib.suppress(ImportError):
                importlib.import_module(package)
    types = {game.short_name: game for game in pyspiel.registered_games()}
    return types[name if name in types else choose_name("game", name, types)]


def _converted(value: Any, default: Any, label: str) -> Any:
    if isinstance(default, dict):
        return _checked(value if isinstance(value, dict) else _parse(str(value)))
    if type(value) is type(default):
        return value
    text = str(value)
    with contextlib.suppress(ValueError, KeyError):
        if isinstance(default, bool):
            return {"true": True, "false": False}[text.lower()]
        if isinstance(default, int) and abs(int(text)) < 2**31:
            return int(text)
        if isinstance(default, float) and math.isfinite(float(text)):
            return float(text)
        if isinstance(default, str):
            return text
    kinds = {bool: "true or false", int: "a whole number below 2^31", float: "a finite number"}
    raise MediatedSpielError(f"{label} must be {kinds[type(default)]}, not {value!r}.")
