"""The constraints that bind, and their prices."""

import numpy as np

from mediated_spiel.games.common.layout import Layout
from mediated_spiel.games.common.one_shot import MechanismArrays
from mediated_spiel.plumbing.table import Cell, Table
from mediated_spiel.program.arrays.certificate import ArraySolution
from mediated_spiel.program.arrays.incentives import Commitment, Honesty, Incentives, Obedience
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.layouts import layout_of
from mediated_spiel.results.reading.temptations import Temptations

_TITLE = "Constraints that bind (a price is the objective gained per unit that the type may gain)"
_COLUMNS = ("player", "type", "advice", "deviation", "price")
# Scaled prices and gains up to this are a solver's rounding error.
_NOISE = 1e-8


def prices(solution: Solution | ArraySolution, max_rows: int | None) -> Table:
    """Returns a row for each constraint to which the proof of the upper bound gives a price."""
    if isinstance(solution, ArraySolution):
        return _of_arrays(solution, max_rows)
    temptations = Temptations(solution)
    actions, players, amounts = temptations.priced(_NOISE)

    def row(place: int) -> tuple[Cell, ...]:
        hears, does, where = temptations.describe(actions[place])
        return int(players[place]), where, hears, does, float(amounts[place])

    return Table.of(_TITLE, _COLUMNS, _dearest_first(amounts), row, max_rows)


def _dearest_first(amounts: np.ndarray) -> np.ndarray:
    return np.argsort(-amounts.astype(np.float32), kind="stable")


def _of_arrays(solution: ArraySolution, max_rows: int | None) -> Table:
    program, found, amounts = solution.program, [], []
    layout = layout_of(program.problem.game)
    assert layout is not None
    for kind, (deviations, scaled) in zip(program.incentives, solution.bound.threats, strict=True):
        units = kind.units_of(deviations)
        chosen = np.flatnonzero(scaled > _NOISE / program.space.num_cases)
        found += [(kind, deviation) for deviation in deviations[chosen].tolist()]
        amounts += (scaled * program.objective.spread / units)[chosen].tolist()
    is_mechanism = isinstance(program.arrays, MechanismArrays)

    def row(place: int) -> tuple[Cell, ...]:
        kind, deviation = found[place]
        describe = _of_agent if is_mechanism else _of_player
        return kind.player, *describe(layout, kind, deviation), amounts[place]

    return Table.of(_TITLE, _COLUMNS, _dearest_first(np.array(amounts)), row, max_rows)


def _of_player(layout: Layout, kind: Incentives, deviation: list[int]) -> tuple[str, str, str]:
    context, own, other, *plays = deviation
    count = len(layout.axes) - layout.prior.ndim
    actions = layout.axes[kind.player - count]
    types = layout.axes[kind.player - 2 * count] if layout.prior.ndim else ("",)
    if not isinstance(kind, Honesty):
        advice = "" if isinstance(kind, Commitment) else actions[own]
        return (
            types[context if isinstance(kind, Obedience) else 0],
            advice,
            f"play {actions[other]}",
        )
    swaps = [f"play {actions[b]} when told {actions[a]}" for a, b in enumerate(plays) if a != b]
    return types[own], "", ", ".join([f"report {types[other]}", *swaps])


def _of_agent(layout: Layout, kind: Incentives, deviation: list[int]) -> tuple[str, str, str]:
    (context, own, other, *_), types = deviation, list(layout.axes[:-1])
    names, case = types.pop(kind.player), ""
    if len(kind.place) > 1:
        places = np.unravel_index(context, tuple(map(len, types)))
        case = f", against {', '.join(axis[k] for axis, k in zip(types, places, strict=True))}"
    return (
        names[own] + case,
        "",
        f"report {names[other]}" if isinstance(kind, Honesty) else "opt out",
    )
