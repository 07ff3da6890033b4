"""Kernels as plain Python and compiled, their cache, and the first run on a new machine."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from known_values import CASES

import mediated_spiel as ms
from mediated_spiel.plumbing import jit, kernel_cache

ROOT = Path(__file__).parents[2]
COMPILE_ONE = """
from mediated_spiel.plumbing.jit import Interpreter
from mediated_spiel.program.numbers.space import tree_space
import numpy as np
Interpreter.seconds_left = 0
print(tree_space(np.array([1, 2]), np.array([0])).child)
"""


def python(code, cwd=ROOT, **variables):
    environment = os.environ | {"MEDIATED_SPIEL_COMPILES_AHEAD": "1"} | variables
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment, cwd=cwd, capture_output=True, text=True, check=True
    )


@pytest.mark.parametrize(
    "options",
    [{"method": "regret", "fold": True}, {"method": "last_iterate"}, {"method": "threshold"}],
    ids=lambda options: options["method"],
)
@pytest.mark.parametrize(
    ("base", "concept"),
    [
        ("B2132", "efce"),
        ("kuhn_poker", "comm"),
        (CASES / "threshold.efg", "nfcce"),
        ("kuhn_poker", "bce"),
    ],
    ids=["efce", "comm", "nfcce", "bce"],
)
def test_python_and_machine_code_agree(base, concept, options, monkeypatch, tmp_path):
    def results():
        eq = ms.solve(base, concept, "egalitarian", max_iterations=12, **options)
        eq.save(tmp_path / "result.zip")
        advice = eq.recommendations().rows, eq.incentives().rows
        return ms.load(tmp_path / "result.zip").to_dict() | {"seconds": 0}, advice

    compiled = results()
    monkeypatch.setattr(jit._Kernel, "_machine_code", property(lambda _: None), raising=False)
    monkeypatch.setattr(jit.Interpreter, "seconds_left", math.inf)
    assert results() == compiled


def test_a_small_game_needs_no_compiling(tmp_path):
    code = """
import sys
from mediated_spiel.cli import main
from mediated_spiel.plumbing.limits import time
time.monotonic = lambda: 0.0  # However slow the machine is.
assert main(["solve", "kuhn_poker", "--details"]) == 0
assert "numba" not in sys.modules
"""
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).stderr == ""


def test_only_the_first_run_compiles_and_not_beside_the_package(tmp_path):
    first, second = (python(COMPILE_ONE, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr == "Compiling kernels. Later runs load them from the cache.\n"
    assert (second.stdout, second.stderr) == ("[1]\n", "")
    assert list(tmp_path.rglob("*.nbi")) and not list((ROOT / "mediated_spiel").rglob("*.nbi"))


def test_without_a_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    run = python(COMPILE_ONE, NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"))
    assert run.stdout == "[1]\n" and "set NUMBA_CACHE_DIR" in run.stderr


def test_the_program_that_compiles_ahead_runs():
    subprocess.run(
        [sys.executable, "-m", "mediated_spiel.algorithms.compile_ahead"], cwd=ROOT, check=True
    )


def copy_checkout(folder):
    """The copy has plain files in place of its symbolic links, as on Windows."""
    skipped = shutil.ignore_patterns("__pycache__", "games", "algorithms")
    for top in "mediated_spiel", "games", "algorithms":
        shutil.copytree(ROOT / top, folder / top, ignore=skipped)
    for link in "games", "algorithms":
        (folder / "mediated_spiel" / link).write_text(f"../{link}")


def test_a_change_to_any_module_gets_a_new_cache(tmp_path, monkeypatch):
    copy_checkout(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    here = kernel_cache.cache_folder.__wrapped__()
    monkeypatch.setattr(kernel_cache, "_PACKAGE", tmp_path / "mediated_spiel")
    folders, modules = {kernel_cache.cache_folder.__wrapped__()}, list(tmp_path.rglob("*.py"))
    assert folders == {here}
    for module in modules:
        module.write_text(module.read_text() + "\n")
        folders.add(kernel_cache.cache_folder.__wrapped__())
    assert len(folders) == len(modules) + 1 > 100


def test_a_users_own_numba_code_compiles_on_the_users_clock():
    code = """
import numba
from numba.experimental import jitclass
from mediated_spiel.plumbing.limits import Clock
before = Clock.compile_seconds

@jitclass([("count", numba.int64)])
class Counter:
    def __init__(self):
        self.count = 3

print(Counter().count, Clock.compile_seconds == before)
"""
    assert python(COMPILE_ONE + code).stdout == "[1]\n3 True\n"


def test_with_numba_turned_off():
    code = """
import mediated_spiel as ms
print(round(ms.solve("kuhn_poker", "efce", method="regret", tolerance=1e-2).upper_bound))
"""
    assert python(COMPILE_ONE + code, NUMBA_DISABLE_JIT="1").stdout == "[1]\n0\n"


def test_a_checkout_without_symbolic_links(tmp_path):
    copy_checkout(tmp_path)
    code = """
import sys
import mediated_spiel as ms
print(round(ms.solve("matrix_pd").value), sys.modules["mediated_spiel.algorithms.auto"].__file__)
"""
    value, source = python(code, cwd=tmp_path).stdout.split(maxsplit=1)
    assert value == "2" and Path(source.strip()).is_relative_to(tmp_path)


@pytest.mark.parametrize(
    ("base", "concept", "route"),
    [
        ("kuhn_poker", "efce", "plans"),
        ("B2132", "comm", "symmetry"),
        ("kuhn_poker", "comm", "deviations"),
        ("sequential_auction(num_values=2,rounds=1)", "mechanism", "whole"),
    ],
)
def test_routes_run_as_python_too(base, concept, route, monkeypatch, tmp_path):
    compiled = ms.solve(base, concept, method="exact", route=route)
    monkeypatch.setattr(jit._Kernel, "_machine_code", property(lambda _: None), raising=False)
    monkeypatch.setattr(jit.Interpreter, "seconds_left", math.inf)
    ms.solve(base, concept, method="exact", route=route).save(tmp_path / "result.zip")
    again = ms.load(tmp_path / "result.zip")
    assert again.optimal and again.value == pytest.approx(compiled.value, abs=1e-6)
