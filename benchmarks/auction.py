"""Measures the figures of docs/benchmark-auctions.md. Each part runs in a process of its own.

python benchmarks/auction.py plot    # the two-round optimum, all baselines, and the picture
python benchmarks/auction.py three   # the three-round auction, with time and peak memory
python benchmarks/auction.py recipe  # the paper's settings on the two-round auction
"""

import collections
import json
import resource
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from absl import app

import mediated_spiel as ms
from mediated_spiel import mechanisms
from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import import_extra
from mediated_spiel.plumbing.files import replacing
from mediated_spiel.plumbing.legend import add_legend
from mediated_spiel.plumbing.limits import GIB, Budget, Limits
from mediated_spiel.plumbing.table import Table
from mediated_spiel.program.program import build_program
from mediated_spiel.question.lagrangians import DirectLagrangian
from mediated_spiel.question.problem import make_problem
from mediated_spiel.results.equilibrium import equilibrium_of
from mediated_spiel.solving import run_of

TWO_ROUNDS = "sequential_auction()"
THREE_ROUNDS = "sequential_auction(rounds=3,num_values=3)"
FOUR_ROUNDS = "sequential_auction(rounds=4,num_values=6,max_value=0.5)"
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "auction.png"
DEEP_RUNS = Path(__file__).parent / "results" / "deep_auction.jsonl"
DEEP_SECONDS, TUNING_SEED = 2400, 0


def solve(game: str, tolerance: float) -> ms.Equilibrium:
    """Solves a game within 10 minutes and 10 GiB, and prints the certificate and its cost."""
    start = time.perf_counter()
    eq = ms.solve(
        game, "mechanism", tolerance=tolerance, time_limit=600, limits=Limits(max_memory_gib=10)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Bytes on macOS, else KiB.
    print(
        f"{game} at tolerance {tolerance:g}: value {eq.value:.6f}, "
        f"upper bound {eq.upper_bound:.6f}, incentive gap {eq.incentive_gap:.1e}, "
        f"converged {eq.converged}, {time.perf_counter() - start:.0f} s, "
        f"peak {peak * (1 if sys.platform == 'darwin' else 1024) / GIB:.2f} GiB",
        flush=True,
    )
    return eq


def audit_baselines(game: str, reserves: Sequence[float]) -> dict[str, mechanisms.Audit]:
    """Audits the standard auctions, and prints their figures."""
    policies = {
        "first price": mechanisms.first_price_auction(game),
        "second price": mechanisms.second_price_auction(game),
        **{f"reserve {r:g}": mechanisms.second_price_auction(game, r) for r in reserves},
    }
    audits = {name: mechanisms.audit_mechanism(game, p) for name, p in policies.items()}
    rows = tuple((name, f"{a.value:.5f}", f"{a.exploitability:.5f}") for name, a in audits.items())
    print(Table(game, ("mechanism", "revenue", "exploitability"), rows), flush=True)
    return audits


def deep_runs(rounds: int) -> list[dict[str, Any]]:
    """Returns deep PSRO's full-length runs by revenue, with their options among the keys."""
    runs = [run | run["options"] for run in map(json.loads, DEEP_RUNS.read_text().splitlines())]
    runs = [run for run in runs if (run["rounds"], run.get("time_limit")) == (rounds, DEEP_SECONDS)]
    return sorted(runs, key=lambda run: run["value"])


def deep_audits(rounds: int) -> dict[str, mechanisms.Audit]:
    """Returns the figures of the seeds that nothing was tuned on."""
    return {
        f"deep PSRO, seed {run['seed']}, multiplier {run['multiplier']:g}": mechanisms.Audit(
            run["value"], run["player_values"], dict(enumerate(run["player_gains"])), {}
        )
        for run in deep_runs(rounds)
        if run["seed"] != TUNING_SEED
    }


def plot_trade_off(axes: Any) -> None:
    """Draws the four-round runs close up, with a line for each seed."""
    runs, lines = deep_runs(4), {}
    for seed in sorted({run["seed"] for run in runs}):
        own = [run for run in runs if run["seed"] == seed]
        points = [(run["value"], run["exploitability"]) for run in own]
        margins = [run["value_interval"][1] - run["value"] for run in own]
        label = f"seed {seed}" + (" (tuned on)" if seed == TUNING_SEED else "")
        lines[label] = axes.errorbar(*zip(*points, strict=True), xerr=margins, fmt="o-", capsize=3)
        for run, point in zip(own, points, strict=True):
            axes.annotate(f"{run['multiplier']:g}", point, (-16, 5), textcoords="offset points")
    axes.set_title("Four rounds, close up: deep PSRO at each multiplier")
    axes.set(xlabel="revenue, with its 95% interval", ylabel="exploitability found")
    axes.margins(y=0.15)
    axes.grid(alpha=0.3)
    add_legend(axes, list(lines.values()), lines)


def plot() -> None:
    """Draws the two-round optimum and deep PSRO's runs among the baselines."""
    policy = solve(TWO_ROUNDS, 1e-5).policy()
    optimal = mechanisms.audit_mechanism(TWO_ROUNDS, policy)
    print(f"Audit: revenue {optimal.value:.6f}, exploitability {optimal.exploitability:.1e}")
    print(f"Items given away: {mechanisms.giveaway_rate(TWO_ROUNDS, policy):.1%}")
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure, (two, four, close) = pyplot.subplots(3, figsize=(11, 11), layout="constrained")
    audits = audit_baselines(TWO_ROUNDS, (0.25, 0.5, 0.75)) | {"optimal": optimal} | deep_audits(2)
    mechanisms.plot_audits(audits, axes=two).set_title("Two rounds")
    audits = audit_baselines(FOUR_ROUNDS, (0.1, 0.2, 0.3, 0.4)) | deep_audits(4)
    mechanisms.plot_audits(audits, axes=four).set_title("Four rounds")
    plot_trade_off(close)
    with replacing(PICTURE) as scratch:
        figure.savefig(scratch, dpi=110)


def recipe() -> None:
    """Runs the paper's own settings: CFR+ at multiplier 25, for 10,000 iterations."""
    budget = Budget(time_limit=600)
    program = build_program(make_problem(TWO_ROUNDS, "mechanism"), budget)
    search = Search(program, 0.0, budget, max_iterations=10_000)
    run = regret.rounds(search, DirectLagrangian(25.0), regret.MINIMISERS["cfr_plus"])
    (last,) = collections.deque(run, maxlen=1)
    search.offer(*last)
    eq = equilibrium_of(search.solution, run_of(search))
    guaranteed = eq.value - 25 * sum(eq.player_gains)
    print(
        f"{eq.iterations} iterations in {eq.seconds:.0f} s: value {eq.value:.6f}, "
        f"upper bound {eq.upper_bound:.6f}, incentive gap {eq.incentive_gap:.1e}, "
        f"duality gap {(eq.upper_bound or 0) - guaranteed:.1e}"
    )


def main(argv: Sequence[str]) -> None:
    if argv[1:] == ["plot"]:
        plot()
    elif argv[1:] == ["three"]:
        solve(THREE_ROUNDS, 1e-3)
    elif argv[1:] == ["recipe"]:
        recipe()
    else:
        raise app.UsageError("Name one part: plot, three or recipe.")


if __name__ == "__main__":
    app.run(main)
