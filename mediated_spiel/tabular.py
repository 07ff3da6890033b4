"""Checks the settings of work that solves one built program many times."""

from typing import Any

from mediated_spiel.errors import MediatedSpielError, choose_name
from mediated_spiel.limits import check_positive
from mediated_spiel.solving import METHODS, _method


def check_tabular(
    method: str, tolerance: float, max_iterations: int | None, options: dict[str, Any]
) -> dict[str, Any]:
    """Returns the keywords for `solve_program`, before any time is spent on a build."""
    method = choose_name("method", method, METHODS)
    if method == "deep_psro":
        raise MediatedSpielError(
            "Method deep_psro builds no program to share. Use it with solve, or choose auto."
        )
    check_positive("tolerance", tolerance)
    if max_iterations is not None:
        check_positive("max_iterations", max_iterations)
    _method(method, options)
    return {"method": method, "tolerance": tolerance, "max_iterations": max_iterations, **options}
