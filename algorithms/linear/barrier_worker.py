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

_PR_SET_PDEATHSIG = 1


def solve(
    matrix: scipy.sparse.csr_array,
    cost: np.ndarray,
    column_lower: np.ndarray,
    row_lower: np.ndarray,
    row_upper: np.ndarray,
    column_upper: np.ndarray | None,
    most_fill: float,
    plain_fill: float,
) -> dict[str, Any]:
    """Returns the fields of an `Answer`. It gives up if the factor would exceed `most_fill`.

    PIQP is the quicker and the more accurate, until the factor has `plain_fill` entries for each of
    the program's. Beyond that, Clarabel's supernodes win.
    """
    equal = row_lower == row_upper
    order = np.append(np.flatnonzero(equal), np.flatnonzero(~equal))
    rows, sides, count = matrix[order], row_upper[order], int(equal.sum())
    flat = scipy.sparse.csc_matrix((len(cost), len(cost)))
    upper = np.full(len(cost), np.inf) if column_upper is None else column_upper
    parts = flat, cost, rows, sides, count, np.array([column_lower, upper])
    factor = _clarabel(*parts, "qdldl").get_info().linsolver  # Its set-up counts the fill.
    if factor.nnzL > most_fill:
        return {"status": "too much fill"}
    if factor.nnzL > plain_fill * factor.nnzA:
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
    ends: np.ndarray,
    factoriser: str,
) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, factoriser
    settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = 1e-11, 1e-10, 1e-10
    (floored, capped), each = np.isfinite(ends), scipy.sparse.eye_array(len(cost), format="csr")
    matrix = scipy.sparse.csc_matrix(scipy.sparse.vstack([rows, -each[floored], each[capped]]))
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(matrix.shape[0] - equations)]
    sides = np.concatenate([sides, -ends[0, floored], ends[1, capped]])
    return clarabel.DefaultSolver(flat, cost, matrix, sides, cones, settings)


def _piqp(
    flat: Any, cost: np.ndarray, rows: Any, sides: np.ndarray, equations: int, ends: np.ndarray
) -> Any:
    solver = piqp.SparseSolver()
    settings = solver.settings
    # A player's gain sums the residuals of many rows, and must stay below 1e-9.
    settings.eps_abs, settings.eps_rel, settings.eps_duality_gap_abs = 1e-11, 1e-12, 1e-8
    equal, below = map(scipy.sparse.csc_matrix, (rows[:equations], rows[equations:]))
    solver.setup(flat, cost, equal, sides[:equations], below, None, sides[equations:], *ends)
    return solver


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    if sys.platform == "linux":  # Elsewhere it outlives a killed parent by one solve.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with open(0, "rb") as requests, open(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # What a library prints must not get among the answers.
        answers.write(b"!")  # It is ready.
        answers.flush()
        while requests.peek(1):
            pickle.dump(solve(*pickle.load(requests)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


if __name__ == "__main__":
    main()
