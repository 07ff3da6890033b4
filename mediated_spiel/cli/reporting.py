"""Prints a result, for the commands that end in one."""

import dataclasses
import json
from typing import Any

from absl import flags

from mediated_spiel.cli.arguments import STOPPED_SHORT
from mediated_spiel.plumbing.table import Table
from mediated_spiel.results.equilibrium import Equilibrium


def define_flags(values: flags.FlagValues) -> None:
    """Defines the flags that `report` reads."""
    flags.DEFINE_bool("json", False, "Print one JSON object instead of the report.", values)
    flags.DEFINE_bool(
        "details", False, "Also print outcomes, recommendations, incentives and deviations.", values
    )


def report(result: Equilibrium, values: flags.FlagValues) -> int:
    """Prints `result`, and returns the exit status."""
    tables = _details(result) if values.details else {}
    if values.json:
        fields: dict[str, Any] = {name: dataclasses.asdict(table) for name, table in tables.items()}
        print(json.dumps(result.to_dict() | fields))
    else:
        print(result, *tables.values(), sep="\n\n")
    done = result.optimal if result.method == "exact" else result.converged
    return 0 if done else STOPPED_SHORT


def _details(result: Equilibrium) -> dict[str, Table]:
    incentives = result.incentives()
    return {
        "outcomes": result.outcomes(),
        "recommendations": result.recommendations(),
        "incentives": incentives,
        **{f"deviation{player}": result.deviation(int(player)) for player, *_ in incentives},
    }
