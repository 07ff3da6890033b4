"""The container of a saved result: a zip file of JSON texts and NumPy arrays."""

import contextlib
import io
import json
import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mediated_spiel.plumbing.errors import MediatedSpielError, one_line
from mediated_spiel.plumbing.files import replacing
from mediated_spiel.plumbing.limits import Budget

# Memory for each byte of a member: the bytes and a copy, or the worst that JSON parses to.
_BYTES_PER_ARRAY_BYTE = 3
_BYTES_PER_JSON_BYTE = 25
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class DamagedError(ValueError):
    """Part of a file breaks the format. `reading` turns this into the user's error."""


def write(path: str | os.PathLike[str], members: Mapping[str, Any]) -> None:
    """Writes arrays as `.npy` members and other values as JSON, all or nothing."""
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
    ):
        for name, content in members.items():
            with file.open(name, "w", force_zip64=True) as member:
                if isinstance(content, np.ndarray):
                    rows = np.ascontiguousarray(content, content.dtype.newbyteorder("<"))
                    np.lib.format.write_array(member, rows, version=(1, 0), allow_pickle=False)
                else:
                    member.write(json.dumps(content, indent=1, allow_nan=False).encode())


class Archive:
    """Reads members without trusting any size that the file states."""

    def __init__(self, file: zipfile.ZipFile, budget: Budget) -> None:
        self._file, self._budget = file, budget

    def json(self, name: str) -> Any:
        content = self._bytes(name, _BYTES_PER_JSON_BYTE)
        try:
            return json.loads(content)
        except (ValueError, RecursionError) as error:
            raise DamagedError(f"{name} is not JSON ({one_line(error)})") from error

    def array(self, name: str, dtype: str, shape: tuple[int | None, ...]) -> np.ndarray:
        """Returns a read-only array of finite numbers. None in `shape` allows any length."""
        content = self._bytes(name, _BYTES_PER_ARRAY_BYTE)
        stream = io.BytesIO(content)
        try:
            version = np.lib.format.read_magic(stream)
            found, by_columns, kind = np.lib.format.read_array_header_1_0(stream)
        except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
            raise DamagedError(f"{name} is not a NumPy array") from error
        if (
            (version, by_columns, kind, len(found)) != ((1, 0), False, np.dtype(dtype), len(shape))
            or any(want not in (None, have) for want, have in zip(shape, found, strict=True))
            or math.prod(found) * kind.itemsize != len(content) - stream.tell()
        ):
            raise DamagedError(f"{name} has the wrong type, shape or length")
        array = np.frombuffer(content, kind, offset=stream.tell()).reshape(found)
        if not np.isfinite(array).all():
            raise DamagedError(f"{name} holds a number that is not finite")
        return array

    def _bytes(self, name: str, cost: int) -> bytes:
        try:
            entry = self._file.getinfo(name)
        except KeyError:
            raise DamagedError(f"it has no {name}") from None
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise DamagedError(f"{name} is compressed by another method than deflate")
        self._budget.check(f"reading {name}, of {entry.file_size:,} bytes", cost * entry.file_size)
        try:
            with self._file.open(entry) as member:
                return member.read(entry.file_size + 1)
        except _ZIP_FAULTS as error:
            raise DamagedError(f"{name} cannot be unpacked ({one_line(error)})") from error


@contextlib.contextmanager
def reading(path: str | os.PathLike[str], budget: Budget) -> Iterator[Archive]:
    """Yields the archive at `path`, and names the file in any `DamagedError` of the block."""
    if not isinstance(path, str | os.PathLike) or not os.path.isfile(path):
        raise MediatedSpielError(f"Cannot read {path}: there is no such file. Check the path.")
    try:
        with _opened(path) as file:
            yield Archive(file, budget)
    except DamagedError as error:
        raise MediatedSpielError(
            f"{path} is damaged, or is no saved result: {error}. Copy the file again, or write it "
            "anew with save or --output."
        ) from error


def _opened(path: str | os.PathLike[str]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except PermissionError as error:
        raise MediatedSpielError(f"Cannot read {path}: {error.strerror}. Check it.") from error
    except _ZIP_FAULTS as error:
        raise DamagedError("it is not a whole zip file") from error
