"""A program as one linear program.

The variables are the objective, the mediator's flow, and a value for each of the deviators'
decisions, which dualises their best responses. The rows' duals are the weighted deviations.
"""

import dataclasses
import math
from typing import Self

import numpy as np
import scipy.sparse

from mediated_spiel.program.numbers.core import Core


@dataclasses.dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost`, over variables that have no upper bounds.

    The columns are the objective, the mediator's actions, a DAG's slots and sequences, and the
    deviators' decisions below the root. The rows are the deviators' actions and the objective's
    terms, which are inequalities, and then the mediator's decisions, slots and sequences.
    """

    matrix: scipy.sparse.csr_array
    cost: np.ndarray
    column_lower: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray

    def part(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        """Returns the program without its other rows, and with its other variables at 0."""
        return type(self)(
            self.matrix[rows][:, columns],
            self.cost[columns],
            self.column_lower[columns],
            self.row_lower[rows],
            self.row_upper[rows],
        )

    def with_slack(self, constraints: int, price: float) -> Self:
        """Returns the program with last variables that buy room in its first rows."""
        slack = -scipy.sparse.eye_array(self.matrix.shape[0], constraints, format="csr")
        return dataclasses.replace(
            self,
            matrix=scipy.sparse.hstack([self.matrix, slack], format="csr"),
            cost=np.append(self.cost, np.full(constraints, price)),
            column_lower=np.append(self.column_lower, np.zeros(constraints)),
        )


def linear_program(core: Core) -> LinearProgram:
    """Returns the program as an LP."""
    mediator, deviators = core.mediator, core.deviators
    conservation = mediator.conservation()
    gains, terms = -core.losses.to_scipy(), core.terms.to_scipy()
    # With the root's value fixed at 0: value(decision) >= gain(action) + values of its children.
    below = -deviators.conservation()[1:].T
    ones = scipy.sparse.csr_array(np.ones((terms.shape[0], 1)))
    blocks = [[None, gains, below], [ones, -terms, None], [None, conservation, None]]
    if mediator.num_slots:
        to_slots, to_sequences = mediator.links()
        slots, sequences = (-scipy.sparse.eye_array(n) for n in to_sequences.shape[::-1])
        blocks = [
            [None, None, None, gains, below],
            [ones, None, None, -terms, None],
            [None, conservation, None, None, None],
            [None, to_slots, slots, None, None],
            [None, None, to_sequences, sequences, None],
        ]
    matrix = scipy.sparse.block_array(blocks, format="csr")
    inequalities = deviators.num_actions + terms.shape[0]
    row_upper = np.zeros(matrix.shape[0])
    row_upper[inequalities] = 1.0
    row_lower = row_upper.copy()
    row_lower[:inequalities] = -math.inf
    column_lower = np.full(matrix.shape[1], -math.inf)
    column_lower[1 : matrix.shape[1] - below.shape[1]] = 0.0
    return LinearProgram(matrix, -np.eye(1, matrix.shape[1])[0], column_lower, row_lower, row_upper)
