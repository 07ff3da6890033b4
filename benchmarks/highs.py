"""Times our methods against HiGHS's simplex and interior point, and the barrier, all unfolded."""

import dataclasses
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from benchmarks import command, stages
from benchmarks.harness import Caps
from benchmarks.paper import Cell, parse_cells
from benchmarks.records import Record
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE
from mediated_spiel.program.program import Program
from mediated_spiel.solving import solve_program

# Each of our runs: its method and its tolerance.
RUNS = {"loose": ("regret", 1e-2), "exact": ("exact", DEFAULT_TOLERANCE)}
SOLVERS = ("ipm", "simplex")
BARRIER = "barrier"
CELLS = parse_cells(
    """
    B2322:nfcce S2133:nfcce S2123:efcce B2322:efcce S2123:efce D32:efce K35:comm D32:comm
    RS222:comm L3223:nfccert B2323:nfccert L3151:ccert B2322:ccert L3132:cert S2123:cert
    L3151:nfccert S2133:efcce
    """
)

# A run this short is repeated, and the median counts.
_SHORT_SECONDS = 0.5
_REPEATS = 3


def measure(cell: Cell, caps: Caps) -> Iterator[Record]:
    """Each run gets the whole time cap, but each later peer only the time of the best before it."""
    program = yield from stages.build(cell, caps.budget())
    for name, run in RUNS.items():
        runs = [_timed(program, caps, *run)]
        while runs[0]["wall"] < _SHORT_SECONDS and len(runs) < _REPEATS:
            runs.append(_timed(program, caps, *run))
        ours = sorted(runs, key=lambda run: run["wall"])[len(runs) // 2]
        yield {name: ours}
    solved = False
    for solver in (*SOLVERS, BARRIER):
        theirs = _timed(program, caps, "lp", DEFAULT_TOLERANCE, solver=solver, fold=False)
        theirs["converged"] &= theirs["method"] == "lp"
        yield {solver: theirs}
        if theirs["converged"]:
            caps, solved = dataclasses.replace(caps, seconds=theirs["wall"]), True
    yield {"status": "ok" if solved and ours["optimal"] else "stopped"}


def _timed(program: Program, caps: Caps, method: str, tolerance: float, **options: Any) -> Record:
    budget = caps.budget()
    with stages.stopwatch() as seconds:
        result = solve_program(program, budget, method=method, tolerance=tolerance, **options)
    return result.to_dict() | seconds


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command.Command("highs", __doc__, any_cell=True)
    return command.exit_status(parser.run(parser.parse_args(arguments), measure, CELLS))


if __name__ == "__main__":
    sys.exit(main())
