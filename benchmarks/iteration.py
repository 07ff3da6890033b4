"""Times an iteration of method regret against CFR+ in OpenSpiel's C++ and in LiteEFG."""

import contextlib
import importlib
import importlib.util
import io
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from unittest import mock

import pyspiel

import mediated_spiel as ms
from benchmarks import command, stages
from benchmarks.harness import Caps
from benchmarks.paper import Cell, parse_cells
from benchmarks.records import Record

CELLS = parse_cells("S2122:efce B2222:cert D32:comm")

ITERATIONS = 1000
_PEER_SECONDS = 5.0


def measure(cell: Cell, caps: Caps, *, iterations: int, peers: list[str]) -> Iterator[Record]:
    program = yield from stages.build(cell, caps.budget())
    yield {"ours": stages.iterate(program, caps.budget(), iterations)}
    mediated = ms.mediate(cell.game, cell.concept)
    game = pyspiel.load_game(f"cached_tree(game={mediated})")
    for peer in peers:
        yield {peer: _time_steps(PEERS[peer](game), iterations)}


def _openspiel(game: pyspiel.Game) -> Callable[[], None]:
    return pyspiel.CFRPlusSolver(game).evaluate_and_update_policy


def _liteefg(game: pyspiel.Game) -> Callable[[], None]:
    """LiteEFG writes the game to a file in the home folder, so it gets a temporary one."""
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HOME=home),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        library = importlib.import_module("LiteEFG")
        graph = importlib.import_module("LiteEFG.baselines.CFRplus").graph()
        environment = library.OpenSpielEnv(game, traverse_type="Enumerate", regenerate=True)
    environment.set_graph(graph)

    def step() -> None:
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy())  # Keeps the average, as all do.

    return step


PEERS = {"openspiel": _openspiel, "liteefg": _liteefg}


def _time_steps(step: Callable[[], None], most: int) -> Record:
    """Times up to `most` steps, after one that fills any cache."""
    step()
    steps, end = 0, time.perf_counter() + _PEER_SECONDS
    with stages.stopwatch() as seconds:
        while steps < most and time.perf_counter() < end:
            step()
            steps += 1
    return seconds | {"iterations": steps}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command.Command("iteration", __doc__, any_cell=True)
    parser.add_argument("--iterations", type=command.count, default=ITERATIONS)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    flags = parser.parse_args(arguments)
    if "liteefg" in flags.peers and not importlib.util.find_spec("LiteEFG"):
        parser.error("LiteEFG is missing. Run `pip install LiteEFG`, or pass --peers openspiel.")
    results = parser.run(flags, measure, CELLS, iterations=flags.iterations, peers=flags.peers)
    return command.exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
