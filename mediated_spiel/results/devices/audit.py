"""The exact values and gains of any correlation device."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mediated_spiel.plumbing.errors import choose_name
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE, Budget, Limits
from mediated_spiel.plumbing.table import MAX_ROWS, Table
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.concepts import CONCEPTS, concept_named
from mediated_spiel.results.reading.figures import Run, figures_of
from mediated_spiel.tree.posing import pose
from mediated_spiel.tree.walk import walk

if TYPE_CHECKING:
    from mediated_spiel.program.solution import Solution


@dataclasses.dataclass(frozen=True, eq=False)
class DeviceAudit:
    """The exact figures of a correlation device.

    Attributes:
      player_values: each player's payoff when all obey.
      player_gains: the most that each gains by deviating alone.
      incentive_gap: the largest gain. It is 0 in an equilibrium.
    """

    player_values: tuple[float, ...]
    player_gains: tuple[float, ...]
    incentive_gap: float
    _solution: Solution = dataclasses.field(repr=False)

    def deviation(self, player: int, *, max_rows: int | None = MAX_ROWS) -> Table:
        """Returns the player's most tempting deviation, as `Equilibrium.deviation` does."""
        from mediated_spiel.results.reading.temptations import Temptations

        return Temptations(self._solution).deviation(player, max_rows)


def audit_device(
    base: BaseLike,
    device: Sequence[tuple[float, Any]] | Any,
    concept: str = "efce",
    *,
    time_limit: float | None = None,
    limits: Limits | None = None,
) -> DeviceAudit:
    """Returns what each player gets from a correlation device, and gains by deviating from it.

    Args:
      base: the game. It, `time_limit` and `limits` are as in `solve`.
      device: pairs of a probability and an OpenSpiel policy for all players, as for
        `pyspiel.cce_dist`. A mixed policy is drawn from anew at each information state. For a
        matrix game it may be the joint distribution, as an array with one axis a player.
      concept: nfcce, efcce, efce or ce.
    """
    from mediated_spiel.program.numbers.certificate import assess_deviators, assess_mediator
    from mediated_spiel.program.program import build_relaxed
    from mediated_spiel.program.solution import Solution
    from mediated_spiel.results.devices.plans import device_plan, read_device

    budget = Budget(limits, time_limit)
    correlated = [name for name, rules in CONCEPTS.items() if rules.correlated]
    concept = choose_name("correlated concept", concept_named(concept), correlated)
    problem = pose(base, concept, budget=budget)
    device = read_device(device, problem.game)
    program = build_relaxed(problem, budget, walk(problem, budget), replay=None)
    candidate = assess_mediator(program.within(budget), device_plan(program, device, budget))
    bound = assess_deviators(program, np.zeros(program.deviators.num_actions))
    solution = Solution(program, candidate, bound)
    found = figures_of(solution, Run("audit", DEFAULT_TOLERANCE, 0, budget.seconds_used))
    return DeviceAudit(found.player_values, found.player_gains, found.incentive_gap, solution)
