"""Counts the iterations of tracing payoff sets, with warm starts and without.

usage: python -m benchmarks.payoff_set_starts
"""

from typing import Any
from unittest import mock

import mediated_spiel as ms
from mediated_spiel.payoff_sets import tracer
from mediated_spiel.solving import solve_program

CASES = [
    ("S2122", "nfcce"),
    ("S2122", "efcce"),
    ("B2132", "efcce"),
    ("RS212", "efce"),
    ("RS222", "efce"),
    ("first_sealed_auction(max_value=5)", "cert"),
]


def _cold(*arguments: Any, start: Any, **keywords: Any) -> ms.Equilibrium:
    return solve_program(*arguments, **keywords)


def main() -> None:
    print("game, concept, directions, warm iterations, cold iterations, both converged")
    for game, concept in CASES:
        settings: dict[str, Any] = {"method": "regret", "tolerance": 1e-3, "time_limit": 30}
        warm = ms.payoff_set(game, concept, **settings)
        with mock.patch.object(tracer, "solve_program", _cold):
            cold = ms.payoff_set(game, concept, **settings)
        converged = warm.converged and cold.converged
        print(game, concept, warm.directions, warm.iterations, cold.iterations, converged, sep=", ")


if __name__ == "__main__":
    main()
