"""Sparse matrices that kernels multiply by sparse vectors."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.space import INDEX


class Matrix(NamedTuple):
    """Compressed rows: row `r` has the entries from `first[r]` up to `first[r + 1]`."""

    first: np.ndarray
    column: np.ndarray
    value: np.ndarray
    num_columns: int

    @classmethod
    def of(cls, matrix: scipy.sparse.sparray) -> "Matrix":
        rows = matrix.tocsr()
        first, column = (
            a.astype(np.int32, copy=False).view(INDEX) for a in (rows.indptr, rows.indices)
        )
        return cls(first, column, rows.data, int(rows.shape[1]))

    @property
    def size(self) -> int:
        return len(self.value)

    def covering(self, rows: np.ndarray) -> scipy.sparse.csr_array:
        """Returns a matrix that is right on these `rows`. A `Replay` saves work by that."""
        return self.to_scipy()

    def to_scipy(self) -> scipy.sparse.csr_array:
        parts = self.value, self.column.view(np.int32), self.first.view(np.int32)
        return scipy.sparse.csr_array(parts, shape=(len(self.first) - 1, self.num_columns))

    def combine(self, weights: np.ndarray) -> np.ndarray:
        """Returns the sum of the rows, each times its weight."""
        return weights @ self.to_scipy()


@kernel
def spend(matrix: Matrix, weights: np.ndarray, total: np.ndarray) -> None:
    """Adds the weighted rows to `total`, and zeroes `weights`. Rows of weight 0 are skipped."""
    for row in range(len(weights)):
        weight = weights[row]
        if weight != 0:
            weights[row] = 0.0
            for entry in range(matrix.first[row], matrix.first[row + 1]):
                total[matrix.column[entry]] += weight * matrix.value[entry]


@inlined
def row_product(matrix: Matrix, row: int, vector: np.ndarray) -> float:
    total = 0.0
    for entry in range(matrix.first[row], matrix.first[row + 1]):
        total += matrix.value[entry] * vector[matrix.column[entry]]
    return total
