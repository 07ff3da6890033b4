"""Times first runs, with an empty kernel cache.

usage: python -m benchmarks.first_run [ANOTHER_CHECKOUT]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.records import ROOT

_SOLVE = "-m", "mediated_spiel", "solve"
_LARGER = (*_SOLVE, "K35", "--concept=efce", "--method=regret", "--tolerance=1e-2")
# A second run may compile kernels that the first ran as Python. A third finds them all.
_RUNS_TO_WARM = 3
_REPEATS = 3


def series(words: tuple[str, ...], checkout: str, runs: int) -> list[float]:
    """Times Python on these words several times in a row, starting from an empty cache."""
    times = []
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": checkout}
        for _ in range(runs):
            start = time.perf_counter()
            command = [sys.executable, *words]
            subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
            times.append(time.perf_counter() - start)
    return times


def medians(words: tuple[str, ...], checkout: str, runs: int = 1) -> list[float]:
    repeats = [series(words, checkout, runs) for _ in range(_REPEATS)]
    return [statistics.median(times) for times in zip(*repeats, strict=True)]


def main() -> None:
    (libraries,) = medians(("-c", "import pyspiel, scipy.sparse, highspy"), str(ROOT))
    (small,) = medians((*_SOLVE, "kuhn_poker"), str(ROOT))
    print(f"kuhn_poker: {small:.2f} s, {small / libraries:.1f} times the libraries' import")
    for checkout in str(ROOT), *sys.argv[1:]:
        times = medians(_LARGER, checkout, _RUNS_TO_WARM)
        listed = ", ".join(f"{seconds:.1f}" for seconds in times)
        print(f"K35 efce in {checkout}: {listed} s; the first waits {times[0] - times[-1]:.1f} s")


if __name__ == "__main__":
    main()
