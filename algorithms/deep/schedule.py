"""The settings of learning, which follow the run's progress and its length.

Cool, quick learning is the most precise, but only on large batches: on small ones it locks into
early mistakes. So batches grow with the square root of their number, and the settings follow.
"""

import math
from typing import NamedTuple

import numpy as np

from mediated_spiel.zero_sum.protocol import DEVIATOR, MEDIATOR

_LEAST_DRAWS, _MOST_DRAWS, _BATCHES_TO_GROW = 256, 1024, 500


class Settings(NamedTuple):
    """One learner's, for one batch.

    Attributes:
      temperature: weighs entropy against payoffs, in units of the payoffs' standard deviation.
      pull: towards the learner's own recent average. It damps circling, and moves no equilibrium.
    """

    temperature: float
    learning_rate: float
    pull: float


# [smallest or largest batches, start or end of training] with a geometric change between them.
_CORNERS = {
    MEDIATOR: [
        [Settings(0.02, 4e-3, 0.03), Settings(0.002, 6e-4, 0.03)],
        [Settings(0.003, 1e-2, 0.02), Settings(0.0002, 2.5e-4, 0.02)],
    ],
    DEVIATOR: [
        [Settings(0.1, 6e-3, 0.1), Settings(0.02, 2e-3, 0.1)],
        [Settings(0.03, 1e-2, 0.02), Settings(0.004, 7e-4, 0.02)],
    ],
}


def draws_after(batches: int) -> int:
    """Returns the draws of chance in a batch, after so many."""
    return min(round(_LEAST_DRAWS * math.sqrt(1 + batches / _BATCHES_TO_GROW)), _MOST_DRAWS)


def settings(side: int, draws: int, progress: float) -> Settings:
    """Returns the side's. A `progress` above 1 carries their fall on."""
    size = math.log(draws / _LEAST_DRAWS, _MOST_DRAWS / _LEAST_DRAWS)
    weights = np.outer([1 - size, size], [1 - progress, progress])
    return Settings(*np.exp(np.tensordot(weights, np.log(_CORNERS[side]))).tolist())
