"""Rows as CSV, and back from whatever a spreadsheet made of them.

Each line ends with a checksum of its cells. So the reader can guess at encodings and decimal
commas: a wrong guess, like a rounded number, is refused and never misread.
"""

import codecs
import csv
import functools
import hashlib
import io
from collections.abc import Iterable

from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.sweeps.row import LATER_COLUMNS, Row, number_text

_COLUMNS = (*Row._fields, "check")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NEW_FILE = "or name a new output file."


def write_rows(rows: Iterable[Row]) -> bytes:
    """Returns the whole file."""
    return "".join([",".join(_COLUMNS) + "\n", *map(_line, rows)]).encode()


@functools.lru_cache(maxsize=2**16)  # The file is written again after each row.
def _line(row: Row) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow([*map(_cell, row), _checksum(row)])
    return text.getvalue()


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return "" if value is None else number_text(value)


def _checksum(row: Row) -> str:
    """The letter keeps a spreadsheet from taking it for a number."""
    cells = row if row.optimal else row[: -len(LATER_COLUMNS)]
    return "c" + hashlib.sha256("\n".join(map(_cell, cells)).encode()).hexdigest()[:11]


def read_rows(content: bytes, name: str) -> list[Row]:
    """Returns the rows of the file called `name`, or refuses one that a rewrite would harm."""
    lines = _split(_decode(content), name)
    if not lines:
        return []
    header = _names(lines[0][1])
    missing = [column for column in _COLUMNS if column not in (*header, *LATER_COLUMNS)]
    faults = [f"the column {column} is missing" for column in missing]
    faults += [
        f"it has an extra column {column!r}"
        for place, column in enumerate(header)
        if column and (column not in _COLUMNS or column in header[:place])
    ]
    if faults:
        raise MediatedSpielError(
            f"{name} is left as it is, because {faults[0]}. Restore the columns that the sweep "
            f"wrote, {_NEW_FILE}"
        )
    rows = []
    for number, cells in lines[1:]:
        row = _row(header, cells)
        if row is None:
            raise MediatedSpielError(
                f"{name} is left as it is, because line {number} is not what the sweep wrote. It "
                "was edited, or a spreadsheet rounded its numbers. Delete the line to have it "
                f"solved again, {_NEW_FILE}"
            )
        rows.append(row)
    return rows


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _names(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]


def _split(text: str, name: str) -> list[tuple[int, list[str]]]:
    """Returns the lines that hold anything, with their numbers. The first is the header."""
    if not text.strip():
        return []
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        filled = ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
        try:
            first = next(filled, (0, []))
            if len(set(_names(first[1])) & set(_COLUMNS)) > len(_COLUMNS) / 2:
                return [first, *filled]
        except csv.Error:
            continue
    raise MediatedSpielError(
        f"{name} is left as it is, because it is not a sweep table: a table starts with the line "
        f"{','.join(_COLUMNS[:4])},... Remove what stands above that line, {_NEW_FILE}"
    )


def _row(header: list[str], cells: list[str]) -> Row | None:
    """Returns the row, if its checksum holds and nothing stands beside it."""
    named = {column: cell.strip() for column, cell in zip(header, cells, strict=False) if column}
    if sum(map(bool, named.values())) < sum(bool(cell.strip()) for cell in cells):
        return None
    try:
        row = Row._make(_value(column, named.get(column, "")) for column in Row._fields)
    except (ValueError, OverflowError):
        return None
    return row if _checksum(row) == named.get("check") else None


def _value(column: str, cell: str) -> str | float | None:
    if Row.__annotations__[column] is str:
        return cell.removeprefix("'")
    if not cell:
        return None
    number = float(cell.replace(",", "."))
    return int(number) if column == "iterations" and number.is_integer() else number
