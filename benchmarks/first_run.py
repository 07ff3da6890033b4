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


def seconds(words: tuple[str, ...], checkout: str, *, warm: bool = False) -> float:
    """Times Python on these words, with a new cache that is first filled if `warm`."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": checkout}
        for _ in range(1 + warm):
            start = time.perf_counter()
            command = [sys.executable, *words]
            subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    libraries, small = (
        statistics.median(seconds(words, str(ROOT)) for _ in range(5))
        for words in (("-c", "import pyspiel, scipy.sparse, highspy"), (*_SOLVE, "kuhn_poker"))
    )
    print(f"kuhn_poker: {small:.2f} s, {small / libraries:.1f} times the libraries' import")
    for checkout in str(ROOT), *sys.argv[1:]:
        cold, warm = seconds(_LARGER, checkout), seconds(_LARGER, checkout, warm=True)
        print(f"K35 efce in {checkout}: {cold:.1f} s cold, of which {cold - warm:.1f} s compiling")


if __name__ == "__main__":
    main()
