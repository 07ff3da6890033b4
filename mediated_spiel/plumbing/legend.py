"""The legend of a plot, which shows users' names as they are."""

from collections.abc import Iterable, Sequence
from typing import Any

from mediated_spiel.plumbing.table import printable

MARKERS = "osD^v<>PX"


def add_legend(axes: Any, artists: Sequence[Any], names: Iterable[object]) -> None:
    """Puts a legend to the right of the matplotlib `axes`."""
    # A legend reads "$" as mathematics and hides names that start "_", so they go in afterwards.
    legend = axes.legend(
        artists, ["name"] * len(artists), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=printable(str(name)), parse_math=False)
