"""The problem that a mechanism is judged on."""

import dataclasses
from typing import Any

from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.direct import DirectLike
from mediated_spiel.question.objectives import ObjectiveLike
from mediated_spiel.question.problem import Problem, make_problem


def mechanism_problem(
    game: BaseLike,
    policy: Any,
    objective: ObjectiveLike,
    mediator: int | None,
    direct: DirectLike,
    budget: Budget,
) -> Problem:
    """Takes the seat and the direct actions that are not given from a result's own policy."""
    solved = getattr(policy, "problem", None)
    if not isinstance(solved, Problem) or mediator not in (None, solved.mediator):
        return make_problem(
            game, "mechanism", objective, mediator=mediator, direct=direct, budget=budget
        )
    problem = make_problem(
        game,
        "mechanism",
        objective,
        mediator=solved.mediator,
        direct={} if direct is None else direct,
        budget=budget,
    )
    return dataclasses.replace(problem, direct=solved.direct) if direct is None else problem
