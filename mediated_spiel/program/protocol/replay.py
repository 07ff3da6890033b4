"""A matrix of gains that is not stored. Each use runs the protocol again, as far as it must."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.protocol.transcripts import Protocol
from mediated_spiel.program.protocol.trie import Trie


@dataclasses.dataclass(frozen=True, eq=False)
class Replay:
    """Stands in for a `Matrix`, with only the methods that need no table of it.

    Attributes:
      stored: [rows, columns] the entries of direct play and of the floors.
      losses: whether it is the transpose, negated.
      size: the number of entries.
      budget: if there is one, a use that outlasts it raises `GameTooLargeError`.
    """

    protocol: Protocol
    tries: tuple[Trie, Trie]
    stored: scipy.sparse.csr_array
    losses: bool
    size: int
    budget: Budget | None = None

    def combine(self, weights: np.ndarray) -> np.ndarray:
        """Returns the sum of the rows, each times its weight. The weights must be a plan."""
        total = weights @ self.stored
        for rows, columns, values in self._entries(weights != 0):
            total += np.bincount(columns, weights[rows] * values, len(total))
        return total

    def covering(self, rows: np.ndarray) -> scipy.sparse.csr_array:
        """Returns a matrix that is right on the `rows` [rows] that some strategy reaches."""
        stored = self.stored.tocoo()
        parts = zip((stored.row, stored.col, stored.data), *self._entries(rows), strict=True)
        row, column, values = map(np.concatenate, parts)
        return scipy.sparse.csr_array((values, (row, column)), self.stored.shape)

    def _entries(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        own, other = int(self.losses), int(not self.losses)
        closed = [np.empty(0, bool)] * 2
        closed[own] = ~rows[self.tries[own].action_of_edge]
        for edges, values, _ in self.protocol.rerun(closed[0], closed[1], self.budget or Budget()):
            row, column = (self.tries[side].action_of_edge[edges[:, side]] for side in (own, other))
            yield row, column, -values if self.losses else values
