"""Gives every registered game, at its default parameters, to `mediated-spiel solve`.

Each must give a result or a one-paragraph error: no traceback, crash or hang. The exit status is
1 if any does not. The benchmark instances are left out unless named.

usage: python benchmarks/registered_games.py [NAME ...] [--time_limit 20] [--memory_gib 4]
"""

import collections
import json
import resource
import subprocess
import sys
import time
from collections.abc import Sequence

import open_spiel.python.games
import open_spiel.python.mfg.games  # noqa: F401
import pyspiel
from absl import app, flags

from mediated_spiel.cli.arguments import BAD_INPUT, STOPPED_SHORT
from mediated_spiel.games.paper.instances import INSTANCES

_TIME_LIMIT = flags.DEFINE_float("time_limit", 20, "Seconds for each game.")
_MEMORY_GIB = flags.DEFINE_float("memory_gib", 4, "Address space for each game, as `ulimit -v`.")
_GRACE = flags.DEFINE_float("grace", 30, "Seconds past the time limit that count as a hang.")
# Our notice of a first run, and the warnings that a game logs itself, are no part of an error.
_NOTICES = ("Compiling kernels", "WARNING:absl:")


def _cap_memory() -> None:
    size = int(_MEMORY_GIB.value * 2**30)
    resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _try(name: str) -> tuple[str, str]:
    """Returns the verdict on a game, and what the command said."""
    command = [sys.executable, "-m", "mediated_spiel", "solve", name, "--json"]
    try:
        run = subprocess.run(
            [*command, f"--time_limit={_TIME_LIMIT.value}"],
            capture_output=True,
            text=True,
            timeout=_TIME_LIMIT.value + _GRACE.value,
            preexec_fn=_cap_memory,
        )
    except subprocess.TimeoutExpired:
        return "FAILED", "hangs"
    errors = [line for line in run.stderr.splitlines() if not line.startswith(_NOTICES)]
    printed = run.stdout.splitlines()
    if run.returncode in (0, STOPPED_SHORT) and len(printed) == 1 and not errors:
        verdict = "solved" if run.returncode == 0 else "stopped"
        return verdict, f"value {json.loads(run.stdout)['value']:.4g}"
    if run.returncode == BAD_INPUT and len(errors) == 1 and not printed:
        return "refused", errors[0]
    return "FAILED", f"status {run.returncode}, {printed[-3:]}, {errors[-3:]}"


def main(argv: Sequence[str]) -> int:
    verdicts: collections.Counter[str] = collections.Counter()
    for name in argv[1:] or sorted(set(pyspiel.registered_names()) - set(INSTANCES)):
        start = time.monotonic()
        verdict, said = _try(name)
        verdicts[verdict] += 1
        print(f"{verdict:8}{time.monotonic() - start:5.1f} s  {name}: {said}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    return 1 if verdicts["FAILED"] else 0


if __name__ == "__main__":
    app.run(main)
