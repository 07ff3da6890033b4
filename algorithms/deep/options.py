"""The checked options of a run."""

import dataclasses
import numbers
from collections.abc import Sequence

from mediated_spiel.plumbing.checks import check_positive, check_whole
from mediated_spiel.plumbing.errors import MediatedSpielError


@dataclasses.dataclass
class Options:
    """What decides the course of training, as plain values. `deep_psro.solve` describes them."""

    seed: int
    precision: float
    batches: int
    self_play: float
    hidden_sizes: Sequence[int]
    multiplier: float | None

    def __post_init__(self) -> None:
        check_whole("seed", self.seed, 0)
        check_whole("batches", self.batches, 1)
        self.seed, self.batches = int(self.seed), int(self.batches)
        check_positive("precision", self.precision)
        if not isinstance(self.self_play, numbers.Real) or not 0 <= self.self_play <= 1:
            raise MediatedSpielError(f"self_play must be from 0 to 1, not {self.self_play!r}.")
        self.precision, self.self_play = float(self.precision), float(self.self_play)
        if not isinstance(self.hidden_sizes, list | tuple):
            raise MediatedSpielError(
                f"hidden_sizes must be a list like [64, 64], not {self.hidden_sizes!r}."
            )
        for size in self.hidden_sizes:
            check_whole("A hidden size", size, 1)
        self.hidden_sizes = list(map(int, self.hidden_sizes))
        if self.multiplier is not None:
            check_positive("multiplier", self.multiplier)
            self.multiplier = float(self.multiplier)
