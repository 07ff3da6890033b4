"""One-shot games as arrays, from which they can be solved without a tree.

An array of payoffs has length 1 along each axis that it does not depend on.
"""

from typing import NamedTuple

import numpy as np

INTERIM, EX_POST, NO_PARTICIPATION = "interim", "ex_post", "none"
# That an array of NumPy can have.
MOST_AXES = 64 if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else 32


class ActionArrays(NamedTuple):
    """All players pick an action at once.

    Attributes:
      prior: [perhaps a state][each player's type]. A table's has no axes.
      payoffs: for each player, [the prior's axes][each player's action].
      widths: each player's number of actions.
    """

    prior: np.ndarray
    payoffs: tuple[np.ndarray, ...]
    widths: tuple[int, ...]


class MechanismArrays(NamedTuple):
    """Agents report their types, and a mediator picks an outcome and the payments.

    Attributes:
      prior: [each agent's type]
      payoffs: for each agent and then the mediator, [the prior's axes][outcome], before payments.
      widths: the number of outcomes, alone.
      balanced: whether the second of two agents pays the first. Else each pays the mediator.
    """

    prior: np.ndarray
    payoffs: tuple[np.ndarray, ...]
    widths: tuple[int, ...]
    max_transfer: float
    dominant: bool
    participation: str
    balanced: bool = False

    @property
    def constrains_every_profile(self) -> bool:
        """Whether profiles of probability 0 have constraints too."""
        return self.dominant or self.participation == EX_POST

    @property
    def incidence(self) -> np.ndarray:
        """[seats, transfers] what each seat gets from a unit of each transfer."""
        agents = self.prior.ndim
        if not self.max_transfer:
            return np.zeros((agents + 1, 0))
        if self.balanced:
            return np.array([[1.0], [-1.0], [0.0]])
        return np.vstack([-np.eye(agents), np.ones(agents)])


OneShot = ActionArrays | MechanismArrays


def usual_participation(dominant: bool) -> str:
    return EX_POST if dominant else INTERIM
