"""The flags that the scripts share."""

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import harness, records
from benchmarks.paper import Cell, parse_cells
from benchmarks.records import Record
from mediated_spiel.plumbing.errors import MediatedSpielError, choose_name
from mediated_spiel.question.concepts import CONCEPTS

SECONDS = 600.0
MEMORY_GIB = 20.0
_INTERRUPTED = 130


def positive(text: str) -> float:
    """Parses a flag's value, as does `count`."""
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a finite number above 0")
    return float(text)


def count(text: str) -> int:
    positive(text)
    return int(text)


class Command(argparse.ArgumentParser):
    """A script's parser, which also runs the cells that its flags choose."""

    def __init__(self, name: str, description: str | None, *, any_cell: bool = False) -> None:
        super().__init__(f"python -m benchmarks.{name}", description=description)
        self._name = name
        add = self.add_argument
        add("--games", help="Only these instances, like S2122,K35.")
        add("--concepts", help="Only these concepts, like efce,comm.")
        if any_cell:
            add("--cells", nargs="+", help="In place of the default list, like K34:efce D32:comm.")
        add("--jobs", type=count, default=1, help="Cells at a time. More than 1 disturbs timings.")
        add("--time_limit", type=positive, default=SECONDS, help="Seconds a cell.")
        add("--memory_gib", type=positive, help=f"A cell. By default {MEMORY_GIB:g} over --jobs.")
        add("--redo", action="store_true", help="Measure recorded cells again.")
        add("--runs", type=Path, default=records.RUNS, help="The folder of raw results.")

    def run(
        self,
        flags: argparse.Namespace,
        measure: harness.Measure,
        cells: Sequence[Cell],
        **settings: object,
    ) -> dict[Cell, Record]:
        """Returns the records of those of `cells` that the filters leave."""
        caps = harness.Caps(flags.time_limit, flags.memory_gib or MEMORY_GIB / flags.jobs)
        path = flags.runs / f"{self._name}.jsonl"
        try:
            chosen = _choose(flags, cells)
            return harness.run(
                measure, chosen, path, caps, settings, jobs=flags.jobs, redo=flags.redo
            )
        except (MediatedSpielError, OSError) as error:
            self.error(str(error))
        except KeyboardInterrupt:
            print("Interrupted. Run the command again to go on.", file=sys.stderr)
            sys.exit(_INTERRUPTED)


def exit_status(results: dict[Cell, Record]) -> int:
    return int(any(map(harness.failed, results.values())))


def _choose(flags: argparse.Namespace, cells: Sequence[Cell]) -> Sequence[Cell]:
    if getattr(flags, "cells", None):
        cells = parse_cells(" ".join(flags.cells))
        if not all(cell.game and cell.concept in CONCEPTS for cell in cells):
            raise MediatedSpielError("Write each of --cells as game:concept, like K34:efce.")
    if flags.games:
        known = dict.fromkeys(cell.game for cell in cells)
        games = {choose_name("game", name, known) for name in flags.games.split(",")}
        cells = [cell for cell in cells if cell.game in games]
    if flags.concepts:
        concepts = {choose_name("concept", name, CONCEPTS) for name in flags.concepts.split(",")}
        cells = [cell for cell in cells if cell.concept in concepts]
    if not cells:
        raise MediatedSpielError("The filters leave no cell. Remove one.")
    return cells
