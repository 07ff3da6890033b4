"""What all positions of one zero-sum game share."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from mediated_spiel.plumbing.limits import Budget, Limits
from mediated_spiel.question.lagrangians import DirectLagrangian, Lagrangian
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.infosets import Infosets
from mediated_spiel.tree.walk import glance
from mediated_spiel.zero_sum.payoffs import Payoffs, declared_objective_bounds
from mediated_spiel.zero_sum.tensors import TensorLayout

if TYPE_CHECKING:
    from mediated_spiel.program.program import Program
    from mediated_spiel.zero_sum.tables import BeliefTable, ReportTable


class Setting:
    """The problem, its payoffs, any tables, and the numbering of the deviator's own actions.

    Base actions keep their ids. After them come the reports (a single one, the truth, for a
    deviator who may not lie), then `leave_action`, then the claims. Under the
    direct Lagrangian a last claim, after the floors, is to test no floor.

    Attributes:
      check: called before every move. By raising, it ends a walk that OpenSpiel's code is making.
    """

    def __init__(
        self,
        problem: Problem,
        lagrangian: Lagrangian,
        *,
        program: Program | None = None,
        full_check: bool = False,
        limits: Limits | None = None,
    ) -> None:
        self.problem, self.lagrangian = problem, lagrangian
        self.rules, self.players = problem.rules, problem.players
        self._limits = limits
        self.check: Callable[[], None] | None = None
        self.num_terms = problem.objective.num_terms
        self.reports: ReportTable | None = None
        self.beliefs: BeliefTable | None = None
        if program is not None:
            self.program = program
        tabular = self.rules.correlated or self.rules.lie or problem.has_function
        if tabular or full_check or program is not None or glance(problem):
            self._make_tables()
        self.payoffs = Payoffs(problem, lagrangian, self._bounds())
        self.report_action = problem.game.num_distinct_actions()
        if problem.plans:
            self.report_action = max(map(len, problem.plans.plans))
        self.leave_action = self.report_action + (self.reports.most if self.reports else 1)
        self.claim_action = self.leave_action + 1
        self.first_floor = self.num_terms + len(self.players)
        self.picks_floor = bool(problem.floors) and isinstance(lagrangian, DirectLagrangian)
        self.num_claims = self.first_floor + len(problem.floors) + self.picks_floor
        self.tensors = (
            None if self.reports or self.beliefs or self.rules.watches else TensorLayout.of(problem)
        )

    @functools.cached_property
    def program(self) -> Program:
        """The compiled program, which enumerates the game when first asked for."""
        from mediated_spiel.program.program import build_program

        return build_program(self.problem, Budget(self._limits), keep_members=True)

    def _make_tables(self) -> None:
        from mediated_spiel.zero_sum.tables import BeliefTable, ReportTable

        program = self.program = self.program.with_members(Budget(self._limits))
        infosets = Infosets(self.problem, program.tree)
        if program.beliefs:
            self.beliefs = BeliefTable(infosets, program.transcripts, program.beliefs)
        if self.rules.lie:
            self.reports = ReportTable(infosets)

    def _bounds(self) -> list[tuple[float, float]]:
        """Returns bounds on the objective, and then on each floor's."""
        problem, bounds = self.problem, []
        for place, objective in enumerate([problem.objective, *(f[0] for f in problem.floors)]):
            if objective.function:
                scaled = (
                    self.program.floors[place - 1].objective if place else self.program.objective
                )
                low, high = float(scaled.values.min()), float(scaled.values.max())
                bounds.append((scaled.unscaled(low), scaled.unscaled(high)))
            else:
                bounds.append(declared_objective_bounds(problem, objective))
        return bounds
