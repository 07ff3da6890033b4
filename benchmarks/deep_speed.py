"""Times deep PSRO's training on the four-round auction, with its batched form and without.

usage: python -m benchmarks.deep_speed
"""

import statistics
import time
from typing import Any
from unittest import mock

from benchmarks.deep_auction import GAMES
from mediated_spiel.algorithms.deep import responses
from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.options import Options
from mediated_spiel.algorithms.deep.rollouts import roll_out
from mediated_spiel.algorithms.deep.training import RESPONSE, Training
from mediated_spiel.plumbing.limits import Budget, Limits
from mediated_spiel.plumbing.parallel import Workers
from mediated_spiel.question.problem import Problem, make_problem

_WARM_UP_ITERATIONS, _BATCHES, _REPEATS = 3, 15, 3


def games_a_second(training: Training) -> float:
    """Trains the mediator and its sparring partner. A fork counts as a game."""
    games = 0

    def counting(*arguments: Any) -> Any:
        nonlocal games
        payoffs, forks = roll_out(*arguments)
        games += len(payoffs)
        return payoffs, forks

    sparring = training.state.sparring
    lesson = training.lesson(RESPONSE, _BATCHES, (1, 1), float("inf"))
    attacks = [(1.0, responses.Attack(sparring.claims, sparring.deviator.made_greedy()))]
    start = time.perf_counter()
    with mock.patch.object(responses, "roll_out", counting):
        responses.train_mediator(lesson, sparring, None, attacks, None, training.options.self_play)
    return games / (time.perf_counter() - start)


def main() -> None:
    arena = Arena(make_problem(GAMES["4"], "mechanism"), Limits())
    options = Options(0, 0.002, 100, 0.9, (64, 64), 3.0)
    training = Training(arena, options, Workers(), Budget(), _WARM_UP_ITERATIONS)
    training.run(lambda *_: None)
    ratios = []
    for _ in range(_REPEATS):
        batched = games_a_second(training)
        with mock.patch.object(Problem, "batched_form", lambda _: None):
            plain = games_a_second(training)
        ratios.append(batched / plain)
        print(f"games a second: {batched:,.0f} batched, {plain:,.0f} one position at a time")
    print(f"median ratio {statistics.median(ratios):.1f}")


if __name__ == "__main__":
    main()
