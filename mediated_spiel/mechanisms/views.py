"""What a mechanism does when all players are direct."""

import collections
import math
from typing import Any

from mediated_spiel.games.common.position import PositionState
from mediated_spiel.games.mechanisms.sequential_auction import GIVEN_AWAY, SequentialAuction
from mediated_spiel.mechanisms.asking import mechanism_problem
from mediated_spiel.mechanisms.play import DEFAULT_TIME_LIMIT, FIRST_STAGE, Leaf, Play, Turn
from mediated_spiel.plumbing.checks import check_positive
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.limits import Budget, Limits
from mediated_spiel.plumbing.table import Cell, Table
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.direct import DirectLike
from mediated_spiel.question.problem import make_problem

_LEAST_SHOWN = 5e-4  # A lottery's text lumps together the outcomes that are rarer than this.


def mechanism_table(
    game: BaseLike,
    policy: Any,
    *,
    turns: int | None = None,
    mediator: int | None = None,
    direct: DirectLike = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    limits: Limits | None = None,
) -> Table:
    """Returns a row for each thing that the mediator may know under direct play, earliest first.

    A row has its probability and the lottery over the mediator's actions. In a game whose states
    offer `outcome_measures(action)`, it has the means of those numbers in place of the lottery.

    Args:
      turns: how many of the mediator's first turns to show. By default, all.
      game, policy, mediator, direct, time_limit, limits: as in `audit_mechanism`.
    """
    if turns is not None:
        check_positive("turns", turns)
    budget = Budget(limits, time_limit)
    problem = mechanism_problem(game, policy, None, mediator, direct, budget)
    play = Play(problem, policy, budget, merge=False)
    first: dict[str, Turn] = {}
    reach: dict[str, float] = collections.defaultdict(float)
    for event in play.walk(FIRST_STAGE, turns=turns or math.inf):
        if isinstance(event, Turn):
            key = event.position.information_state_string(problem.mediator)
            first.setdefault(key, event)
            reach[key] += event.reach
    outcomes = {key: _outcome(turn) for key, turn in first.items()}
    names = list({name: None for outcome in outcomes.values() for name in outcome})
    rows = tuple(
        (key, reach[key], *(outcomes[key].get(name, 0.0) for name in names))
        for key in sorted(first, key=lambda key: first[key].earlier_turns)
    )
    return Table(f"Mechanism for {problem.name}", ("mediator knows", "probability", *names), rows)


def giveaway_rate(
    game: BaseLike, policy: Any, *, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> float:
    """Returns the share of a `sequential_auction`'s items that go to a bidder at price 0."""
    budget = Budget(time_limit=time_limit)
    problem = make_problem(game, "mechanism", budget=budget)
    if not isinstance(problem.game, SequentialAuction):
        raise MediatedSpielError(
            f"giveaway_rate is for sequential_auction, not {problem.name}. Use mechanism_table."
        )

    def measure(event: Turn | Leaf) -> dict[str, float]:
        return _mean_measures(event) if isinstance(event, Turn) else {}

    totals = Play(problem, policy, budget).expectation(measure)
    return totals[GIVEN_AWAY] / problem.game.rules.rounds


def _rules_of(turn: Turn) -> Any:
    """Returns the position inside the state of a `PositionGame`, or any other state as it is."""
    return turn.position.position if isinstance(turn.position, PositionState) else turn.position


def _mean_measures(turn: Turn) -> dict[str, float]:
    means: dict[str, float] = collections.defaultdict(float)
    for action, probability in turn.lottery:
        for name, amount in _rules_of(turn).outcome_measures(action).items():
            means[name] += probability * amount
    return means


def _outcome(turn: Turn) -> dict[str, Cell]:
    position = turn.position
    if hasattr(_rules_of(turn), "outcome_measures"):
        # Rounding drops what is left when opposite transfers cancel; adding 0 drops a minus sign.
        return {name: round(mean, 12) + 0.0 for name, mean in _mean_measures(turn).items()}
    likeliest = sorted(turn.lottery, key=lambda entry: -entry[1])
    parts = [
        f"{position.action_to_string(position.current_player(), action)} ({p:.1%})"
        for action, p in likeliest
        if p >= _LEAST_SHOWN
    ]
    if rest := sum(p for _, p in likeliest[len(parts) :]):
        parts.append(f"others ({rest:.1%})")
    return {"outcome": ", ".join(parts)}
