"""One line of a sweep's table."""

from typing import NamedTuple

CONVERGED, STOPPED_SHORT, FAILED = "converged", "stopped short", "failed"


class Row(NamedTuple):
    """The figures are those of `Equilibrium`. A failed row has None in their place.

    Attributes:
      uncertainty: the error that reports round `value` by.
      settings: the sweep's arguments that bear on the figures.
      game_digest: a hash of the game's tree, or empty if the game could not be walked.
    """

    game: str
    concept: str
    objective: str
    status: str
    value: float | None = None
    upper_bound: float | None = None
    incentive_gap: float | None = None
    overstatement: float | None = None
    uncertainty: float | None = None
    player_values: str = ""
    payoff_range: float | None = None
    method: str = ""
    iterations: int | None = None
    build_seconds: float | None = None
    solve_seconds: float | None = None
    error: str = ""
    settings: str = ""
    game_digest: str = ""

    @property
    def question(self) -> tuple[str, str, str, str]:
        """What the row answers. A table holds one answer to each question."""
        return self.game, self.concept, self.objective, self.settings


def number_text(number: float) -> str:
    """Returns the 15 digits that a spreadsheet can hold."""
    return f"{number + 0:.15g}"
