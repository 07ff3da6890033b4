"""The short report of a result, with no more digits than its certificate supports."""

from __future__ import annotations

import decimal
import math
from typing import TYPE_CHECKING

from mediated_spiel.plumbing.table import Table
from mediated_spiel.results.reading.figures import Figures

if TYPE_CHECKING:
    from mediated_spiel.program.solution import Solution

# Even an exact method is shown only to this share of the payoff range.
_FINEST_SHARE = 1e-7


def rounded(number: float, error: float, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Returns `number` with its last digit good to within one, given its `error`."""
    finest = max(error, abs(number) * 1e-15)
    if finest == 0:
        return "0"
    place = decimal.Decimal(1).scaleb(math.ceil(math.log10(finest)))
    result = +decimal.Decimal(number).quantize(place, rounding)  # The plus turns -0 into 0.
    plain = place.adjusted() <= 6 and (place.adjusted() >= -9 or abs(number) >= 1e-3)
    return format(result, "f" if plain else "e" if result else ".0f")


def estimate(number: float, error: float) -> str:
    """Returns `number` rounded, or with its `error` if rounding would leave one digit or none."""
    if not 0 < error / 100 < abs(number) < 10 ** math.ceil(math.log10(error) + 1):
        return rounded(number, error)
    place = error / 9.99
    return f"{rounded(number, place)} +/- {rounded(error, place, decimal.ROUND_CEILING)}"


def uncertainty(result: Figures, solution: Solution | None = None) -> float:
    """Returns the error to round `result.value` by, in the objective's units."""
    share = _FINEST_SHARE
    if result.method != "lp":
        # An iterative method may stop a tolerance away on either of its two gaps.
        share = max(share, 2 * result.tolerance)
    if result.payoff_range:
        share = max(share, result.incentive_gap / result.payoff_range)
    shortfall = 0.0 if result.upper_bound is None else result.upper_bound - result.value
    return max(result.overstatement, shortfall, share * _ranges(result, solution)[0])


def _ranges(result: Figures, solution: Solution | None) -> tuple[float, list[float]]:
    """Returns what errors are a share of: for the objective, and for each seat's payoff."""
    seats = [result.payoff_range] * len(result.player_values)
    if solution is None:
        return result.payoff_range, seats
    program, problem = solution.program, solution.program.problem
    objective, weights = program.objective.reference, problem.objective.weights
    if problem.mediator is not None:
        seats[problem.mediator] = float(program.payoffs.spread[problem.mediator])
    if weights:
        objective = max(abs(w) * seats[seat] for row in weights for seat, w in enumerate(row))
    return objective, seats


def summary(result: Figures, solution: Solution | None = None) -> Table:
    """Returns the value and the certificate, each with a word on how to read it."""
    bound = result.value if result.upper_bound is None else result.upper_bound
    error, (of_objective, of_seats) = uncertainty(result, solution), _ranges(result, solution)
    floor = _FINEST_SHARE * of_objective
    share = error / of_objective if of_objective else result.tolerance
    payoffs = map(estimate, result.player_values, (share * extent for extent in of_seats))
    overstated = result.overstatement > floor
    status = "converged" if result.converged else "NOT converged"
    ceiling = rounded(bound - floor / 100, error / 10, decimal.ROUND_CEILING)
    rows = (
        (
            "value",
            estimate(result.value, error),
            f"may overstate the optimum by an estimated {result.overstatement:.2g}"
            if overstated
            else "",
        ),
        ("upper bound", "unknown", "")
        if result.upper_bound is None
        else ("upper bound", ceiling, "no exact equilibrium does better"),
        ("incentive gap", f"{result.incentive_gap:.2g}", "the most that a deviation gains"),
        ("player values", ", ".join(payoffs), ""),
        ("payoff range", f"{result.payoff_range:.6g}", ""),
        ("status", status, f"at tolerance {result.tolerance:g}"),
        ("method", result.method, f"{result.iterations:,} iterations, {result.seconds:.2f} s"),
    )
    title = f"Best {result.concept} of {result.game}, for {result.objective}"
    return Table(title, ("figure", "result", "note"), rows)
