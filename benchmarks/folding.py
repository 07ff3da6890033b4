"""Times folding against the build, and what it adds to a loose solve where nothing folds."""

import statistics
import sys
from collections.abc import Iterator, Sequence

from benchmarks import command, paper, stages
from benchmarks.harness import Caps
from benchmarks.paper import Cell, parse_cells
from benchmarks.records import Record
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE
from mediated_spiel.program.folding.folding import fold
from mediated_spiel.solving import solve_program

# Battleship and Sheriff under every concept. The programs of these cells do not fit in memory.
_UNBUILT = parse_cells("B2323:comm B2324:comm S2254:comm S2264:comm")
SYMMETRIC = [
    Cell(game, concept)
    for game in paper.nodes()
    for concept in ("nfcce", "efcce", "efce", "comm", "nfccert", "ccert", "cert")
    if game[0] in "BS" and Cell(game, concept) not in _UNBUILT
]
OTHERS = parse_cells(
    """
    D32:efce D33:nfcce K35:nfcce K35:efce L3132:nfcce L3132:efce L3132:cert L3151:ccert
    RS213:efce RS222:comm GL3:comm L3132:comm L3223:cert RS213:comm
    """
)
# A fold this short is repeated, and the median counts.
_SHORT_SECONDS = 0.5
_REPEATS = 5


def measure(cell: Cell, caps: Caps) -> Iterator[Record]:
    """Solves a symmetric cell with default settings, and one that does not fold at 1e-2."""
    budget = caps.budget()
    program = yield from stages.build(cell, budget)
    if cell not in OTHERS:
        result = solve_program(program, budget, method="auto", tolerance=DEFAULT_TOLERANCE)
        yield {"certificate": result.to_dict(), "status": "ok" if result.converged else "stopped"}
    times: list[float] = []
    while not times or (times[0] < _SHORT_SECONDS and len(times) < _REPEATS):
        with stages.stopwatch() as seconds:
            folded = fold(program, caps.budget())
        times.append(seconds["wall"])
    yield {"fold_seconds": statistics.median(times), "folded_size": folded and folded.core.size}
    if not folded:
        with stages.stopwatch() as seconds:
            solve_program(program, budget, method="regret", tolerance=paper.TOLERANCE, fold=False)
        yield {"loose": seconds}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command.Command("folding", __doc__, any_cell=True)
    return command.exit_status(
        parser.run(parser.parse_args(arguments), measure, SYMMETRIC + OTHERS)
    )


if __name__ == "__main__":
    sys.exit(main())
