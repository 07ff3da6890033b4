"""A one-shot program as a sparse LP, to which deviations add rows.

Besides the strategy it has variables for what many rows share: each type's payoff, the others'
play in a coarse concept, and an agent's interim lottery and payment.
"""

import dataclasses
import math
from typing import Any

import numpy as np
import scipy.sparse

from mediated_spiel.algorithms.linear.formulation import LinearProgram
from mediated_spiel.games.common.arrays import independent
from mediated_spiel.games.common.one_shot import EX_POST, MechanismArrays
from mediated_spiel.program.arrays.certificate import ArrayBound, Threats, assess_threats
from mediated_spiel.program.arrays.incentives import Commitment, Honesty, Incentives, Obedience
from mediated_spiel.program.arrays.players import has_private_values
from mediated_spiel.program.arrays.program import ArrayProgram

# Differences of payoffs up to this share of a row's largest are rounding error.
_NOISE = 1e-14


class Formulation:
    """The strategy's columns come first, and the rows that never change.

    Attributes:
      kinds: the program's incentives, on the LP's own variables.
      deviations: for each of those, the ones that have rows.
      first_soft: the first row that may be violated at a price: a floor's, or a deviation's.
    """

    def __init__(self, program: ArrayProgram) -> None:
        self._program, space = program, program.space
        self._blocks: list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]] = []
        self._columns = space.size
        self.num_rows = self.num_entries = 0
        self._sources = np.arange(space.size)
        self._add(np.arange(space.num_chances).reshape(space.num_cases, -1), 1.0, side=1.0)
        self.kinds = self._interim(program.incentives)
        self._shared = list(map(self._share, self.kinds))
        self._equations = self.num_rows
        terms = self._gathered(program.objective.values.T)
        # Each case's share of the objective must stay well above the solvers' tolerances.
        self._weight = 1 / (abs(terms).max() or 1.0)
        self._cost = -self._weight * terms[0] if len(terms) == 1 else np.zeros(0)
        if len(terms) > 1:
            self._add_dense(-self._weight * terms, self._variables(1))
        self.first_soft, self._lengths = self.num_rows, []
        for floor in program.floors:
            values = self._gathered(floor.values[None])
            self._lengths.append(length := np.array([abs(values).max() or 1.0]))
            self._add_dense(-values / length, np.zeros(0, int), -floor.level / length[0])
        self.deviations = [np.zeros((0, kind.width), np.int64) for kind in self.kinds]
        self._rows = [np.zeros(0, np.int64) for _ in self.kinds]

    def add(self, number: int, deviations: np.ndarray) -> int:
        """Gives a row of length 1 to each deviation of one kind that is new, and counts those."""
        known = self.deviations[number]
        if len(known):
            salt = np.random.default_rng(0).integers(2**62, size=known.shape[1])
            deviations = deviations[~np.isin(deviations @ salt, known @ salt)]
        if len(deviations):
            columns, values = _row(self.kinds[number], self._shared[number], deviations)
            lengths = np.sqrt(np.einsum("ij,ij->i", values, values))
            self._lengths.append(lengths := np.where(lengths > 0, lengths, 1.0))
            self._rows[number] = np.append(
                self._rows[number], self.num_rows + np.arange(len(values))
            )
            self.deviations[number] = np.vstack([known, deviations])
            self._add(columns, values / lengths[:, None], noise=_NOISE)
        return len(deviations)

    def linear_program(self) -> LinearProgram:
        space = self._program.space
        counts, columns, values, sides = map(np.concatenate, zip(*self._blocks, strict=True))
        self._blocks = [(counts, columns, values, sides)]
        first = np.concatenate([[0], counts.cumsum()], dtype=np.int32)
        matrix = scipy.sparse.csr_array((values, columns, first), (self.num_rows, self._columns))
        cost, upper = np.zeros(self._columns), np.full(self._columns, math.inf)
        cost[: len(self._cost)] = self._cost
        cost[-1] -= not len(self._cost)
        upper[space.num_chances : space.size] = np.repeat(space.most, space.num_cases)
        lower, row_lower = -upper, sides.copy()
        lower[: space.num_chances], row_lower[self._equations :] = 0.0, -math.inf
        return LinearProgram(matrix, cost, lower, row_lower, sides, upper)

    def strategy(self, values: np.ndarray) -> np.ndarray:
        return values[self._sources]

    def bound(self, prices: np.ndarray) -> ArrayBound:
        """Returns what the LP's duals prove."""
        program, first = self._program, self.first_soft
        soft = prices[first:] / np.concatenate([[], *self._lengths]) / self._weight
        threats = [
            Threats(d, soft[r - first]) for d, r in zip(self.deviations, self._rows, strict=True)
        ]
        terms = np.ones(1) if len(self._cost) else prices[self._equations : first]
        return assess_threats(program, threats, terms, soft[: len(program.floors)])

    def _variables(self, *shape: int) -> np.ndarray:
        self._columns += math.prod(shape)
        return np.arange(self._columns - math.prod(shape), self._columns).reshape(shape)

    def _add(self, columns: np.ndarray, values: Any, side: float = 0.0, noise: float = 0.0) -> None:
        values = np.broadcast_to(values, columns.shape)
        kept = abs(values) > noise
        counts = kept.sum(1)
        self._blocks.append(
            (counts, columns[kept].astype(np.int32), values[kept], np.full(len(kept), side))
        )
        self.num_rows, self.num_entries = (
            self.num_rows + len(kept),
            self.num_entries + int(counts.sum()),
        )

    def _add_dense(self, values: np.ndarray, plus: np.ndarray, side: float = 0.0) -> None:
        columns = np.tile(np.append(np.arange(values.shape[1]), plus), (len(values), 1))
        self._add(columns, np.hstack([values, np.ones((len(values), len(plus)))]), side)

    def _defined(self, columns: np.ndarray, values: Any) -> np.ndarray:
        """Returns a new variable for each sum along the last axis."""
        values, sums = np.broadcast_to(values, columns.shape), self._variables(*columns.shape[:-1])
        own = np.concatenate([columns, sums[..., None]], -1)
        weights = np.concatenate([values, -np.ones((*sums.shape, 1))], -1)
        self._add(own.reshape(sums.size, -1), weights.reshape(sums.size, -1))
        return sums

    def _gathered(self, values: np.ndarray) -> np.ndarray:
        """Returns [rows, strategy] numbers on the variables that the strategy is read from."""
        return np.array([np.bincount(self._sources, row, len(row)) for row in values])

    def _share(self, kind: Incentives) -> tuple[np.ndarray, ...]:
        """Returns the variables that the kind's rows have in common."""
        place, payoffs = (a.reshape(*a.shape[:2], -1) for a in (kind.place, kind.payoffs))
        if isinstance(kind, Commitment):
            return self._defined(place, payoffs), self._defined(kind.place[0, 0].T, 1.0)
        return (self._defined(place, payoffs),) if isinstance(kind, Honesty) else ()

    def _interim(self, kinds: tuple[Incentives, ...]) -> list[Incentives]:
        """With independent types and private values, an agent needs only interim variables."""
        arrays = self._program.arrays
        if (
            not isinstance(arrays, MechanismArrays)
            or arrays.dominant
            or not independent(arrays.prior)
        ):
            return list(kinds)
        views: dict[int, dict[str, Any]] = {}
        for kind in kinds:
            is_interim = len(kind.place) == 1 and kind.place.shape[1] < arrays.prior.size
            if is_interim and kind.player not in views and has_private_values(arrays, kind.player):
                views[kind.player] = self._interim_view(arrays, kind)
        return [
            dataclasses.replace(kind, **views.get(kind.player, {}))
            if len(kind.place) == 1
            else kind
            for kind in kinds
        ]

    def _interim_view(self, arrays: MechanismArrays, kind: Incentives) -> dict[str, Any]:
        """Outcomes that all of the agent's types value alike share a variable."""
        types, (width,) = kind.place.shape[1], arrays.widths
        others = arrays.prior.sum(kind.player).ravel()
        place = kind.place.reshape(types, len(others), -1)
        payoffs = kind.payoffs.reshape(place.shape).sum(1)
        worths, alike = np.unique(payoffs[:, :width], axis=1, return_inverse=True)
        columns, values = [], []
        for number in np.flatnonzero(worths.any(0)):
            own = place[..., :width][..., alike.ravel() == number]
            columns.append(self._defined(own.reshape(types, -1), np.repeat(others, own.shape[2])))
            values.append(worths[:, number])
        if arrays.max_transfer:
            paid = place[..., width]
            if arrays.balanced or arrays.participation == EX_POST:
                columns.append(self._defined(paid, others))
            else:  # The others' types bear on nothing, so each type may as well pay one amount.
                self._sources[paid] = paid[:, :1]
                columns.append(paid[:, 0])
            values.append(payoffs[:, width])
        if not columns:
            return {}
        shape = 1, types, 1, -1
        return {
            "place": np.transpose(columns).reshape(shape),
            "payoffs": np.transpose(values).reshape(shape),
        }


def _row(kind: Incentives, shared: tuple[np.ndarray, ...], deviations: np.ndarray) -> Any:
    """Returns [deviations, entries] the columns and the values of their gains."""
    (context, own, other), place, payoffs = deviations.T[:3], kind.place, kind.payoffs
    ones = np.ones((len(deviations), 1))
    if isinstance(kind, Obedience):
        return place[context, 0, own], payoffs[context, 0, other] - payoffs[context, 0, own]
    if isinstance(kind, Commitment):
        columns = np.tile(np.append(*shared), (len(deviations), 1))
        return columns, np.hstack([-ones, payoffs[0, 0, other]])
    if not isinstance(kind, Honesty):
        return place[context, own, 0], -payoffs[context, own, 0]
    # A liar gets what the reported type does, plus the difference in their payoffs.
    played = payoffs[context[:, None], own[:, None], deviations[:, 3:]]
    difference = (played - payoffs[context, other]).reshape(len(ones), -1)
    lied = ones * (own != other)[:, None]
    truths = shared[0][context[:, None], deviations[:, 1:3]]
    columns = np.hstack([place[context, other].reshape(len(ones), -1), truths])
    return columns, np.hstack([difference, -lied, lied])
