"""Floors as constraints: one more action at the deviators' root gains each one's shortfall."""

import dataclasses
from fractions import Fraction

import numpy as np

from mediated_spiel.program.numbers.scaling import ScaledObjective, ScaledPayoffs, scale_objective
from mediated_spiel.question.floors import Floor
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import GameTree

# Scaled values lie within 1 of 0, so a level beyond this asks no more and no less.
_FARTHEST_LEVEL = Fraction(3, 2)


@dataclasses.dataclass(frozen=True, eq=False)
class ScaledFloor:
    """The shortfall is `unit * (level - the expectation of values)`.

    Attributes:
      values: [leaves] 0 at leaves that direct play never reaches.
    """

    objective: ScaledObjective
    values: np.ndarray
    level: float
    unit: float


def scale_floors(
    problem: Problem, tree: GameTree, payoffs: ScaledPayoffs, honest: np.ndarray
) -> tuple[ScaledFloor, ...]:
    """Returns the problem's floors on the leaves that are `honest` [leaves]."""
    return tuple(
        scale_floor(
            floor, scale_objective(floor.objective, problem, tree, payoffs, honest), payoffs
        )
        for floor in problem.floors
    )


def scale_floor(floor: Floor, scaled: ScaledObjective, payoffs: ScaledPayoffs) -> ScaledFloor:
    """Returns a floor whose objective is already `scaled`."""
    weights = floor.objective.weights
    # A sum of payoffs that cancel has a range of rounding error, which must not be magnified.
    parts = abs(np.array(weights[0])) * payoffs.spread if weights else [0.0]
    unit = float(max(scaled.spread, *parts)) or abs(scaled.offset) or 1.0
    height = (Fraction(floor.level) - scaled.top_offset) / Fraction(unit)
    height = max(min(height, _FARTHEST_LEVEL), -_FARTHEST_LEVEL)
    return ScaledFloor(scaled, scaled.values[:, 0] * (scaled.spread / unit), float(height), unit)
