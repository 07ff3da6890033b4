"""Times route `arrays` against the LPs of `by_hand`, from the arrays to the result. It needs Linux.

usage: python -m benchmarks.arrays [table] [scattered] [large] [small]
"""

import contextlib
import csv
import multiprocessing
import multiprocessing.connection
import statistics
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, cast

import numpy as np
import psutil
import scipy.optimize

import mediated_spiel as ms
from benchmarks import by_hand
from benchmarks.by_hand import Problem, auction, table

SECONDS = 300.0
_RESULTS = Path(__file__).parent / "results"
# A run this short is repeated, and the median counts.
_SHORT_SECONDS, _REPEATS = 2.0, 3
_LOOP = 1000
GROUPS = {
    "table": [
        partial(auction, 2, 1, 50),
        partial(auction, 3, 1, 15),
        partial(auction, 5, 1, 10),
        partial(auction, 1, 2, 30),
        partial(auction, 2, 2, 11),
        partial(auction, 2, 2, 8, "dominant"),
        partial(auction, 2, 2, 11, "dominant"),
        partial(auction, 1, 2, 18, "bayesian", 1),
        partial(by_hand.first_price, 2, 35),
        partial(by_hand.cournot, 2, 100),
        partial(table, 2, 100),
        partial(table, 6, 5),
        partial(by_hand.persuasion, 100, 100),
        partial(by_hand.talk, 50, 50),
    ],
    "scattered": [
        partial(auction, 2, 1, 50, "bayesian", 1),
        partial(auction, 3, 1, 15, "bayesian", 1),
        partial(auction, 4, 1, 10, "bayesian", 1),
        partial(auction, 2, 2, 8, "bayesian", 1),
        partial(auction, 2, 1, 30, "dominant", 1),
        partial(auction, 2, 2, 5, "dominant", 1),
    ],
    "large": [
        partial(by_hand.persuasion, 500, 500),
        partial(by_hand.least_revenue, 401),
        partial(table, 2, 190),
        partial(table, 2, 600),
    ],
}


def _timed(run: Callable[[], Any]) -> tuple[Any, float]:
    seconds: list[float] = []
    while not seconds or (seconds[0] < _SHORT_SECONDS and len(seconds) < _REPEATS):
        start = time.perf_counter()
        result = run()
        seconds.append(time.perf_counter() - start)
    return result, statistics.median(seconds)


def _ours(make: Callable[[], Problem], pipe: Connection) -> None:
    """Memory is what the process adds, with that of the barrier's, looked at 100 times a second."""
    auction(1, 1, 2).solve()
    process, problem, peak = psutil.Process(), make(), [0]
    idle = process.memory_info().rss

    def watch() -> None:
        while True:
            with contextlib.suppress(psutil.Error):
                used = sum(each.memory_info().rss for each in (process, *process.children()))
                peak[0] = max(peak[0], used - idle)
            time.sleep(0.01)

    threading.Thread(target=watch, daemon=True).start()
    eq, seconds = _timed(problem.solve)
    pipe.send((eq.value, eq.optimal, seconds, peak[0] / 2**20))


def _by_hand(make: Callable[[], Problem], method: str, pipe: Connection) -> None:
    build = make().by_hand
    assert build is not None
    pipe.send(_timed(lambda: build().best(method, SECONDS)))


def _first(seconds: float, *calls: Callable[[Connection], None]) -> Any:
    """Runs each call in a process of its own, and returns the first answer that has a value."""
    context, pipes, children = multiprocessing.get_context("spawn"), [], []
    for call in calls:
        receiver, sender = context.Pipe(duplex=False)
        children.append(context.Process(target=call, args=(sender,)))
        children[-1].start()
        pipes.append(receiver)
        sender.close()
    end = time.monotonic() + seconds
    try:
        while pipes and (ready := multiprocessing.connection.wait(pipes, end - time.monotonic())):
            pipes.remove(pipe := cast(Connection, ready[0]))
            with contextlib.suppress(EOFError):
                if (answer := pipe.recv())[0] is not None:
                    return answer
        return None
    finally:
        for child in children:
            child.kill()
            child.join()


def _compared(group: str) -> Iterator[dict[str, Any]]:
    """HiGHS's two methods run side by side, and the quicker counts."""
    for make in GROUPS[group]:
        value, optimal, seconds, memory = _first(2 * SECONDS, partial(_ours, make))
        row = {
            "problem": f"{make.func.__name__}{make.args}".replace(",)", ")"),
            "value": f"{value:.7f}",
        }
        row |= {"optimal": optimal, "seconds": f"{seconds:.3g}", "MiB": f"{memory:.0f}"}
        if group != "large":
            rivals = (partial(_by_hand, make, method) for method in ("highs-ds", "highs-ipm"))
            theirs, needed = _first(SECONDS + 2, *rivals) or (None, SECONDS)
            if theirs is not None and abs(theirs - value) > 1e-6:
                raise AssertionError(f"{row['problem']} is {theirs} by hand, and {value} by us.")
            needed = min(needed, SECONDS)
            row |= {"by hand s": f"{needed:.3g}", "times faster": f"{needed / seconds:.3g}"}
        yield row


def _small_tables() -> Iterator[dict[str, Any]]:
    """The sides take turns. `linprog` is timed alone, on matrices that are already built."""
    totals = np.zeros(2)
    for seed in range(-10, _LOOP):
        payoffs, build = (
            np.random.default_rng(abs(seed)).random((2, 5, 5)),
            table(2, 5, abs(seed)).by_hand,
        )
        assert build is not None
        arguments, start = build().arguments(), time.perf_counter()
        ms.solve(ms.matrix_game(payoffs), "correlated").distribution()
        middle = time.perf_counter()
        scipy.optimize.linprog(*arguments)
        totals += np.array([middle - start, time.perf_counter() - middle]) * (seed >= 0)
    ours, theirs = 1000 * totals / _LOOP
    yield {
        "problem": "table(2, 5)",
        "ms": f"{ours:.3g}",
        "linprog ms": f"{theirs:.3g}",
        "times as long": f"{ours / theirs:.3g}",
    }


def main(groups: Sequence[str]) -> int:
    if set(groups) - {*GROUPS, "small"}:
        print(__doc__, file=sys.stderr)
        return 2
    for group in groups or [*GROUPS, "small"]:
        rows = []
        for row in _small_tables() if group == "small" else _compared(group):
            print(row, flush=True)
            rows.append(row)
        if ratios := [float(row["times faster"]) for row in rows if "times faster" in row]:
            mean = statistics.geometric_mean(ratios)
            print(f"{group}: {mean:.3g} times faster, and at least {min(ratios)} times.")
        with (_RESULTS / f"arrays_{group}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
