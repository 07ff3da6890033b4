"""A traced set of payoffs, with figures for how good the tracing is."""

import dataclasses

from mediated_spiel.plumbing.table import Table
from mediated_spiel.results.equilibrium import Equilibrium
from mediated_spiel.results.reading.digits import rounded

Polygon = tuple[tuple[float, float], ...]


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PayoffSet:
    """Two players' equilibrium payoffs, between an inner and an outer convex polygon.

    Polygons run anticlockwise, and may be a segment or a point. Distances count each player's
    payoff as a share of that player's entry in `payoff_ranges`.

    Attributes:
      vertices: the inner polygon. Each of its points is an equilibrium to `tolerance`. It is empty
        if time ran out before the first was found.
      equilibria: the one behind each vertex.
      outer_vertices: no exact equilibrium lies outside this polygon.
      gap: the farthest that the outer polygon, and so any exact equilibrium, is from the inner.
      overstatement: an estimate of how far a vertex lies outside the exact set.
      incentive_gap: the most that a player gains by deviating at any vertex, in the game's units.
      converged: whether `gap` is within `resolution`.
      interrupted: whether Ctrl-C ended the tracing.
      directions: the number of objectives solved.
      iterations: the method's steps, over all directions.
    """

    game: str
    concept: str
    players: tuple[int, int]
    vertices: Polygon
    equilibria: tuple[Equilibrium, ...]
    outer_vertices: Polygon
    payoff_ranges: tuple[float, float]
    gap: float
    overstatement: float
    incentive_gap: float
    converged: bool
    interrupted: bool
    tolerance: float
    resolution: float
    directions: int
    iterations: int
    seconds: float

    def _table(self) -> Table:
        doubt = max(self.overstatement, self.tolerance)
        rows = tuple(
            tuple(rounded(x, doubt * r) for x, r in zip(vertex, self.payoff_ranges, strict=True))
            for vertex in self.vertices
        )
        title = (
            f"Vertices of the {self.concept} payoffs of {self.game}: "
            f"{'converged' if self.converged else 'NOT converged'}, gap {self.gap:.2g}, "
            f"overstatement {self.overstatement:.2g}"
        )
        return Table(title, tuple(f"player {seat}" for seat in self.players), rows)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
