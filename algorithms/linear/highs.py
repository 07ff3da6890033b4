"""Runs HiGHS, within a time limit and within reach of Ctrl-C."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from mediated_spiel.algorithms.linear.formulation import Answer, LinearProgram
from mediated_spiel.plumbing.limits import Stage

# HiGHS's memory for each entry of a program.
BYTES_PER_ENTRY = 400

_Status = highspy.HighsModelStatus
_SETTINGS = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
# On Windows, a thread that ends before HiGHS's workers do can hang. The call has two names.
_end_workers = getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)


class Basis(NamedTuple):
    """HiGHS's status of each row and each column."""

    rows: list[Any]
    columns: list[Any]

    def within(self, problem: LinearProgram, rows: np.ndarray, columns: np.ndarray) -> "Basis":
        """Returns the basis of a larger `problem`, which has this one's at these places."""
        kinds = highspy.HighsBasisStatus
        fresh = np.fromiter([kinds.kLower, kinds.kZero, kinds.kBasic], object)
        all_rows = fresh[np.full(len(problem.row_upper), 2)]
        all_columns = fresh[np.isinf(problem.column_lower).astype(int)]
        all_rows[rows] = np.fromiter(self.rows, object)
        all_columns[columns] = np.fromiter(self.columns, object)
        return Basis(all_rows.tolist(), all_columns.tolist())


def run(
    problem: LinearProgram,
    seconds: float,
    options: dict[str, Any],
    start: Basis | None = None,
    stop: Callable[[], bool] = bool,
) -> Answer:
    """Solves `problem` with these of HiGHS's options. Now and then it asks whether to `stop`."""
    highs, Stage.now = highspy.Highs(), "LP"
    for name, value in (_SETTINGS | options | {"time_limit": max(seconds, 1e-3)}).items():
        highs.setOptionValue(name, value)
    _pass_model(highs, problem)
    if start:
        basis = highspy.HighsBasis()
        basis.row_status, basis.col_status = start
        basis.valid, basis.alien = True, False
        highs.setBasis(basis)
    _solve(highs, stop)
    basis = highs.getBasis()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    # Interior point without crossover calls a solution that misses a tolerance unknown.
    solved = status in (_Status.kOptimal, _Status.kUnknown)
    solved = solved and solution.value_valid and solution.dual_valid
    return Answer(
        highs.modelStatusToString(status),
        timed_out=status in (_Status.kTimeLimit, _Status.kInterrupt),
        infeasible=status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible),
        iterations=max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0),
        values=np.array(solution.col_value) if solved else None,
        prices=-np.array(solution.row_dual),
        basis=Basis(basis.row_status, basis.col_status) if solved and basis.valid else None,
    )


def _pass_model(highs: highspy.Highs, problem: LinearProgram) -> None:
    matrix = problem.matrix
    matrix.sum_duplicates()
    rows, columns = matrix.shape
    highs.passModel(
        *(
            columns,
            rows,
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
        ),
        *(
            problem.cost,
            problem.column_lower,
            problem.ceilings,
            problem.row_lower,
            problem.row_upper,
        ),
        *(matrix.indptr, matrix.indices, matrix.data, np.zeros(columns, np.int32)),
    )


def _solve(highs: highspy.Highs, stop: Callable[[], bool]) -> None:
    """Uses a thread of our own, since highspy's `startSolve` has one lock for all instances."""
    done, errors = threading.Event(), []

    def work() -> None:
        try:
            highs.run()
            _end_workers(False)
        except Exception as error:  # Such as MemoryError, which belongs to the caller.
            errors.append(error)
        finally:
            done.set()

    highs.HandleUserInterrupt = True
    threading.Thread(target=work, daemon=True).start()
    try:
        while not (done.wait(0.02) or stop()):
            pass
    finally:
        highs.cancelSolve()
        done.wait()
        highs.HandleUserInterrupt = False
    if errors:
        raise errors[0]
