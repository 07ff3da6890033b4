"""The raw results: one JSON-lines file a script, with a record for each measurement of a cell."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

from benchmarks.paper import Cell

Record = dict[str, Any]

ROOT = Path(__file__).parents[1]
RUNS = ROOT / "benchmarks" / "runs"


def read(path: Path, settings: Record) -> dict[Cell, Record]:
    """Returns the latest record of each cell, among those whose settings include `settings`."""
    latest = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        try:
            record = json.loads(line)
        except json.JSONDecodeError:  # A run was killed as it wrote. The cell runs again.
            continue
        if record["settings"].items() >= settings.items():
            latest[Cell(record["game"], record["concept"])] = record
    return latest


def append(path: Path, record: Record) -> None:
    """Adds a record on a line of its own, even after half a line."""
    path.parent.mkdir(parents=True, exist_ok=True)
    torn = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
    with path.open("a") as file:
        file.write("\n" * torn + json.dumps(record) + "\n")
        file.flush()
        os.fsync(file.fileno())


def commit() -> str:
    """Returns the checkout's commit, with `-dirty` if it has changes."""
    command = ["git", "describe", "--always", "--dirty", "--exclude=*"]
    try:
        return subprocess.check_output(
            command, cwd=ROOT, text=True, stderr=subprocess.DEVNULL
        ).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
