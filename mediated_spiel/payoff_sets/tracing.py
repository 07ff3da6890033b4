"""`payoff_set`: from a user's arguments to a traced set."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

from mediated_spiel.algorithms.catalogue import check_tabular, route_of
from mediated_spiel.payoff_sets.result import PayoffSet
from mediated_spiel.plumbing.checks import check_positive
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE, Budget, Limits
from mediated_spiel.plumbing.status import status_line
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.direct import DirectLike
from mediated_spiel.question.floors import FloorsLike
from mediated_spiel.question.problem import Problem, make_problem
from mediated_spiel.solving import build, give_warnings

_FINEST_RESOLUTION = 1e-9


def payoff_set(
    base: BaseLike,
    concept: str | None = None,
    players: Sequence[int] = (0, 1),
    *,
    method: str = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    resolution: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    mediator: int | None = None,
    direct: DirectLike = None,
    reports: str = "auto",
    at_least: FloorsLike = None,
    limits: Limits | None = None,
    progress: bool = False,
    **options: Any,
) -> PayoffSet:
    """Returns the pairs of payoffs that two players can get in an equilibrium of `base`.

    Args:
      players: two seats. One may be a mechanism's mediator.
      tolerance: of each equilibrium, as for `solve`.
      resolution: the gap between the inner and outer polygons to stop at, as a share of each
        player's payoff range. By default 10 times `tolerance`, and at least 4 times.
      time_limit: in seconds, for the whole set. At the limit, as on Ctrl-C, the polygons so far
        are returned.
      max_iterations: for each direction.

    The other arguments, and the errors, are those of `solve`.
    """
    solver = check_tabular(method, tolerance, max_iterations, options)
    if resolution is None:
        resolution = max(10 * tolerance, _FINEST_RESOLUTION)
    check_positive("resolution", resolution)
    if resolution < max(4 * tolerance, _FINEST_RESOLUTION):
        raise MediatedSpielError(
            f"resolution must be at least 4 times the tolerance of {tolerance:g}, and at least "
            f"{_FINEST_RESOLUTION:g}. Raise it from {resolution:g}, or lower the tolerance."
        )
    budget = Budget(limits, time_limit)
    question: dict[str, Any] = {
        "mediator": mediator,
        "direct": direct,
        "reports": reports,
        "at_least": at_least,
    }
    with status_line(progress, "{n} directions, ") as line:
        problem = make_problem(base, concept, None, budget=budget, **question)
        seats = _two_seats(players, problem)

        from mediated_spiel.payoff_sets.tracer import Tracer

        route = route_of(solver["method"], solver)
        program = build(problem, budget, route)
        tracer, interrupted = Tracer(program, seats, budget, solver), False
        try:
            # Dropping needless vertices at the end may widen the gap by the tolerance.
            while (
                tracer.refine() and tracer.gap > resolution - tolerance and budget.seconds_left > 0
            ):
                if line is not None:
                    line.set_description_str(f": {problem.concept}, gap {tracer.gap:.1e}", False)
                    line.update()
        except KeyboardInterrupt:
            interrupted = True
    found = tracer.result(resolution, interrupted=interrupted)
    give_warnings(found.equilibria)
    return found


def _two_seats(players: Any, problem: Problem) -> tuple[int, int]:
    count = problem.game.num_players()
    if count < 2:
        raise MediatedSpielError(
            f"{problem.name} has one player, so no pairs of payoffs. Use solve."
        )
    seats = list(players) if isinstance(players, Iterable) else []
    valid = all(isinstance(seat, numbers.Integral) and 0 <= int(seat) < count for seat in seats)
    if not valid or len(seats) != 2 or seats[0] == seats[1]:
        raise MediatedSpielError(
            f"players must be two different seats of {problem.name}, from 0 to {count - 1}, not "
            f"{players!r}."
        )
    return int(seats[0]), int(seats[1])
