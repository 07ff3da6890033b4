"""The errors that users see, and how others' errors become them."""

import contextlib
import difflib
import importlib
import itertools
import os
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from types import ModuleType

from mediated_spiel.games.common.position import InvalidGameError


class MediatedSpielError(ValueError):
    """Bad input. The message names the cause and the way out."""


class UnsupportedGameError(MediatedSpielError):
    """The base game lacks something that equilibria need, such as perfect recall."""


class InfeasibleError(UnsupportedGameError):
    """It is proved that no strategy of the mediator meets all constraints."""


class GameTooLargeError(MediatedSpielError):
    """The game or its program does not fit the limits on time, depth or memory."""


def nearest(name: object, known: Iterable[str]) -> str:
    """Returns the one of `known` that is spelt most like `name`, in any case."""
    names = {candidate.lower(): candidate for candidate in known}
    return (
        names[difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0)[0]]
        if names
        else ""
    )


def unknown_name(kind: str, name: object, known: Iterable[str]) -> MediatedSpielError:
    """Returns the error for a misspelt `kind` of thing, with the nearest valid name."""
    names = list(dict.fromkeys(known))
    advice = f" Did you mean {nearest(name, names)}?" if names else ""
    if len(names) <= 12:
        advice += f" Choose from {', '.join(names)}."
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


class _Quiet:
    """Keeps the process's stderr on the null device while any thread is inside it."""

    def __init__(self) -> None:
        self._lock, self._inside, self._saved = threading.Lock(), 0, -1

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside == 1:
                with contextlib.suppress(OSError, AttributeError, ValueError):  # There is none.
                    sys.stderr.flush()
                    self._saved = os.dup(2)
                    with open(os.devnull, "w") as sink:
                        os.dup2(sink.fileno(), 2)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside and self._saved >= 0:
                os.dup2(self._saved, 2)
                os.close(self._saved)
                self._saved = -1


_QUIET = _Quiet()


def quiet_openspiel() -> contextlib.AbstractContextManager[None]:
    """Hides what OpenSpiel prints to the process's stderr as it raises an error."""
    return _QUIET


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
def as_bad_input() -> Iterator[None]:
    """Gives the errors of `games`, which knows nothing of this module, the package's own class."""
    try:
        yield
    except InvalidGameError as error:
        raise MediatedSpielError(str(error)) from error


@contextlib.contextmanager
def within_memory(task: str) -> Iterator[None]:
    """Reports a `MemoryError` of the block as a game that is too large for `task`."""
    try:
        yield
    except MemoryError:
        raise GameTooLargeError(
            f"Memory ran out while {task}. Try a smaller game, or give the process more memory."
        ) from None
