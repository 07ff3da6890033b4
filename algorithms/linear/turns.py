"""Shares the work among regret minimisation, the finish and the barrier."""

import contextlib
from collections.abc import Iterator

from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.linear.finish import Finish
from mediated_spiel.algorithms.linear.pacing import Allowance
from mediated_spiel.algorithms.linear.race import Race
from mediated_spiel.program.solution import Pair

_MOST_TRIES = 4
# The barrier starts after so many seconds, and so many for each entry. Most programs are done.
_HEAD_START, _HEAD_START_PER_ENTRY = 0.05, 2e-7


def take_turns(search: Search, averages: Iterator[Pair], patience: int, *, races: bool) -> str:
    """Runs the learners that yield `averages` and, after `patience` iterations, the finish too.

    Returns what has proved the optimum: `lp`, `barrier`, or nothing.
    """
    budget, due, tries = search.budget, search.iterations + patience, 0
    race_at = budget.seconds_used + _HEAD_START + _HEAD_START_PER_ENTRY * search.core.size
    allowance, finish, winner = Allowance(search), None, ""

    def over() -> bool:
        nonlocal winner
        if races and budget.seconds_used >= race_at:
            race.start()
        if not search.finished and race.ends_search():
            winner = "barrier"
        return search.finished

    with contextlib.closing(Race(search)) as race:
        for average in averages:
            while not over():
                race.take_turn()
                if search.finished:
                    winner = "barrier"
                    break
                if race.pair:  # Its supports are nearly right, so a round or two will do.
                    average, race.pair, finish, due = race.pair, None, None, 0
                early = search.hurried and not allowance.spent
                if not (allowance.due and (early or finish or search.iterations >= due)):
                    break
                with allowance.round() as seconds:
                    finish = finish or Finish(search, average)
                    finish.round(average, seconds, over)
                winner = winner or "lp" * search.finished
                if finish and finish.stuck:  # A later average may lead elsewhere.
                    finish, due, tries = None, 4 * search.iterations, tries + 1
                    search.out_of_reach = tries >= _MOST_TRIES
    return winner * search.optimal
