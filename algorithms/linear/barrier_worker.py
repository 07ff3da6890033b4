"""A program that reads LPs from its input, and writes each one's solution by a barrier method.

It has a process of its own, because the libraries cannot be interrupted and can crash. It is run
by its path, and imports nothing of this package, so that it starts quickly.
"""

import ctypes
import os
import pickle
import signal
import sys
from typing import Any

import clarabel
import numpy as np
import piqp
import scipy.sparse

# PIQP is the quicker and the more accurate, until the factor has so many entries for each of the
# program's. Beyond that, Clarabel's supernodes win.
_MOST_PLAIN_FILL = 12
_PR_SET_PDEATHSIG = 1


def solve(
    matrix: scipy.sparse.csr_array,
    cost: np.ndarray,
    column_lower: np.ndarray,
    row_lower: np.ndarray,
    row_upper: np.ndarray,
    most_fill: float,
) -> dict[str, Any]:
    """Returns the fields of an `Answer`. It gives up if the factor would exceed `most_fill`."""
    equal = row_lower == row_upper
    order = np.append(np.flatnonzero(equal), np.flatnonzero(~equal))
    rows, sides, count = matrix[order], row_upper[order], int(equal.sum())
    flat = scipy.sparse.csc_matrix((len(cost), len(cost)))
    parts = flat, cost, rows, sides, count, column_lower
    factor = _clarabel(*parts, "qdldl").get_info().linsolver  # Its set-up counts the fill.
    if factor.nnzL > most_fill:
        return {"status": "too much fill"}
    if factor.nnzL > _MOST_PLAIN_FILL * factor.nnzA:
        found = _clarabel(*parts, "faer").solve()
        status, iterations, values, duals = found.status, found.iterations, found.x, found.z
    else:
        solver = _piqp(*parts)
        status, found = solver.solve(), solver.result
        iterations, values, duals = found.info.iter, found.x, np.append(found.y, found.z_u)
    values, prices = np.array(values), np.array(duals)[np.argsort(order)]
    if not (np.isfinite(values).all() and np.isfinite(prices).all()):
        return {"status": str(status)}
    return {"status": str(status), "iterations": iterations, "values": values, "prices": prices}


def _clarabel(
    flat: Any,
    cost: np.ndarray,
    rows: Any,
    sides: np.ndarray,
    equations: int,
    lower: np.ndarray,
    factoriser: str,
) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, factoriser
    settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = 1e-11, 1e-10, 1e-10
    bounded = np.flatnonzero(np.isfinite(lower))
    bounds = -scipy.sparse.eye_array(len(cost), format="csr")[bounded]
    matrix = scipy.sparse.csc_matrix(scipy.sparse.vstack([rows, bounds]))
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(matrix.shape[0] - equations)]
    sides = np.append(sides, -lower[bounded])
    return clarabel.DefaultSolver(flat, cost, matrix, sides, cones, settings)


def _piqp(
    flat: Any, cost: np.ndarray, rows: Any, sides: np.ndarray, equations: int, lower: np.ndarray
) -> Any:
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs, settings.eps_rel, settings.eps_duality_gap_abs = 1e-10, 1e-11, 1e-8
    equal, below = map(scipy.sparse.csc_matrix, (rows[:equations], rows[equations:]))
    solver.setup(flat, cost, equal, sides[:equations], below, None, sides[equations:], lower, None)
    return solver


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    if sys.platform == "linux":  # Elsewhere it outlives a killed parent by one solve.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with open(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # What a library prints must not get among the answers.
        while sys.stdin.buffer.peek(1):  # type: ignore[attr-defined]
            pickle.dump(solve(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


if __name__ == "__main__":
    main()
