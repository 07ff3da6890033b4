"""How a one-shot game's plays are laid out as an array, as in a textbook."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mediated_spiel.games.common.labels import Names


class Layout(NamedTuple):
    """The axes of the prior, and then those of the actions or of the outcome.

    Attributes:
      axes: the names along each axis.
      meanings: what each axis runs over.
      prior: has no axes in a matrix game.
      cell: returns the place in the array of a finished history of direct play.
    """

    axes: tuple[Names, ...]
    meanings: Names
    prior: np.ndarray
    cell: Callable[[Sequence[int]], tuple[int, ...]]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))
