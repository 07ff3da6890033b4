"""Makes a problem ready to walk."""

import dataclasses
from typing import Any

from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.objectives import ObjectiveLike
from mediated_spiel.question.problem import Problem, make_problem
from mediated_spiel.tree.plans import Plans
from mediated_spiel.tree.walk import walk


def pose(
    base: BaseLike,
    concept: str | None,
    objective: ObjectiveLike = None,
    *,
    budget: Budget,
    **question: Any,
) -> Problem:
    """Checks the arguments of `make_problem`, and makes the problem ready to walk."""
    return with_plans(make_problem(base, concept, objective, budget=budget, **question), budget)


def with_plans(problem: Problem, budget: Budget) -> Problem:
    """Lists the plans, if the concept needs them."""
    if problem.plans or not problem.rules.plans:
        return problem
    return dataclasses.replace(problem, plans=Plans(problem, walk(problem, budget), budget))
