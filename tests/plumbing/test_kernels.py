"""Kernels as plain Python and compiled, their cache, and the first run on a new machine."""

import math
import os
import re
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


def test_the_cache_is_keyed_by_every_file_whose_helpers_others_use():
    sources = {
        path.relative_to(top).as_posix(): path.read_text()
        for top, folder in ((ROOT, "algorithms"), (ROOT / "mediated_spiel", ""))
        for path in (top / folder).rglob("*.py")
    }
    shared = {
        name
        for name, text in sources.items()
        for helper in re.findall(r"@inlined\ndef ([a-z]\w*)", text)
        if any(re.search(rf"\b{helper}\(", other) for key, other in sources.items() if key != name)
    }
    assert len(shared) > 3 and shared <= set(kernel_cache._SHARED_CODE)


def test_a_checkout_without_symbolic_links(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__", "games", "algorithms")
    for folder in "mediated_spiel", "games", "algorithms":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=skipped)
    for link in "games", "algorithms":
        (tmp_path / "mediated_spiel" / link).write_text(f"../{link}")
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
