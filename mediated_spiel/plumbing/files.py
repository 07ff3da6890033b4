"""Writes files so that a crash never leaves one half overwritten."""

import contextlib
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from pathlib import Path

from mediated_spiel.plumbing.errors import MediatedSpielError


def check_writable(path: str | os.PathLike[str], *inputs: Path | None) -> None:
    """Refuses a destination that is unwritable or among `inputs`, before any long work is done."""
    if not isinstance(path, str | os.PathLike):
        raise MediatedSpielError(f"The output must be the path of a file, not {path!r}.")
    target = Path(path)
    try:
        status = target.stat()
    except (FileNotFoundError, NotADirectoryError):
        status = None
    except (OSError, ValueError) as error:
        raise _cannot_write(path, getattr(error, "strerror", error)) from error
    if status and not stat.S_ISREG(status.st_mode):
        raise _cannot_write(path, "it is not a file")
    if status and not os.access(target, os.W_OK):
        raise _cannot_write(path, "it is read-only")
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise _cannot_write(path, "its folder is missing or read-only")
    for source in filter(None, inputs):
        if status and os.path.exists(source) and target.samefile(source):
            raise _cannot_write(path, "that would overwrite the game's own file")


def _cannot_write(path: str | os.PathLike[str], cause: object) -> MediatedSpielError:
    return MediatedSpielError(f"Cannot write {path}: {cause}. Choose another path.")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    check_writable(path)
    target = Path(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _cannot_write(path, error.strerror or error) from error
    finally:
        scratch.unlink(missing_ok=True)
