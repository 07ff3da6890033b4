"""The two ways to turn a constrained problem into a zero-sum one (the paper's section 3)."""

import dataclasses

from mediated_spiel.plumbing.checks import brief, check_positive, is_finite
from mediated_spiel.plumbing.errors import MediatedSpielError

# Keeps multipliers finite when a threshold game's deviator never tests the objective.
LEAST_OBJECTIVE_SHARE = 1e-9


@dataclasses.dataclass(frozen=True)
class DirectLagrangian:
    """The mediator earns the objective, less `multiplier` times each player's gain."""

    multiplier: float

    def __post_init__(self) -> None:
        check_positive("multiplier", self.multiplier)


@dataclasses.dataclass(frozen=True)
class ThresholdLagrangian:
    """The deviator picks a claim to test: that the objective reaches `threshold`, in its own
    units, or that some player has nothing to gain. The value is 0 if all can hold, else negative.
    """

    threshold: float

    def __post_init__(self) -> None:
        if not is_finite(self.threshold):
            raise MediatedSpielError(
                f"threshold must be a finite number, not {brief(self.threshold)}."
            )


Lagrangian = DirectLagrangian | ThresholdLagrangian
