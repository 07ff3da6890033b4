"""Turns each script's records into a table, and judges its targets from the same figures."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks import command, folding, harness, highs, paper, scaling, values
from benchmarks.paper import Cell
from benchmarks.records import Record
from mediated_spiel.algorithms.common.folded import SMALL

Results = dict[Cell, Record]
Row = Sequence[str | float | None]

MIB = 2**20
_HIGHS_SPEEDUPS = {"exact": ("To a proved optimum", 25), "loose": ("At tolerance 1e-2", 30)}
_LEAST_OPTIMAL = 222
_LEAST_SOLVED = 107
_TWO_THREADS = 1.6
_PEER_CELLS = 3
_PEER_SPEEDUPS = {"openspiel": ("OpenSpiel's C++ CFR+", 100), "liteefg": ("LiteEFG's CFR+", 20)}
_BEYOND_CACHE = 64 * MIB
_SMALL_NODES = 10_000
_NOTHING = "not measured"


class Target(NamedTuple):
    """A target is met only if the figures show it: one that is partly measured is missed."""

    claim: str
    measured: str
    met: bool


class Section(NamedTuple):
    """The page gets the targets and the `summary`, and a CSV file gets the `rows`."""

    targets: list[Target]
    columns: str
    rows: list[Row]
    summary: str = ""


def figure(value: str | float | None, thousands: str = ",") -> str:
    """Writes counts in full, and measurements to three digits."""
    if value is None or isinstance(value, str):
        return " ".join((value or "").split())
    if value == math.inf:
        return "time-out"
    whole = isinstance(value, int) or abs(value) >= 999.5
    return f"{value:{thousands}.0f}" if whole else f"{value:.3g}"


def table(columns: str, rows: Sequence[Row]) -> str:
    """Returns Markdown. `columns` are separated by semicolons."""
    header = columns.split("; ")
    lines = [header, ["---"] * len(header), *rows]
    escaped = ([figure(value).replace("|", "\\|") for value in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


def cells_section(results: Results) -> Section:
    timed = {cell: results[cell] for cell in paper.timings() if cell in results}
    solved = {
        cell
        for cell, record in timed.items()
        if record["status"] == "ok"
        and (_total(record) or math.inf) <= command.SECONDS
        and record["peak_bytes"] <= command.MEMORY_GIB * 1024 * MIB
    }
    timeouts = {cell for cell, timing in paper.timings().items() if timing.seconds == math.inf}
    optimal = {cell for cell in solved if timed[cell]["certificate"]["optimal"]}
    failures, total = sum(map(harness.failed, timed.values())), len(paper.timings())
    caps = {"seconds": command.SECONDS, "memory_gib": command.MEMORY_GIB}
    tried = [cell for cell, record in timed.items() if record["caps"].items() >= caps.items()]
    ridesharing = solved & set(paper.parse_cells("RS223:nfcce RS223:efcce RS223:efce"))
    targets = [
        Target(
            f"At least {_LEAST_SOLVED} of the {total} cells, each within 10 minutes and 20 GiB",
            f"{len(solved)}, with {len(solved & timeouts)} of the paper's {len(timeouts)} "
            f"time-outs; {len(optimal)} are `optimal`",
            len(solved) >= _LEAST_SOLVED,
        ),
        Target(
            "`RS223` under all three correlated concepts",
            f"{len(ridesharing)} of 3",
            len(ridesharing) == 3,
        ),
        Target(
            "Every cell has those caps, and none is killed, hangs or fails",
            f"{len(tried)} run with them; {failures} killed, hung or failed",
            len(tried) == total and not failures,
        ),
    ]
    rows: list[Row] = []
    for cell, record in timed.items():
        timing, certificate = paper.timings()[cell], record.get("certificate", {})
        outcome = "solved" if record["status"] == "ok" else _outcome(record)
        rows.append(
            [
                str(cell),
                outcome,
                {True: "yes", False: "no", None: None}[certificate.get("optimal")],
                record.get("route"),
                record.get("size"),
                *(record.get(stage, {}).get("wall") for stage in ("walk", "build", "solve")),
                certificate.get("iterations"),
                record["peak_bytes"] // MIB if "peak_bytes" in record else None,
                *(_digits(certificate.get(key)) for key in ("value", "lower_bound", "upper_bound")),
                certificate.get("incentive_gap"),
                timing.lp_seconds,
                timing.learning_seconds,
            ]
        )
    columns = (
        "cell; outcome; optimal; route; size; walk s; build s; solve s; iterations; peak MiB; "
        "value; lower bound; upper bound; incentive gap; paper's LP s (another machine); "
        "paper's learning s (another machine)"
    )
    new = [
        [*row[:2], row[3], _total(timed[cell]), *row[9:13], row[2]]
        for cell, row in zip(timed, rows, strict=True)
        if cell in timeouts or cell not in solved
    ]
    heads = "cell; outcome; route; seconds; peak MiB; value; lower bound; upper bound; optimal"
    return Section(targets, columns, rows, table(heads, new) if new else "")


def optima_section(results: Results) -> Section:
    rows: list[Row] = []
    for cell, timing in paper.timings().items():
        ours = results.get(cell, {}).get("certificate", {})
        if ours.get("lower_bound") is not None and timing.objective not in paper.optima().get(
            cell, {}
        ):
            bounds = [_digits(ours[key]) for key in ("lower_bound", "upper_bound")]
            rows.append([str(cell), timing.objective, *bounds, "yes" if ours["optimal"] else "no"])
    columns = "cell; objective; lower bound; upper bound; optimal"
    return Section([], columns, rows, table(columns, rows))


def values_section(results: Results) -> Section:
    checks = values.checks({cell: results.get(cell, {}) for cell in paper.optima()})
    small = [check for check in checks if paper.nodes()[check.cell.game] < _SMALL_NODES]
    large = [check for check in checks if paper.nodes()[check.cell.game] >= _SMALL_NODES]
    verdicts = [[check.verdict for check in group] for group in (small, large)]
    optimal = verdicts[0].count(values.OPTIMAL)
    agreeing = optimal + verdicts[0].count(values.CLOSE)
    checked = [check.verdict for check in checks if check.certificate]
    covered = {check.cell for check in checks if check.certificate}
    wrong = checked.count(values.MISMATCH)
    targets = [
        Target(
            f"Every published value of the instances under {_SMALL_NODES:,} nodes, to 5e-4",
            f"{agreeing} of {len(small)}",
            agreeing == len(small),
        ),
        Target(
            f"At least {_LEAST_OPTIMAL} of them `optimal`", str(optimal), optimal >= _LEAST_OPTIMAL
        ),
        Target(
            "No published optimum outside our bounds, `TP3` aside, with every cell checked",
            f"{wrong} among {len(checked)} values, in {len(covered)} cells of "
            f"{len(paper.optima())}",
            len(covered) == len(paper.optima()) and not wrong,
        ),
    ]
    tally: list[Row] = [[v, *(group.count(v) for group in verdicts)] for v in values.VERDICTS]
    rows: list[Row] = []
    for check in checks:
        if ours := check.certificate:
            name, published = f"{check.cell} {check.objective}", f"{check.published.value:.5f}"
            figures = map(_digits, (ours[key] for key in ("value", "lower_bound", "upper_bound")))
            rows.append([name, check.verdict, published, *figures, ours["seconds"]])
    columns = "value of; verdict; published; ours; lower bound; upper bound; seconds"
    summary = table(f"verdict; under {_SMALL_NODES:,} nodes; larger", tally)
    if misses := [row for row in rows if row[1] != values.OPTIMAL]:
        summary += f"\n\n{table(columns, misses)}"
    return Section(targets, columns, rows, summary)


def highs_section(results: Results) -> Section:
    rows: list[Row] = []
    ratios: dict[str, list[float]] = {run: [] for run in highs.RUNS}
    capped, to_quickest = 0, list[float]()
    for cell, record in results.items():
        if not record.keys() >= {*highs.SOLVERS, highs.BARRIER, *highs.RUNS}:
            rows.append([_label(cell, record)])
            continue
        before = record["walk"]["wall"] + record["build"]["wall"]
        finished = [record[s]["wall"] for s in highs.SOLVERS if record[s]["converged"]]
        theirs = min(finished or [record[s]["wall"] for s in highs.SOLVERS])
        capped += not finished
        own: list[float | None] = []
        for run, (method, _) in highs.RUNS.items():
            own.append(None)
            if record[run]["optimal" if method == "exact" else "converged"]:
                ratios[run].append((before + theirs) / (before + record[run]["wall"]))
                own[-1] = ratios[run][-1]
        barrier, ours = record[highs.BARRIER], record["exact"]
        quickest = min(theirs, barrier["wall"] if barrier["converged"] else math.inf)
        own.append((before + quickest) / (before + ours["wall"]) if ours["optimal"] else None)
        to_quickest += filter(None, own[-1:])
        times = [_run_seconds(record[run]) for run in (*highs.SOLVERS, highs.BARRIER, *highs.RUNS)]
        rows.append([str(cell), record["size"], before, *times, *own])
    targets = []
    for run, (name, least) in _HIGHS_SPEEDUPS.items():
        mean = statistics.geometric_mean(ratios[run]) if ratios[run] else 0.0
        measured = f"{'over ' * bool(capped)}{figure(mean)} times, on {len(ratios[run])} cells"
        claim = f"{name}, {least} times faster than HiGHS on all {len(highs.CELLS)} cells"
        targets.append(
            Target(claim, measured, len(ratios[run]) >= len(highs.CELLS) and mean >= least)
        )
    exact = ratios["exact"]
    met = len(exact) >= len(highs.CELLS) and min(exact) >= 1
    claim = "To a proved optimum, no cell slower than HiGHS"
    targets.insert(1, Target(claim, f"{_span(exact)} as fast", met))
    columns = (
        "cell; size; walk and build s; interior point s; simplex s; barrier s; ours to 1e-2 s; "
        "ours to the optimum s; times faster at 1e-2; times faster to the optimum; "
        "times faster than the quickest peer"
    )
    summary = to_quickest and (
        f"Against the quickest peer of each cell, a proved optimum is "
        f"{figure(statistics.geometric_mean(to_quickest))} times faster: {_span(to_quickest)}."
    )
    return Section(targets, columns, rows, summary or "")


def folding_section(results: Results) -> Section:
    rows: list[Row] = []
    to_build, added, optimal = [], [], 0
    for cell, record in results.items():
        if "fold_seconds" not in record:
            rows.append([_label(cell, record)])
            continue
        seconds, ours, share = record["fold_seconds"], record.get("certificate", {}), None
        optimal += cell in folding.SYMMETRIC and ours["optimal"]
        if record["size"] > SMALL:
            to_build.append(seconds / record["build"]["wall"])
        if "loose" in record:
            share = seconds / sum(record[stage]["wall"] for stage in ("walk", "build", "loose"))
            added.append(share)
        sizes, times = (record["size"], record["folded_size"]), (record["build"]["wall"], seconds)
        proved = _digits(ours["value"]) if ours.get("optimal") else None
        rows.append([str(cell), *sizes, *times, share, ours.get("seconds"), proved])
    complete = results.keys() >= {*folding.SYMMETRIC, *folding.OTHERS}
    targets = [
        Target(
            "Every Battleship and Sheriff cell that can be built is `optimal` by default",
            f"{optimal} of {len(folding.SYMMETRIC)}",
            optimal == len(folding.SYMMETRIC),
        ),
        Target(
            "Folding within 2 times the build",
            _span(to_build),
            complete and max(to_build, default=math.inf) <= 2,
        ),
        Target(
            "Where nothing folds, it adds at most 10% to a solve at 1e-2",
            f"{min(added):.1%} to {max(added):.1%}" if added else _NOTHING,
            complete and max(added, default=math.inf) <= 0.1,
        ),
    ]
    columns = (
        "cell; size; folded size; build s; fold s; share added at 1e-2; "
        "default solve with walk and build s; proved optimum"
    )
    return Section(targets, columns, rows)


def iteration_section(results: Results) -> Section:
    speedups: dict[str, dict[Cell, float]] = {peer: {} for peer in _PEER_SPEEDUPS}
    rows: list[Row] = []
    for cell, record in results.items():
        for peer in speedups.keys() & record.keys():
            speedups[peer][cell] = _each(record[peer]) / _each(record["ours"])
        times = [1e6 * _each(record[run]) if run in record else None for run in ("ours", *speedups)]
        ratios = [speedup.get(cell) for speedup in speedups.values()]
        rows.append([_label(cell, record), record.get("size"), *times, *ratios])
    targets = []
    for peer, (name, least) in _PEER_SPEEDUPS.items():
        measured = list(speedups[peer].values())
        claim = f"An iteration {least} times faster than {name}, on {_PEER_CELLS} cells"
        met = len(measured) >= _PEER_CELLS and min(measured) >= least
        targets.append(Target(claim, _span(measured), met))
    columns = (
        "cell; size; ours µs; OpenSpiel µs; LiteEFG µs; times faster than OpenSpiel; "
        "times faster than LiteEFG"
    )
    return Section(targets, columns, rows)


class _Costs(NamedTuple):
    """One cell's ratios, in the order of their columns."""

    streams: float
    two_threads: float
    build_iterations: float
    walk_to_bare: float
    walk_to_reading: float
    build_ns: float
    iteration_ns: float
    bytes_an_entry: float

    @classmethod
    def of(cls, record: Record) -> "_Costs":
        iteration, size = _each(record["ours"]), record["size"]
        walk, build = record["walk"]["wall"], record["build"]["wall"]
        return cls(
            iteration * record["bytes_per_second"] / record["array_bytes"],
            _each(record["one_thread"]) / iteration,
            build / iteration,
            walk / record["bare_visit"]["wall"],
            walk / record["reading_visit"]["wall"],
            1e9 * build / size,
            1e9 * iteration / size,
            (record["solve_peak_bytes"] - record["idle_bytes"]) / size,
        )


