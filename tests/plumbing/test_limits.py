"""Limits on time, memory, depth and file size."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from known_values import KUHN, SHERIFF

import mediated_spiel as ms
from mediated_spiel.plumbing.limits import Budget, Clock
from mediated_spiel.question.problem import make_problem
from mediated_spiel.tree.size_estimate import estimate_nodes
from mediated_spiel.tree.walk import walk

# The tree has under 8,000 nodes, and the belief DAG takes more than 0.5 GiB.
WIDE_BELIEFS = "kuhn_poker(players=4)"


def centipede(folder, length, padding=0):
    """Stopping at once pays (1, 0). It is the only equilibrium."""
    lines = ['EFG 2 R "" { "A" "B" }']
    for move in range(length):
        lines.append(f'p "{" " * padding}" {1 + move % 2} {move} "" {{ "stop" "go" }} 0')
        lines.append('t "" 1 "" { 1 0 }' if move == 0 else 't "" 2 "" { 0 0 }')
    path = folder / "centipede.efg"
    path.write_text("\n".join([*lines, 't "" 0']))
    return path


@pytest.fixture
def ticking_clock(monkeypatch):
    """Makes a second pass at each look at the clock, whatever the speed of the machine."""
    monkeypatch.setattr(Clock, "now", itertools.count().__next__)


@pytest.mark.parametrize("concept", ["nfcce", "nfccert"])
def test_nothing_recurses_on_depth(tmp_path, concept):
    path = centipede(tmp_path, 2 * sys.getrecursionlimit())
    assert ms.solve(path, concept, method="regret").value == pytest.approx(1, abs=1e-3)


def test_depth_limit(tmp_path):
    path = centipede(tmp_path, 20)
    assert ms.solve(path, limits=ms.Limits(max_depth=20)).converged
    with pytest.raises(ms.GameTooLargeError, match=r"more than 19 moves\. Raise max_depth"):
        ms.solve(path, limits=ms.Limits(max_depth=19))


@pytest.mark.parametrize(
    "form", ["{}", "gambit_game(filename={})", "misere(game=efg_game(filename={}))"]
)
def test_file_size_limit(tmp_path, form):
    base = form.format(centipede(tmp_path, 2, padding=2**19))
    assert ms.solve(base, limits=ms.Limits(max_file_mib=1.1)).converged
    with pytest.raises(ms.GameTooLargeError, match="Raise max_file_mib"):
        ms.solve(base, limits=ms.Limits(max_file_mib=1))


@pytest.mark.parametrize("form", ["{}", "gambit_game(filename={})"])
def test_time_limit_covers_reading(tmp_path, ticking_clock, form):
    base = form.format(centipede(tmp_path, 1000, padding=1000))
    with pytest.raises(ms.GameTooLargeError, match="time limit of 5 s ran out while reading"):
        ms.solve(base, time_limit=5)


def test_time_limit_covers_the_walk(ticking_clock):
    with pytest.raises(ms.GameTooLargeError, match="time_limit"):
        walk(make_problem("leduc_poker", "efce"), Budget(time_limit=5))


def test_time_limit_covers_the_build(ticking_clock):
    from mediated_spiel.program.program import build_program

    problem = make_problem("kuhn_poker(players=3)", "efce")
    tree = walk(problem, Budget())
    with pytest.raises(ms.GameTooLargeError, match=r"ran out while .* Concept cert"):
        build_program(problem, Budget(time_limit=5), tree=tree)


def test_iteration_limit_gives_the_best_so_far():
    eq = ms.solve(SHERIFF, "comm", method="regret", tolerance=1e-9, max_iterations=30)
    assert not eq.converged
    assert eq.upper_bound >= 2 / 3
    assert "NOT converged" in repr(eq)


@pytest.mark.parametrize("base", ["chess", "python_iterated_prisoners_dilemma"])
def test_huge_games_are_refused_from_an_estimate(base):
    with pytest.raises(ms.GameTooLargeError, match=r"random playouts .* deep_psro"):
        ms.solve(base, limits=ms.Limits(max_memory_gib=2), time_limit=60)


@pytest.mark.parametrize(("base", "nodes"), [(KUHN, 58), ("leduc_poker", 9457)])
def test_size_estimate_is_near_the_known_size(base, nodes):
    estimate = estimate_nodes(make_problem(base, "efce"), enough=1e9, max_depth=100)
    assert nodes / 1.5 < estimate < nodes * 1.5


def test_size_estimate_counts_histories_with_at_most_one_deviator():
    problem = make_problem("one_shot_auction(bidders=3)", "mechanism")
    nodes = len(walk(problem, Budget()).infoset)
    assert nodes / 1.5 < estimate_nodes(problem, enough=1e9, max_depth=100) < nodes * 1.5


def test_belief_dag_that_outgrows_the_memory_limit():
    ms.solve(KUHN)  # Compiling takes memory too.
    with pytest.raises(ms.GameTooLargeError, match=r"belief DAG.*max_memory_gib.*nfccert"):
        ms.solve(WIDE_BELIEFS, "nfcce", route="whole", limits=ms.Limits(max_memory_gib=0.05))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
@pytest.mark.parametrize(
    ("python_seconds", "advice"),
    [(0, "nfccert needs less"), (1e9, "Raise ulimit -v")],
    ids=["compiler loaded", "compiler not loaded"],
)
def test_belief_dag_that_outgrows_ulimit(python_seconds, advice):
    script = f"""
import resource, psutil, mediated_spiel as ms
from mediated_spiel.plumbing.jit import Interpreter
Interpreter.seconds_left = {python_seconds}
ms.solve("{KUHN}", method="regret")
Interpreter.seconds_left = 0
size = psutil.Process().memory_info().vms + 100 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (size, size))
for limits in (None, ms.Limits(max_memory_gib=100)):
    try:
        ms.solve("{WIDE_BELIEFS}", "nfcce", method="regret", limits=limits)
    except ms.GameTooLargeError as error:
        print(error)
"""
    errors = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert [advice in error for error in errors] == [True, True]


@pytest.mark.parametrize("name", ["max_memory_gib", "max_depth", "max_file_mib"])
@pytest.mark.parametrize("value", [0, -1, float("nan"), "4", True])
def test_bad_limits(name, value):
    with pytest.raises(ms.MediatedSpielError, match=name):
        ms.Limits(**{name: value})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"tolerance": 1e-14}, "1e-13 or more"),
        ({"method": "regret", "multiplier": 1e308}, "below 1e.09"),
        ({"base": "kuhn_poker(name=tiny_hanabi)"}, "no parameter called name"),
    ],
)
def test_what_would_hang_overflow_or_be_misread_is_refused(arguments, cause):
    with pytest.raises(ms.MediatedSpielError, match=cause):
        ms.solve(**{"base": "kuhn_poker"} | arguments)


def test_auto_does_without_an_lp_that_does_not_fit(monkeypatch):
    monkeypatch.setattr("mediated_spiel.algorithms.linear.highs.BYTES_PER_ENTRY", 2**50)
    result = ms.solve("first_sealed_auction(max_value=3)", tolerance=np.float32(1e-3))
    assert (result.method, result.converged, type(result.tolerance)) == ("regret", True, float)
