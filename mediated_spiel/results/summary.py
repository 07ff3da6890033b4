"""The short report of a result, with no more digits than its certificate supports."""

from __future__ import annotations

import decimal
import math
from typing import TYPE_CHECKING

from mediated_spiel.table import Table

if TYPE_CHECKING:
    from mediated_spiel.equilibrium import Equilibrium

# Even an exact method is shown only to this share of the payoff range.
_FINEST_SHARE = 1e-7


def rounded(number: float, uncertainty: float, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Returns `number` with its last digit good to within one, given its `uncertainty`."""
    finest = max(uncertainty, abs(number) * 1e-15)
    if finest == 0:
        return "0"
    place = decimal.Decimal(1).scaleb(math.ceil(math.log10(finest)))
    result = decimal.Decimal(number).quantize(place, rounding) + 0
    return format(result, "f" if -9 <= place.adjusted() <= 6 else "e")


def summary(result: Equilibrium) -> Table:
    """Returns the value and the certificate, each with a word on how to read it."""
    bound = result.value if result.upper_bound is None else result.upper_bound
    floor = _FINEST_SHARE * result.payoff_range
    uncertainty = max(result.overstatement, bound - result.value, result.incentive_gap, floor)
    if result.method != "lp":
        # An iterative method may stop a tolerance away on either of its two gaps.
        uncertainty = max(uncertainty, 2 * result.tolerance * result.payoff_range)
    overstated = result.overstatement > floor
    status = "converged" if result.converged else "NOT converged"
    ceiling = rounded(bound - floor / 100, uncertainty / 10, decimal.ROUND_CEILING)
    rows = (
        (
            "value",
            rounded(result.value, uncertainty),
            f"may overstate the optimum by an estimated {result.overstatement:.2g}"
            if overstated
            else "",
        ),
        ("upper bound", "unknown", "")
        if result.upper_bound is None
        else ("upper bound", ceiling, "no exact equilibrium does better"),
        ("incentive gap", f"{result.incentive_gap:.2g}", "the most that a deviation gains"),
        ("player values", ", ".join(rounded(v, uncertainty) for v in result.player_values), ""),
        ("payoff range", f"{result.payoff_range:.6g}", ""),
        ("status", status, f"at tolerance {result.tolerance:g}"),
        ("method", result.method, f"{result.iterations:,} iterations, {result.seconds:.2f} s"),
    )
    title = f"Best {result.concept} of {result.game}, for {result.objective}"
    return Table(title, ("figure", "result", "note"), rows)