def scaling_section(results: Results) -> Section:
    costs = {cell: _Costs.of(r) for cell, r in results.items() if r["status"] == "ok"}
    large = [c for cell, c in costs.items() if results[cell]["array_bytes"] > _BEYOND_CACHE]
    streams, gains = [c.streams for c in large], [c.two_threads for c in large]
    growth = []
    for concept in {cell.concept for cell in costs}:
        family = [Cell(game, concept) for game in scaling.GROWING_GAMES]
        if costs.keys() >= set(family):
            for cost in "build_ns", "iteration_ns", "bytes_an_entry":
                first, *later = (getattr(costs[cell], cost) for cell in family)
                growth.append(max(later) / first if first > 0 else math.inf)
    limits = [
        ("Beyond the cache, an iteration within 3 times the streaming of its arrays", streams, 3),
        ("The build within 100 iterations", [c.build_iterations for c in costs.values()], 100),
        ("The walk within 2 times a bare visit", [c.walk_to_bare for c in costs.values()], 2),
        ("From `B2322` to `B2324`, time and memory an entry grow at most 2 times", growth, 2),
    ]
    complete = costs.keys() >= set(scaling.CELLS)
    targets = [
        Target(claim, _span(ratios), complete and bool(ratios) and max(ratios) <= most)
        for claim, ratios, most in limits
    ]
    claim = f"Beyond the cache, two threads {_TWO_THREADS} times as quick as one"
    targets.insert(
        0, Target(claim, _span(gains), complete and min(gains, default=0) >= _TWO_THREADS)
    )
    rows: list[Row] = []
    for cell, record in results.items():
        figures: Row = [None] * (3 + len(_Costs._fields))
        if cell in costs:
            rate = record["bytes_per_second"] / 1e9
            figures = [record["array_bytes"] / MIB, rate, 1e3 * _each(record["ours"]), *costs[cell]]
        rows.append([_label(cell, record), record.get("size"), *figures])
    columns = (
        "cell; size; arrays MiB; streaming GB/s; iteration ms; iteration / streaming; "
        "one thread / two; build / iteration; walk / bare visit; walk / reading visit; "
        "build ns an entry; iteration ns an entry; peak bytes an entry"
    )
    return Section(targets, columns, rows)


def _total(record: Record) -> float | None:
    return sum(record[s]["wall"] for s in ("walk", "build", "solve")) if "solve" in record else None


def _digits(value: float | None) -> str | None:
    return None if value is None else f"{value:.7f}"


def _each(run: Record) -> float:
    return run["wall"] / run["iterations"]


def _run_seconds(run: Record | None) -> str | None:
    return None if run is None else ("" if run["converged"] else "over ") + figure(run["wall"])


def _span(ratios: Sequence[float]) -> str:
    return f"{figure(min(ratios))} to {figure(max(ratios))} times" if ratios else _NOTHING


def _label(cell: Cell, record: Record) -> str:
    return str(cell) if record["status"] == "ok" else f"{cell}: {_outcome(record)}"


def _outcome(record: Record) -> str:
    caps = record["caps"]
    what = {"stopped": "stopped short", "too_large": "`GameTooLargeError`"}
    status = what.get(record["status"], record["status"])
    return f"{status} ({caps['seconds']:g} s, {caps['memory_gib']:g} GiB)"
