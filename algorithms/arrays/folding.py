"""Folds a sparse LP by colour refinement, which finds the symmetries of bidders and items.

Nothing rests on the classes being right, since the unfolded solution is judged on the arrays.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from mediated_spiel.algorithms.linear.formulation import LinearProgram

_MOST_SWEEPS = 40
# With more classes than this share of the rows or columns, folding costs more than it saves.
_MOST_CLASSES = 0.8
# Numbers that differ by less than this share count as equal.
_ALIKE = 1e-12


class Fold(NamedTuple):
    """A variable of `problem` is the value of all columns of a class, and a row the first of one.

    Attributes:
      rows, columns: the first of each class, rising.
      row_class, column_class: the class of each row and each column of the whole.
    """

    problem: LinearProgram
    rows: np.ndarray
    columns: np.ndarray
    row_class: np.ndarray
    column_class: np.ndarray

    @classmethod
    def none(cls, problem: LinearProgram) -> "Fold":
        rows, columns = map(np.arange, problem.matrix.shape)
        return cls(problem, rows, columns, rows, columns)

    def unfolded(self, values: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[self.column_class], (prices / np.bincount(self.row_class))[self.row_class]


def fold(problem: LinearProgram) -> Fold | None:
    """Returns the folded LP, or None if it would not be much smaller."""
    matrix = problem.matrix
    if len(np.unique(problem.cost.astype(np.float32))) > _MOST_CLASSES * matrix.shape[1]:
        return None
    hashed = scipy.sparse.csr_array(
        (_hashed(matrix.data), matrix.indices, matrix.indptr), matrix.shape
    )
    rows = _hashed(problem.row_upper) + np.isinf(problem.row_lower)
    columns = _mixed(_mixed(_hashed(problem.cost)) + _hashed(problem.column_lower)) + _hashed(
        problem.ceilings
    )
    count = 0
    for _ in range(_MOST_SWEEPS):
        rows = _mixed(rows + hashed @ _mixed(columns))
        columns = _mixed(columns + hashed.T @ rows)
        before, count = count, 1 + int(np.count_nonzero(np.diff(np.sort(rows))))
        if count == before:
            break
        if count > _MOST_CLASSES * len(rows):
            return None
    else:
        return None
    (first_rows, row_class), (first_columns, column_class) = _classes(rows), _classes(columns)
    kept = matrix[first_rows]
    parts = kept.data, column_class[kept.indices].astype(np.int32), kept.indptr
    merged = scipy.sparse.csr_array(parts, (len(first_rows), len(first_columns)))
    merged.sum_duplicates()
    merged.data[abs(merged.data) < _ALIKE] = 0.0
    merged.eliminate_zeros()
    folded = LinearProgram(
        merged,
        np.bincount(column_class, problem.cost),
        problem.column_lower[first_columns],
        problem.row_lower[first_rows],
        problem.row_upper[first_rows],
        problem.ceilings[first_columns],
    )
    return Fold(folded, first_rows, first_columns, row_class, column_class)


def _hashed(numbers: np.ndarray) -> np.ndarray:
    """Returns random bits for each number, which are the same for those that are alike."""
    distinct = np.unique(numbers)
    with np.errstate(invalid="ignore"):
        sizes = np.minimum(abs(distinct[1:]), abs(distinct[:-1]))
        starts = distinct[1:][np.diff(distinct) > _ALIKE * np.maximum(sizes, _ALIKE**0.25)]
    bits = _mixed(np.arange(1, len(starts) + 2, dtype=np.uint64)) | np.uint64(1)
    return bits[starts.searchsorted(numbers, "right")]


def _mixed(bits: np.ndarray) -> np.ndarray:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def _classes(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the first member of each class, rising, and the class of each item."""
    _, first, classes = np.unique(colours, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[classes]
