"""A table that displays well in a terminal and in a notebook."""

import dataclasses
import html
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, Self

from mediated_spiel.plumbing.checks import check_whole

Cell = str | int | float

MAX_ROWS = 1000
WIDTH = 80
_LONGEST_WORD, _LONGEST_NUMBER = 16, 11

_ROWS_SHOWN = 40
_CHARACTERS_SHOWN = 240


def printable(text: str) -> str:
    """Returns a user's text on one line, with nothing in it that a terminal would obey."""
    line = " ".join(text.split())
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)


def _shown(cell: Cell) -> str:
    text = f"{cell:.4g}" if isinstance(cell, float) else printable(str(cell))
    half = _CHARACTERS_SHOWN // 2
    return text if len(text) <= _CHARACTERS_SHOWN + 5 else f"{text[:half]} ... {text[-half:]}"


def _widths(grid: list[list[str]]) -> list[int]:
    """Narrows the widest columns until all fit. Numbers and short words stay whole."""
    columns = list(zip(*grid, strict=True))
    widths = [max(map(len, column)) for column in columns]
    words = [max(map(len, " ".join(column).split()), default=0) for column in columns]
    least = [min(longest, _LONGEST_WORD) for longest in words]
    room = WIDTH - 2 * (len(columns) - 1)
    if sum(least) > 2 * room:  # Such a table is read by a program, or in a wide window.
        return widths
    if sum(least) > room:
        least = [min(low, _LONGEST_NUMBER) for low in least]
    for cap in range(max(widths), 0, -1):
        fitted = [max(min(width, cap), low) for width, low in zip(widths, least, strict=True)]
        if sum(fitted) <= room:
            return fitted
    return least


def _wrapped(text: str, width: int) -> list[str]:
    """Breaks at spaces and, as game strings have none, after commas. A longer piece is cut."""
    if len(text) <= width:
        return [text]
    lines = [""]
    for piece in re.findall(r" ?[^ ,]*,?", text):
        if lines[-1] and len(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += piece if lines[-1] else piece.lstrip()
    return [line[i : i + width] for line in lines for i in range(0, len(line), width)]


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """Named columns over rows of plain values. Displays show the first rows; `rows` has all.

    Attributes:
      omitted: how many further rows were never made, because of a `max_rows`.
      notes: lines to show below the rows.
    """

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    omitted: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        title: str,
        columns: tuple[str, ...],
        items: Any,
        row: Callable[[int], tuple[Cell, ...]],
        max_rows: int | None,
    ) -> Self:
        """Returns the table with a `row` for each of the first `max_rows` of an array of items."""
        if max_rows is not None:
            check_whole("max_rows", max_rows, 0)
        rows = tuple(map(row, items[:max_rows].tolist()))
        return cls(title, columns, rows, len(items) - len(rows))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[Cell, ...]]:
        return iter(self.rows)

    def text(self, max_rows: int | None = _ROWS_SHOWN) -> str:
        """Returns aligned columns, with the first `max_rows` rows or, given None, all.

        Text wraps within its column, so that lines fit a terminal unless the columns are too many.
        """
        grid = [list(map(printable, self.columns)), *self._cells(max_rows)]
        widths = _widths(grid)
        lines = _wrapped(printable(self.title), WIDTH)
        for row in grid:
            for parts in itertools.zip_longest(*map(_wrapped, row, widths), fillvalue=""):
                lines.append("  ".join(map(str.ljust, parts, widths)).rstrip())
        notes = [line for note in self.notes for line in _wrapped(printable(note), WIDTH)]
        return "\n".join([*lines, *self._remainder(max_rows), *notes])

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            style = 'style="text-align:left"'
            return f"<tr>{''.join(f'<{tag} {style}>{html.escape(c)}</{tag}>' for c in cells)}</tr>"

        body = [row("td", cells) for cells in self._cells(_ROWS_SHOWN)]
        rest = [row("td", [line]) for line in self._remainder(_ROWS_SHOWN)]
        text = html.escape("\n".join(map(printable, self.notes)))
        notes = f'<pre style="white-space:pre-wrap">{text}</pre>' if text else ""
        # The two classes keep notebooks from typesetting labels that hold dollar signs.
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(self.title)}</caption>"
            f"{row('th', list(self.columns))}{''.join(body + rest)}</table>{notes}"
        )

    def _cells(self, max_rows: int | None) -> list[list[str]]:
        return [list(map(_shown, row)) for row in self.rows[:max_rows]]

    def _remainder(self, max_rows: int | None) -> list[str]:
        hidden = self.omitted + len(self.rows) - len(self.rows[:max_rows])
        return [f"... and {hidden:,} more rows"] if hidden else []
