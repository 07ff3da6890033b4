"""Times small games whose whole programs are huge, and the walk of the sequential auction.

usage: python -m benchmarks.routes [ANOTHER_CHECKOUT]
"""

import statistics
import subprocess
import sys

from benchmarks.command import MEMORY_GIB, SECONDS
from benchmarks.paper import TOLERANCE
from benchmarks.records import ROOT

_GAMES = (
    '"trade_comm(num_items=4)"',
    '"kuhn_poker(players=4)"',
)
_SOLVE = f"""
import pathlib, mediated_spiel as ms
limits = ms.Limits(max_memory_gib={MEMORY_GIB})
eq = ms.solve({{}}, "efce", tolerance={TOLERANCE}, time_limit={SECONDS}, limits=limits)
peak = int(pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
names = "method converged optimal value lower_bound upper_bound seconds".split()
print(*(f"{{{{name}}}} {{{{getattr(eq, name)}}}}," for name in names), peak // 1024, "MiB")
"""
# A first solve warms the kernels, and imports modules that lie elsewhere in earlier checkouts.
_WALK = """
import sys, time, mediated_spiel as ms
ms.solve("sequential_auction(num_values=4)", "mechanism", method="regret", max_iterations=1)
own = [module for name, module in sys.modules.items() if name.startswith("mediated_spiel.")]
walk, make_problem, Budget = (
    next(vars(module)[name] for module in own if callable(vars(module).get(name)))
    for name in ("walk", "make_problem", "Budget")
)
problem, start = make_problem("sequential_auction()", "mechanism"), time.perf_counter()
walk(problem, Budget())
print(time.perf_counter() - start)
"""
_REPEATS = 3


def output(code: str, checkout: str = str(ROOT)) -> str:
    """Runs the code in a new process, on that checkout's package."""
    return subprocess.check_output([sys.executable, "-c", code], cwd=checkout, text=True).strip()


def main() -> None:
    for game in _GAMES:
        print(f"{game}: {output(_SOLVE.format(game))}", flush=True)
    checkouts = [str(ROOT), *sys.argv[1:]]
    rounds = [[float(output(_WALK, checkout)) for checkout in checkouts] for _ in range(_REPEATS)]
    for checkout, times in zip(checkouts, zip(*rounds, strict=True), strict=True):
        print(f"The auction's walk in {checkout}: {statistics.median(times):.2f} s")


if __name__ == "__main__":
    main()
