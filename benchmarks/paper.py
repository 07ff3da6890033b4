"""The paper's cells and figures, read from `published/`."""

import csv
import functools
import math
from pathlib import Path
from typing import NamedTuple

# The tolerance of the paper's main table of times.
TOLERANCE = 1e-2


class Cell(NamedTuple):
    """A base game under a concept."""

    game: str
    concept: str

    def __str__(self) -> str:
        return f"{self.game} {self.concept}"


class Timing(NamedTuple):
    """A row of the paper's times, in seconds on the authors' machine. A time-out is infinite."""

    nodes: int
    objective: str
    lp_seconds: float
    learning_seconds: float

    @property
    def seconds(self) -> float:
        return min(self.lp_seconds, self.learning_seconds)


class Optimum(NamedTuple):
    """A published value. `note` gives the cause if it is known not to be reproducible."""

    value: float
    note: str


def parse_cells(text: str) -> list[Cell]:
    """Reads words like `S2122:efce`."""
    return [Cell(*word.rpartition(":")[::2]) for word in text.split()]


@functools.cache
def timings() -> dict[Cell, Timing]:
    return {
        Cell(row["game"], row["concept"]): Timing(
            int(row["nodes"]),
            row["objective"],
            _seconds(row["lp_seconds"]),
            _seconds(row["learning_seconds"]),
        )
        for row in _rows("paper-times.csv")
        if float(row["tolerance"]) == TOLERANCE
    }


@functools.cache
def optima() -> dict[Cell, dict[str, Optimum]]:
    """Returns each cell's published values, by objective."""
    table: dict[Cell, dict[str, Optimum]] = {}
    for row in _rows("paper-values.csv"):
        optimum = Optimum(float(row["value"]), row["note"])
        table.setdefault(Cell(row["game"], row["concept"]), {})[row["objective"]] = optimum
    return table


@functools.cache
def nodes() -> dict[str, int]:
    """Returns each instance's published node count."""
    return {cell.game: timing.nodes for cell, timing in timings().items()}


@functools.cache
def edges() -> dict[Cell, int]:
    """Returns the size of the paper's decision space for the mediator, where it was built."""
    rows = _rows("paper-sizes.csv")
    return {Cell(row["game"], row["concept"]): int(row["edges"]) for row in rows}


def _seconds(text: str) -> float:
    return math.inf if text == "timeout" else float(text)


def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "published" / name).open(newline="") as file:
        return list(csv.DictReader(file))
