"""Trains deep PSRO on the paper's sequential auctions, and prints the figures as JSON.

usage: python benchmarks/deep_auction.py --rounds 2|4 [flags]

`auction.py plot` draws the 40-minute runs that are in results/deep_auction.jsonl.
"""

import json
import sys
import time
from collections.abc import Sequence
from typing import Any

from absl import app, flags

import mediated_spiel as ms

GAMES = {
    "2": "sequential_auction(rounds=2,num_values=5,max_value=1.0)",
    "4": "sequential_auction(rounds=4,num_values=6,max_value=0.5)",
}
_ROUNDS = flags.DEFINE_enum("rounds", "2", list(GAMES), "Which auction.")
_SEED = flags.DEFINE_integer("seed", 0, "Of all random numbers.")
_OPTIONS = [
    flags.DEFINE_float("time_limit", None, "Seconds for training and judging."),
    flags.DEFINE_integer("max_iterations", None, "Of PSRO."),
    flags.DEFINE_integer("batches", None, "In each iteration."),
    flags.DEFINE_float("precision", None, "The gain allowed, as a share of the payoff range."),
    flags.DEFINE_float("multiplier", None, "Solves the direct Lagrangian instead."),
    flags.DEFINE_multi_integer("hidden_sizes", None, "Once for each hidden layer."),
    flags.DEFINE_float("self_play", None, "0 is plain PSRO."),
    flags.DEFINE_integer("max_exact_nodes", None, "0 estimates even the small auction."),
    flags.DEFINE_string("checkpoint", None, "A file to resume from and to write."),
    flags.DEFINE_string("scheduler", None, "The address of a Dask scheduler."),
]


def main(argv: Sequence[str]) -> None:
    if len(argv) > 1:
        raise app.UsageError(f"Unexpected argument {argv[1]!r}.")
    options: dict[str, Any] = {"seed": _SEED.value}
    options |= {flag.name: flag.value for flag in _OPTIONS if flag.present}
    try:
        result = ms.solve(
            GAMES[_ROUNDS.value], "mechanism", method="deep_psro", progress=True, **options
        )
    except ms.MediatedSpielError as error:
        sys.exit(str(error))
    extra = {"exploitability": sum(result.player_gains), "cpu_seconds": time.process_time()}
    print(json.dumps(result.to_dict() | extra | {"rounds": int(_ROUNDS.value), "options": options}))


if __name__ == "__main__":
    app.run(main)
