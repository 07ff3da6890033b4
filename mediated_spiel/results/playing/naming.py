"""Carries one play's reports to the merged transcripts of a symmetry, and the advice back."""

import numpy as np

from mediated_spiel.program.symmetry.symmetry import Symmetry, renamed, see
from mediated_spiel.tree.game_tree import GameTree


class Naming:
    """The names that the mediator has given to the labels that it has seen."""

    def __init__(self, symmetry: Symmetry, tree: GameTree) -> None:
        self._symmetry, self._first_sequence = symmetry, tree.first_sequence.tolist()
        self._names = np.full(len(symmetry.kind_of), -1)

    def report(self, infoset: int) -> int:
        """Returns the report that stands for this one. It names nothing yet."""
        sequences = self._first_sequence[-1]
        return self._standing_for(sequences + infoset, self._names.copy()) - sequences

    def advise(self, infoset: int, place: int, random: np.random.Generator) -> int:
        """Draws one of the set's actions for which that `place` at the merged report stands."""
        sequences = self._first_sequence
        wanted = (
            sequences[self._standing_for(sequences[-1] + infoset, self._names) - sequences[-1]]
            + place
        )
        own = range(sequences[infoset], sequences[infoset + 1])
        drawn = random.choice(
            [s for s in own if self._standing_for(s, self._names.copy()) == wanted]
        )
        see(self._symmetry, self._names, drawn)
        return int(drawn) - sequences[infoset]

    def _standing_for(self, item: int, names: np.ndarray) -> int:
        see(self._symmetry, names, item)
        return int(renamed(self._symmetry, names, item, np.empty_like(names)))
