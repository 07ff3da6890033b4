"""The exact method: one linear program, solved by HiGHS.

The variables are the mediator's flow, the objective, and a value for each of the deviators'
decisions, which dualises their best responses. The rows' duals are the weighted deviations.
"""

import dataclasses
import math

import highspy
import numpy as np
import scipy.sparse

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.errors import choose_name
from mediated_spiel.program.certificate import assess_deviators, assess_mediator
from mediated_spiel.program.program import Program

_BYTES_PER_ENTRY = 400
_FEASIBILITY = 1e-9
_SHARE_OF_TIME = 0.9
_INFEASIBLE = (
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kUnboundedOrInfeasible,
)


@dataclasses.dataclass(frozen=True)
class LinearProgram:
    """Maximise variable 0. The mediator's flow follows it, and the first rows are inequalities:

    one for each of the deviators' actions, then one for each of the objective's terms.
    """

    matrix: scipy.sparse.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    column_lower: np.ndarray


def linear_program(program: Program) -> LinearProgram:
    """Returns the program as an LP."""
    mediator, deviators = program.mediator, program.deviators
    conservation = mediator.conservation()
    gains, terms = -program.losses.to_scipy(), program.terms.to_scipy()
    # With the root's value fixed at 0: value(decision) >= gain(action) + values of its children.
    below = -deviators.conservation()[1:].T
    ones = scipy.sparse.csr_array(np.ones((terms.shape[0], 1)))
    blocks = [[None, gains, below], [ones, -terms, None], [None, conservation, None]]
    if program.beliefs:
        to_slots, to_sequences = mediator.links()
        slots, sequences = (-scipy.sparse.eye_array(n) for n in to_sequences.shape[::-1])
        blocks = [
            [None, None, None, gains, below],
            [ones, None, None, -terms, None],
            [None, conservation, None, None, None],
            [None, to_slots, slots, None, None],
            [None, None, to_sequences, sequences, None],
        ]
    matrix = scipy.sparse.block_array(blocks, format="csc")
    inequalities = deviators.num_actions + terms.shape[0]
    row_upper = np.zeros(matrix.shape[0])
    row_upper[inequalities] = 1.0
    row_lower = row_upper.copy()
    row_lower[:inequalities] = -math.inf
    column_lower = np.full(matrix.shape[1], -math.inf)
    column_lower[1 : matrix.shape[1] - below.shape[1]] = 0.0
    return LinearProgram(matrix, row_lower, row_upper, column_lower)


def solve(search: Search, *, solver: str = "choose") -> None:
    """Runs HiGHS's `solver`: choose, simplex or ipm.

    HiGHS has nothing to show until it finishes. So under a time limit `choose` keeps the last of
    the time for regret minimisation, whose name the result then bears.
    """
    solver = choose_name("LP solver", solver, ("choose", "simplex", "ipm"))
    share = _SHARE_OF_TIME if solver == "choose" else 1.0
    if attempt(search, share * search.budget.seconds_left, solver) or share == 1:
        return
    search.method, search.iterations = "regret", 0
    regret.solve(search)


def attempt(search: Search, seconds: float, solver: str = "choose") -> bool:
    """Offers what HiGHS finds within `seconds`. Returns False if that was too short."""
    program = search.program
    search.budget.reserve("method lp (method regret needs less)", _BYTES_PER_ENTRY * program.size)
    highs = _load(linear_program(program))
    highs.setOptionValue("solver", solver)
    highs.setOptionValue("time_limit", max(min(seconds, search.budget.seconds_left), 1e-3))
    highs.HandleKeyboardInterrupt = True
    try:
        thread = highs.startSolve()
        while thread.is_alive():
            thread.join(0.1)
    finally:
        highs.cancelSolve()
        highs.wait()
    if highs.getModelStatus() in _INFEASIBLE and program.problem.rules.seated:
        raise search.infeasible()
    info, solution = highs.getInfo(), highs.getSolution()
    search.iterations += max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0)
    if solution.value_valid and solution.dual_valid:
        flow = np.array(solution.col_value[1 : 1 + program.mediator.num_actions])
        duals, split = -np.array(solution.row_dual), program.deviators.num_actions
        term_weights = duals[split : split + program.problem.objective.num_terms]
        bound = assess_deviators(program, duals[:split], term_weights)
        search.offer(assess_mediator(program, flow), bound)
    return highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit


def _load(problem: LinearProgram) -> highspy.Highs:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = problem.matrix.shape
    lp.col_cost_ = -np.eye(1, lp.num_col_)[0]
    lp.col_lower_, lp.col_upper_ = problem.column_lower, np.full(lp.num_col_, math.inf)
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = problem.matrix.indptr, problem.matrix.indices
    lp.a_matrix_.value_ = problem.matrix.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("primal_feasibility_tolerance", _FEASIBILITY)
    highs.setOptionValue("dual_feasibility_tolerance", _FEASIBILITY)
    highs.passModel(lp)
    return highs
