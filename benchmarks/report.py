"""Writes the raw results as tables, between the marker comments of docs/benchmarks.md."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import iteration, paper, records, scaling, sections
from mediated_spiel.errors import MediatedSpielError
from mediated_spiel.files import replacing

PAGE = records.ROOT / "docs" / "benchmarks.md"

_SECTIONS = {
    "highs": sections.highs_section,
    "iteration": sections.iteration_section,
    "scaling": sections.scaling_section,
    "cells": sections.cells_section,
    "values": sections.values_section,
}
# The targets are for these settings, so records with others stay out of the page.
_SETTINGS: dict[str, records.Record] = {
    "cells": {"tolerance": paper.TOLERANCE, "method": "auto"},
    "iteration": {"iterations": iteration.ITERATIONS},
    "scaling": {"iterations": scaling.ITERATIONS},
}


def render(page: str, runs: Path) -> str:
    """Returns `page` with new figures from each script that has records. The others stay."""
    found = False
    for name, make in _SECTIONS.items():
        results = records.read(runs / f"{name}.jsonl", _SETTINGS.get(name, {}))
        if results:
            found = True
            page = _replace(page, name, _block(make(results), results))
    if not found:
        raise MediatedSpielError(f"{runs} holds no results. Run a benchmark first.")
    return page


def _block(section: sections.Section, results: sections.Results) -> str:
    rows = [(t.claim, t.measured, "met" if t.met else "**missed**") for t in section.targets]
    commits = ", ".join(sorted({f"`{record['commit']}`" for record in results.values()}))
    jobs = max(record["jobs"] for record in results.values())
    company = "one cell" if jobs == 1 else f"up to {jobs} cells"
    source = f"Measured at commit {commits}, {company} at a time."
    return "\n\n".join([sections.table("target; measured; verdict", rows), section.text, source])


def _replace(page: str, name: str, text: str) -> str:
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    page, found = re.subn(
        f"{begin}.*?{end}", lambda _: f"{begin}\n\n{text}\n\n{end}", page, flags=re.S
    )
    if found != 1:
        raise MediatedSpielError(f"The page needs {begin} and then {end}, once. Put them back.")
    return page


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.report", description=__doc__)
    parser.add_argument("--runs", type=Path, default=records.RUNS, help="The raw results' folder.")
    parser.add_argument("--page", type=Path, default=PAGE, help="The Markdown file to update.")
    flags = parser.parse_args(arguments)
    try:
        page = render(flags.page.read_text(encoding="utf-8"), flags.runs)
        with replacing(flags.page) as scratch:
            scratch.write_text(page, encoding="utf-8")
    except (MediatedSpielError, OSError) as error:
        parser.error(str(error))
    print(*(line for line in page.splitlines() if line.endswith(("met |", "missed** |"))), sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
