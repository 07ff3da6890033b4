"""Compares the methods, for docs/benchmarks.md.

python -m benchmarks.methods plot         # the convergence plot
python -m benchmarks.methods compare      # the direct Lagrangian against the binary search
python -m benchmarks.methods tolerance    # how far a loose tolerance overstates the optimum
"""

import statistics
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from absl import app

from benchmarks import paper
from benchmarks.paper import Cell
from mediated_spiel.algorithms.catalogue import load_method
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import import_extra
from mediated_spiel.plumbing.files import replacing
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.program import Program, build_program
from mediated_spiel.question.problem import make_problem
from mediated_spiel.solving import solve_program

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "convergence.png"
PLOTTED = paper.parse_cells("S2122:efce B2222:efce")
COMPARED = paper.parse_cells("S2122:efce S2122:cert B2222:efce B2222:cert RS212:efce S2123:efce")
LOOSE = Cell("S2122", "comm")
CURVES: dict[str, tuple[str, dict[str, Any]]] = {
    "regret": ("regret", {"fold": False}),  # The other methods never fold.
    "regret, solver=cfr_plus": ("regret", {"solver": "cfr_plus", "fold": False}),
    "threshold": ("threshold", {}),
    "last_iterate": ("last_iterate", {}),
}
MOST_ITERATIONS = 30_000


def build(cell: Cell) -> Program:
    return build_program(make_problem(cell.game, cell.concept, "welfare"), Budget())


def trace(program: Program, method: str, options: dict[str, Any]) -> list[tuple[int, float]]:
    """Returns the tolerance that the best result so far meets, after each check of one run."""
    points: list[tuple[int, float]] = []
    search = Search(
        program,
        1e-6,
        Budget(),
        max_iterations=MOST_ITERATIONS,
        listener=lambda search: points.append((search.iterations, search.best.error)),
    )
    load_method(method, options)(search, **options)
    return points


def plot() -> None:
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure, panels = pyplot.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    for cell, axes in zip(PLOTTED, panels, strict=True):
        program = build(cell)
        for (label, run), style in zip(CURVES.items(), ("-", "--", "-.", ":"), strict=True):
            axes.loglog(*zip(*trace(program, *run), strict=True), style, label=label, linewidth=2)
        axes.set(title=f"{cell}, welfare", xlabel="iterations", ylim=(1e-6, 1))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("larger gap, as a share of the payoff range")
    panels[0].legend(frameon=False, loc="lower left")
    with replacing(PICTURE) as scratch:
        figure.savefig(scratch, dpi=110)


def compare() -> None:
    print("| cell | published | direct: value | iterations | seconds ", end="")
    print("| threshold: value | iterations | seconds | ratio of times |")
    for cell in COMPARED:
        program, row, seconds = build(cell), [str(cell), f"{_published(cell):.3f}"], []
        for method, options in CURVES["regret"], CURVES["threshold"]:
            times = []
            for _ in range(3):  # The median leaves out the run that loads the kernels.
                start, budget = time.process_time(), Budget(time_limit=60)
                eq = solve_program(program, budget, method=method, tolerance=1e-4, **options)
                times.append(time.process_time() - start)
            seconds.append(statistics.median(times))
            value = f"{eq.value:.3f}" + ("" if eq.converged else " (stopped)")
            row += [value, f"{eq.iterations:,}", f"{seconds[-1]:.2g}"]
        print(f"| {' | '.join(row)} | {seconds[1] / seconds[0]:.1f} |", flush=True)


def tolerance() -> None:
    program = build(LOOSE)
    print(f"{LOOSE}: published {_published(LOOSE)}, payoff range {program.payoff_range:g}")
    print("| tolerance | value | upper_bound | incentive_gap | overstatement |")
    for share in (1e-2, 1e-3, 1e-4, 1e-5):
        eq = solve_program(program, Budget(time_limit=60), method="regret", tolerance=share)
        figures = f"{eq.value:.4f} | {eq.upper_bound:.4f} | {eq.incentive_gap:.2g}"
        print(f"| {share:g} | {figures} | {eq.overstatement:.2g} |", flush=True)


def _published(cell: Cell) -> float:
    return paper.optima()[cell]["welfare"].value


def main(argv: Sequence[str]) -> None:
    parts = {part.__name__: part for part in (plot, compare, tolerance)}
    if len(argv) != 2 or argv[1] not in parts:
        raise app.UsageError(f"Name one part: {', '.join(parts)}.")
    parts[argv[1]]()


if __name__ == "__main__":
    app.run(main)
