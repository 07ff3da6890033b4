"""The plot of mechanisms' values against their exploitabilities."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from mediated_spiel.mechanisms.audit import Audit
from mediated_spiel.plumbing.errors import MediatedSpielError, import_extra
from mediated_spiel.plumbing.legend import MARKERS, add_legend
from mediated_spiel.plumbing.table import printable


def plot_audits(
    audits: Mapping[str, Audit], *, value_name: str = "revenue", axes: Any = None
) -> Any:
    """Draws one point for each named audit, and returns the matplotlib axes.

    Exploitabilities differ by orders of magnitude and may be 0, so their axis is logarithmic
    but for a linear stretch at the bottom.
    """
    if not (isinstance(audits, Mapping) and audits) or not all(
        isinstance(audit, Audit) for audit in audits.values()
    ):
        raise MediatedSpielError(
            'Give a dict of one or more audits, like {"mine": audit_mechanism(game, policy)}.'
        )
    if axes is None:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        _, axes = pyplot.subplots(figsize=(7, 3.8), layout="constrained")
    points = [
        axes.scatter(
            audit.value, audit.exploitability, marker=marker, s=60, zorder=3, clip_on=False
        )
        for audit, marker in zip(audits.values(), itertools.cycle(MARKERS))
    ]
    scale = max(max(abs(a.value), a.exploitability) for a in audits.values()) or 1.0
    linear = 10.0 ** (round(math.log10(scale)) - 3)
    axes.set_yscale("symlog", linthresh=linear)
    axes.set_ylim(0, 2 * max(linear, *(audit.exploitability for audit in audits.values())))
    axes.set_xlabel(f"{printable(value_name)} under direct play", parse_math=False)
    axes.set_ylabel("exploitability (sum of players' gains)")
    axes.grid(alpha=0.3)
    add_legend(axes, points, audits)
    return axes
