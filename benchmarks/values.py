"""Checks the paper's optimal values, and exits with 1 on an unexplained mismatch."""

import collections
import math
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks import command, paper, stages
from benchmarks.harness import Caps
from benchmarks.paper import Cell, Optimum
from benchmarks.records import Record
from mediated_spiel.algorithms import auto
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.program import Program
from mediated_spiel.solving import result_of

AGREEMENT = 5e-4
# Published values are off by up to about 1e-4, so a true bound may lie that far below one.
BOUND_SLACK = 2e-4
# A fifth of `AGREEMENT`, since the overstatement is only an estimate.
ACCURACY = 1e-4

REPRODUCED = "reproduced"
CLOSE = "close, not pinned"
UNSETTLED = "not pinned"
NOT_SOLVED = "not solved"
EXPLAINED = "known mismatch"
MISMATCH = "MISMATCH"
BOUND_BELOW = "BOUND BELOW"
VERDICTS = (REPRODUCED, CLOSE, UNSETTLED, NOT_SOLVED, EXPLAINED, MISMATCH, BOUND_BELOW)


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
        close = abs(self.certificate["value"] - self.published.value) <= AGREEMENT
        pinned = uncertainty(self.certificate) <= ACCURACY
        if self.certificate["upper_bound"] < self.published.value - BOUND_SLACK:
            return EXPLAINED if self.published.note else BOUND_BELOW
        if close:
            return REPRODUCED if pinned else CLOSE
        if not pinned:
            return UNSETTLED
        return EXPLAINED if self.published.note else MISMATCH


def uncertainty(certificate: Record) -> float:
    """Returns how far the value may be from the optimum, by the certificate's own figures.

    The incentive gap counts by itself too: while multipliers are near 0, so is the overstatement.
    """
    shortfall = max(certificate["upper_bound"] - certificate["value"], 0.0)
    return max(certificate["overstatement"] + shortfall, certificate["incentive_gap"])


def pin(program: Program, budget: Budget, accuracy: float = ACCURACY) -> Record:
    """Returns a certificate whose uncertainty is within `accuracy`, or the best within `budget`."""

    def tighten(search: Search) -> None:
        if search.converged and uncertainty(result_of(search).to_dict()) > accuracy:
            search.tolerance = search.best.error / 2

    search = Search(program, accuracy, budget, listener=tighten)
    auto.solve(search)
    return result_of(search).to_dict()


def measure(cell: Cell, caps: Caps, *, accuracy: float) -> Iterator[Record]:
    """Each objective gets an equal share of the time that those before it have left."""
    budget = caps.budget()
    program = yield from stages.build(cell, budget)
    objectives = list(paper.optima()[cell])
    certificates: Record = {}
    for place, objective in enumerate(objectives):
        share = budget.seconds_left / (len(objectives) - place)
        if share > 0:
            with stages.stopwatch() as seconds:
                certificate = pin(
                    program.with_objective(objective),
                    Caps(share, caps.memory_gib).budget(),
                    accuracy,
                )
            certificates[objective] = certificate | seconds
            yield {"certificates": certificates}
    pinned = sum(uncertainty(certificate) <= accuracy for certificate in certificates.values())
    yield {"status": "ok" if pinned == len(objectives) else "stopped"}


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
    flags = parser.parse_args(arguments)
    cells = [
        cell
        for cell in sorted(paper.optima(), key=lambda cell: paper.edges().get(cell, math.inf))
        if flags.min_nodes <= paper.nodes()[cell.game] <= flags.max_nodes
    ]
    results = parser.run(flags, measure, cells, accuracy=ACCURACY)
    tally: collections.Counter[str] = collections.Counter()
    for check in checks(results):
        tally[check.verdict] += 1
        if check.verdict != REPRODUCED and (ours := check.certificate):
            print(
                f"{check.cell} {check.objective}: {check.verdict}. "
                f"Published {check.published.value}, value {ours['value']:.6f}, "
                f"upper bound {ours['upper_bound']:.6f}, uncertainty {uncertainty(ours):.1e}."
            )
    print("; ".join(f"{verdict}: {number}" for verdict, number in tally.items()))
    return 1 if tally[MISMATCH] or tally[BOUND_BELOW] else command.exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
