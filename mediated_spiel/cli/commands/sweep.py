"""Solves many games, concepts and objectives into one CSV table.

usage: mediated-spiel sweep BASE... --output TABLE.csv [flags]

Run the same command again to resume. The exit status is 0 when every cell converged, 2 for bad
input, 3 when a cell failed or stopped short of the tolerance.
"""

import re
import sys
from collections.abc import Sequence
from typing import Any

from absl import flags

from mediated_spiel.cli import arguments, many_solves
from mediated_spiel.plumbing.table import Table, printable
from mediated_spiel.results.reading.summary import estimate
from mediated_spiel.sweeps.row import CONVERGED, FAILED
from mediated_spiel.sweeps.sweeping import sweep


def run(argv: Sequence[str]) -> int:
    values = flags.FlagValues()
    many_solves.define(values, concepts="efce", output="The CSV file to write, or to resume.")
    flags.DEFINE_string(
        "objectives", "", "Like welfare,player0,[2;-1]. By default each game's own.", values
    )
    flags.DEFINE_string("scheduler", None, "A Dask scheduler's address.", values)
    flags.DEFINE_integer("max_iterations", None, "For each cell.", flag_values=values)
    games = arguments.parse(values, argv, __doc__, None)
    output = many_solves.output(values, "table.csv")
    try:
        table = sweep(
            games,
            values.concepts,
            re.split(r",(?![^\[]*\])", values.objectives),  # At the commas outside brackets.
            output=output,
            scheduler=values.scheduler,
            max_iterations=values.max_iterations,
            **many_solves.keywords(values),
        )
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to resume.", file=sys.stderr)
        return arguments.STOPPED_SHORT
    rows = [dict(zip(table.columns, row, strict=True)) for row in table]
    columns = ("game", "concept", "objective", "value", "status")
    brief = Table(f"Wrote {output}", columns, tuple(map(_brief, rows)))
    print(brief.text(max_rows=None))
    for error in dict.fromkeys(f"{row['game']}: {row['error']}" for row in rows if row["error"]):
        print(printable(error), file=sys.stderr)
    return 0 if all(row["status"] == CONVERGED for row in rows) else arguments.STOPPED_SHORT


def _brief(row: dict[str, Any]) -> tuple[str, ...]:
    value = "" if row["status"] == FAILED else estimate(row["value"], row["uncertainty"])
    return row["game"], row["concept"], row["objective"], value, row["status"]
