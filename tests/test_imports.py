"""Imports run one way: front, algorithms, core, games. Those inside functions count too."""

import ast
import os
import sys
from pathlib import Path

import mediated_spiel

PACKAGE = Path(mediated_spiel.__file__).parent
GAMES, CORE, ALGORITHMS, FRONT = range(4)
FRONT_PARTS = "__init__ __main__ cli mediation methods payoff_sets progress solving sweeps"
LAYERS = {"games": GAMES, "algorithms": ALGORITHMS} | dict.fromkeys(FRONT_PARTS.split(), FRONT)
PARTS = {path.stem for path in PACKAGE.iterdir()}


def imports():
    """Yields each importing file, as a path in the package, with a full name that it imports."""
    for folder, _, files in os.walk(PACKAGE, followlinks=True):
        for path in (Path(folder, name) for name in files if name.endswith(".py")):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    assert not getattr(node, "level", 0), f"{path} has a relative import"
                    start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    for alias in node.names:
                        yield path.relative_to(PACKAGE).with_suffix(""), start + alias.name


IMPORTS = list(imports())
OWN = [(path, name) for path, name in IMPORTS if name.split(".")[0] == "mediated_spiel"]


def layer(part=""):
    """What is no part of the package is one of the names that its front exports."""
    return LAYERS.get(part, CORE) if part in PARTS else FRONT


def test_no_import_runs_towards_the_front():
    steps = [(layer(p.parts[0]), layer(*name.split(".")[1:2]), p, name) for p, name in OWN]
    assert {step[0] for step in steps} == {GAMES, CORE, ALGORITHMS, FRONT}
    assert not [(path, name) for user, used, path, name in steps if used > user]


def test_games_need_only_openspiel_and_numpy():
    needed = {name.split(".")[0] for path, name in IMPORTS if path.parts[0] == "games"}
    assert needed - sys.stdlib_module_names == {"mediated_spiel", "numpy", "pyspiel"}


def test_no_private_name_is_imported():
    assert not [(path, name) for path, name in OWN if "._" in name]
