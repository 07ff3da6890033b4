"""The file that a sweep resumes from and saves to."""

import dataclasses
import os
from collections.abc import Collection
from pathlib import Path

from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.files import check_writable, replacing
from mediated_spiel.sweeps.csv_format import Sheet, read_sheet, write_sheet
from mediated_spiel.sweeps.row import FAILED, Row

_MAX_BYTES = 2**28


class TableFile:
    """Adds rows to a table. It looks at the file before each write, in case others changed it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        check_writable(path)
        self._path = Path(path).absolute()
        self._content = b""
        self._sheet = Sheet()

    def read(self) -> list[Row]:
        try:
            if self._path.stat().st_size > _MAX_BYTES:
                raise MediatedSpielError(
                    f"{self._path} is too large to be a sweep table. Name a new output file."
                )
            content = self._path.read_bytes()
        except FileNotFoundError:
            content = b""
        except OSError as error:
            raise MediatedSpielError(
                f"Cannot read {self._path}: {error.strerror}. Name a new output file."
            ) from None
        if content != self._content:
            self._sheet, self._content = read_sheet(content, str(self._path)), content
        return self._sheet.rows

    def save(self, rows: Collection[Row]) -> None:
        """Writes `rows`, after the file's rows that they do not supersede."""
        # A game that could not be walked may be unchanged, so its solved rows stay.
        answered = {row.question for row in rows if row.game_digest}
        # A failure's objective is as it was typed, so any new try at its program replaces it.
        tried = {_attempt(row, concept) for row in rows for concept in (row.concept, "")}
        kept = [
            old
            for old in self.read()
            if old.question not in answered
            and not (old.status == FAILED and _attempt(old, old.concept) in tried)
        ]
        # A row that bears a note stays, unless a new one takes the note over.
        asked = {row.question for row in (*kept, *rows)}
        kept += [
            old for old in self._sheet.rows if old.question in self._sheet.notes.keys() - asked
        ]
        table = list(dict.fromkeys([*kept, *rows]))
        if table != self._sheet.rows:
            sheet = dataclasses.replace(self._sheet, rows=table)
            content = write_sheet(sheet)
            with replacing(self._path) as scratch:
                scratch.write_bytes(content)
            self._sheet, self._content = sheet, content


def _attempt(row: Row, concept: str) -> tuple[str, ...]:
    """Leaves out what is known only of a game that loads: its protocol and its default concept."""
    return row.game, concept, *(word for word in row.settings.split() if word != "reports=first")
