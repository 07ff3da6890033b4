"""What all positions of one zero-sum game share."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from mediated_spiel.plumbing.limits import Budget, Limits
from mediated_spiel.question.lagrangians import Lagrangian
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
    deviator who may not lie), then `leave_action`, then the claims.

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
        tabular = self.rules.correlated or self.rules.lie or problem.objective.function
        if tabular or full_check or program is not None or glance(problem):
            self._make_tables()
        self.payoffs = Payoffs(problem, lagrangian, self._objective_bounds())
        self.report_action = problem.game.num_distinct_actions()
        self.leave_action = self.report_action + (self.reports.most if self.reports else 1)
        self.claim_action = self.leave_action + 1
        self.num_claims = self.num_terms + len(self.players)
        self.tensors = None if self.reports or self.beliefs else TensorLayout.of(problem)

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

    def _objective_bounds(self) -> tuple[float, float]:
        if not self.problem.objective.function:
            return declared_objective_bounds(self.problem)
        objective = self.program.objective
        values = objective.offset + objective.spread * objective.values
        return float(values.min()), float(values.max())
