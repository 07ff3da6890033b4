"""The errors that users see, and how others' errors become them."""

import contextlib
import difflib
import importlib
import itertools
import os
import sys
import traceback
from collections.abc import Iterable, Iterator
from types import ModuleType


class MediatedSpielError(ValueError):
    """Bad input. The message names the cause and the way out."""


class UnsupportedGameError(MediatedSpielError):
    """The base game lacks something that equilibria need, such as perfect recall."""


class InfeasibleError(UnsupportedGameError):
    """It is proved that no strategy of the mediator meets all constraints."""


class GameTooLargeError(MediatedSpielError):
    """The game or its program does not fit the limits on time, depth or memory."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> MediatedSpielError:
    """Returns the error for a misspelt `kind` of thing, with the nearest valid name."""
    names = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0)
    advice = f" Did you mean {names[nearest[0]]}?" if nearest else ""
    if len(names) <= 12:
        advice += f" Choose from {', '.join(names.values())}."
    return MediatedSpielError(f"Unknown {kind} {name!r}.{advice}")


def choose_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Returns the one of `known` that `name` spells, in any case."""
    names = list(known)
    for candidate in names:
        if candidate.lower() == str(name).strip().lower():
            return candidate
    raise unknown_name(kind, name, names)


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports `module`, which the optional dependency group `extra` provides."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MediatedSpielError(
            f"This needs {error.name or module}, which is not installed. "
            f'In the mediated_spiel checkout, run: pip install ".[{extra}]"'
        ) from error


@contextlib.contextmanager
def quiet_openspiel() -> Iterator[None]:
    """Hides what OpenSpiel prints to the process's stderr as it raises an error."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with open(os.devnull, "w") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def outside_package() -> int:
    """Returns the `stacklevel` at which the caller's warning points to the user's own line."""
    frames = traceback.walk_stack(sys._getframe(1))
    own = (frame.f_globals.get("__name__", "").startswith("mediated_spiel") for frame, _ in frames)
    return 1 + sum(itertools.takewhile(bool, own))


def one_line(error: BaseException) -> str:
    """Returns the gist of somebody else's error, to quote inside one of ours."""
    text = " ".join(str(error).split()) or type(error).__name__
    return (text if len(text) <= 400 else text[:400] + "...").rstrip(".")


@contextlib.contextmanager
def within_memory(task: str) -> Iterator[None]:
    """Reports a `MemoryError` of the block as a game that is too large for `task`."""
    try:
        yield
    except MemoryError:
        raise GameTooLargeError(
            f"Memory ran out while {task}. Try a smaller game, or give the process more memory."
        ) from None
