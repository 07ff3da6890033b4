"""Writes files so that a crash never leaves one half overwritten."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from mediated_spiel.errors import MediatedSpielError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuses a destination that cannot be written, before any long work is spent on it."""
    target = Path(path)
    if target.exists() and not target.is_file():
        raise MediatedSpielError(f"Cannot write {target}: it is not a file. Name a file.")
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise MediatedSpielError(
            f"Cannot write {target}: its folder is missing or read-only. Choose another path."
        )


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
        scratch.replace(target)
    except OSError as error:
        raise MediatedSpielError(
            f"Cannot write {path}: {error.strerror or error}. Choose another path."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)
