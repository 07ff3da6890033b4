"""Checks the paper's optimal values, and exits with 1 on an unexplained mismatch."""

import collections
import dataclasses
import functools
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import command, paper, records, stages
from benchmarks.harness import Caps
from benchmarks.paper import Cell, Optimum
from benchmarks.records import Record
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE
from mediated_spiel.solving import solve_program

AGREEMENT = 5e-4
# A few published values are off by about 1e-4, so one may lie that far outside true bounds.
BOUND_SLACK = 2e-4

OPTIMAL = "optimal"
CLOSE = "close, not optimal"
UNSETTLED = "not settled"
NOT_SOLVED = "not run"
EXPLAINED = "known mismatch"
MISMATCH = "MISMATCH"
VERDICTS = (OPTIMAL, CLOSE, UNSETTLED, NOT_SOLVED, EXPLAINED, MISMATCH)


class Check(NamedTuple):
    """A published value beside our certificate, which is None if there is none."""

    cell: Cell
    objective: str
    published: Optimum
    certificate: Record | None

    @property
    def verdict(self) -> str:
        if self.certificate is None:
            return NOT_SOLVED
        ours, published = self.certificate, self.published.value
        lower = -math.inf if ours["lower_bound"] is None else ours["lower_bound"]
        if not lower - BOUND_SLACK <= published <= ours["upper_bound"] + BOUND_SLACK:
            return EXPLAINED if self.published.note else MISMATCH
        if abs(ours["value"] - published) > AGREEMENT:
            return UNSETTLED
        return OPTIMAL if ours["optimal"] else CLOSE


def solved_by_cells(runs: Path) -> dict[tuple[Cell, str], Record]:
    """Returns the optima that `benchmarks.cells` has found, by cell and objective."""
    return {
        (cell, paper.timings()[cell].objective): record["certificate"]
        for cell, record in records.read(runs / "cells.jsonl", {"method": "exact"}).items()
        if cell in paper.timings() and record["status"] == "ok"
    }


def measure(
    solved: dict[tuple[Cell, str], Record],
    cell: Cell,
    caps: Caps,
    *,
    method: str,
    most: int | None = None,
) -> Iterator[Record]:
    """Each objective that is not `solved` gets the whole time cap, less the walk and the build."""
    budget = caps.budget()
    program = yield from stages.build(cell, budget)
    caps = dataclasses.replace(caps, seconds=budget.seconds_left)
    certificates: Record = {}
    for objective in list(paper.optima()[cell])[:most]:
        if (cell, objective) in solved:
            certificates[objective] = solved[cell, objective]
        else:
            asked = program.with_objective(objective)
            result = solve_program(asked, caps.budget(), method=method, tolerance=DEFAULT_TOLERANCE)
            certificates[objective] = result.to_dict()
        yield {"certificates": certificates}
    yield {"status": "ok" if all(c["optimal"] for c in certificates.values()) else "stopped"}


def checks(results: dict[Cell, Record]) -> list[Check]:
    """Returns a check for each published value of the cells in `results`."""
    return [
        Check(cell, objective, optimum, record.get("certificates", {}).get(objective))
        for cell, record in results.items()
        for objective, optimum in paper.optima()[cell].items()
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command.Command("values", __doc__)
    for flag, default in ("--min_nodes", 1), ("--max_nodes", math.inf):
        parser.add_argument(flag, type=command.count, default=default, help="Of the instance.")
    parser.add_argument("--objectives", type=command.count, help="A cell. By default all.")
    flags = parser.parse_args(arguments)
    cells = [
        cell
        for cell in sorted(paper.optima(), key=lambda cell: paper.edges().get(cell, math.inf))
        if flags.min_nodes <= paper.nodes()[cell.game] <= flags.max_nodes
    ]
    most = {"most": flags.objectives} if flags.objectives else {}
    solved = {} if flags.redo else solved_by_cells(flags.runs)
    results = parser.run(flags, functools.partial(measure, solved), cells, method="exact", **most)
    tally: collections.Counter[str] = collections.Counter()
    for check in checks(results):
        tally[check.verdict] += 1
        if check.verdict != OPTIMAL and (ours := check.certificate):
            print(
                f"{check.cell} {check.objective}: {check.verdict}. "
                f"Published {check.published.value}, value {ours['value']:.6f}, "
                f"upper bound {ours['upper_bound']:.6f}."
            )
    print("; ".join(f"{verdict}: {number}" for verdict, number in tally.items()))
    return 1 if tally[MISMATCH] else command.exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
