"""Solves a series of linear programs, each of which holds the one before.

Simplex from the last basis is quickest while few pivots are needed, but it stalls on large
degenerate programs. Interior point without crossover does not. It also needs fewer programs,
because a vertex gives up every threat that its own rows do not call for.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import Answer, LinearProgram

# Simplex comes first. The later ways are for when it stalls, or a solution is not accurate enough.
_LATER_WAYS: tuple[dict[str, Any], ...] = (
    {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-11},
    {"solver": "ipm"},
)
_MOST_PIVOTS = 12_000
# A basis turns presolve off, which does not pay if the program has grown by more than this.
_MOST_GROWTH = 1.3


class Vertex(NamedTuple):
    """The basis of an LP, whose `rows` and `columns` rise, and name the same things in the next."""

    rows: np.ndarray
    columns: np.ndarray
    basis: highs.Basis

    def basis_for(
        self, problem: LinearProgram, rows: np.ndarray, columns: np.ndarray
    ) -> highs.Basis | None:
        """Returns a start for the next LP, if that holds this one."""
        if not (np.isin(self.rows, rows).all() and np.isin(self.columns, columns).all()):
            return None
        places = rows.searchsorted(self.rows), columns.searchsorted(self.columns)
        return self.basis.within(problem, *places)


class Series:
    """Starts with simplex, unless it is known to stall."""

    def __init__(self, *, stalls: bool) -> None:
        self._ways = iter(_LATER_WAYS)
        self._options = next(self._ways) if stalls else None
        self._last: Vertex | None = None

    def solve(
        self,
        problem: LinearProgram,
        rows: np.ndarray,
        columns: np.ndarray,
        seconds: float,
        stop: Callable[[], bool],
    ) -> Answer:
        """Solves the next program. `rows` and `columns` rise, and name the same things in all."""
        if self._options is not None:
            return highs.run(problem, seconds, self._options, stop=stop)
        start = None
        if (last := self._last) and len(rows) <= _MOST_GROWTH * len(last.rows):
            start = last.basis_for(problem, rows, columns)
        answer = highs.run(problem, seconds, {"simplex_iteration_limit": _MOST_PIVOTS}, start, stop)
        self._last = answer.basis and Vertex(rows, columns, answer.basis)
        return answer

    def change_way(self) -> bool:
        """Takes the next way from now on. Returns whether there is one."""
        self._options = next(self._ways, None)
        return self._options is not None
