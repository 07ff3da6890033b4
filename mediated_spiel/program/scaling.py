"""Brings payoffs and objectives of any size to ranges of 1, and back."""

import dataclasses

import numpy as np

from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import LEAF, GameTree


@dataclasses.dataclass(frozen=True, eq=False)
class ScaledPayoffs:
    """A seat's payoff is `offset + unit * values`. The offset is the median, to make many zeros.

    Attributes:
      values: [leaves, seats] 0 at leaves that chance never reaches.
      offset: [seats]
      spread: [seats] the largest payoff minus the smallest.
    """

    values: np.ndarray
    offset: np.ndarray
    spread: np.ndarray

    @property
    def unit(self) -> np.ndarray:
        return np.where(self.spread > 0, self.spread, 1.0)


@dataclasses.dataclass(frozen=True, eq=False)
class ScaledObjective:
    """The objective is `offset + spread * (the smallest expected column of values)`.

    Attributes:
      values: [leaves, terms] 0 at leaves that direct play never reaches.
      spread: the range of the terms under direct play.
      reference: the range that the tolerance on the objective is a share of.
      size: no number that went into the objective is larger, which bounds its rounding error.
    """

    values: np.ndarray
    offset: float
    spread: float
    reference: float
    size: float

    @property
    def unit(self) -> float:
        """What to divide by to scale: the spread, or 1 for a constant objective."""
        return self.spread or 1.0


def scale_payoffs(tree: GameTree) -> ScaledPayoffs:
    """Returns the scaled payoffs of `tree`."""
    reached = tree.reach[tree.leaves] > 0
    possible = tree.payoffs[reached]
    offset = np.quantile(possible, 0.5, axis=0, method="lower")
    scaled = ScaledPayoffs(tree.payoffs - offset, offset, np.ptp(possible, axis=0))
    scaled.values[~reached] = 0
    scaled.values[:] /= scaled.unit
    return scaled


def scale_objective(
    problem: Problem, tree: GameTree, payoffs: ScaledPayoffs, honest: np.ndarray
) -> ScaledObjective:
    """Returns the problem's objective on the leaves that are `honest` [leaves]."""
    objective = problem.objective
    if objective.function:
        terms, offsets = _evaluate(problem, tree, honest)[honest, None], np.zeros(1)
        size = abs(terms).max()
    else:
        weights = np.array(objective.weights).T
        terms, offsets = (tree.payoffs[honest] - payoffs.offset) @ weights, payoffs.offset @ weights
        size = ((abs(payoffs.offset) + payoffs.spread) @ abs(weights)).max()
    middle = np.quantile(terms, 0.5, axis=0, method="lower")
    terms, offsets = terms - middle, offsets + middle
    spread = float(np.ptp(terms, axis=0).max())
    # A term that starts two ranges above another is never the smallest, however far above.
    terms += np.minimum(offsets - offsets.min(), 2 * spread)
    reference = float(payoffs.spread[problem.players].max())
    if objective.function or (
        problem.mediator is not None and objective.weights[0][problem.mediator]
    ):
        reference = spread
    values = np.zeros((len(honest), objective.num_terms))
    values[honest] = terms / (spread or 1.0)
    return ScaledObjective(values, float(offsets.min()), spread, reference or spread, float(size))


def _evaluate(problem: Problem, tree: GameTree, honest: np.ndarray) -> np.ndarray:
    """Returns [leaves] an objective function's values, from a second walk with real states."""
    values = np.zeros(len(honest))
    stack = [(0, problem.root())]
    while stack:
        node, state = stack.pop()
        first = tree.first_child[node]
        if tree.infoset[node] != LEAF:
            children = range(first, first + tree.num_children[node])
            stack.extend((child, state.child(int(tree.action[child]))) for child in children)
        elif honest[first]:
            (values[first],) = problem.objective.terms(state)
    return values
