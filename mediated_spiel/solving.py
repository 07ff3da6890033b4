"""`solve`: from a user's arguments to a method, and back to an `Equilibrium`."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

from mediated_spiel.algorithms.catalogue import check_method, load_method
from mediated_spiel.plumbing.errors import within_memory
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE, Budget, Limits
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.direct import DirectLike
from mediated_spiel.question.objectives import ObjectiveLike
from mediated_spiel.question.problem import make_problem
from mediated_spiel.results.equilibrium import Equilibrium, equilibrium_of
from mediated_spiel.results.reading.figures import Run
from mediated_spiel.tree.walk import walk

if TYPE_CHECKING:
    from mediated_spiel.algorithms.common.search import Search
    from mediated_spiel.program.program import Program
    from mediated_spiel.program.solution import Solution


def solve(
    base: BaseLike,
    concept: str = "efce",
    objective: ObjectiveLike = None,
    *,
    method: str = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    mediator: int | None = None,
    direct: DirectLike = None,
    limits: Limits | None = None,
    progress: bool = False,
    **options: Any,
) -> Equilibrium:
    """Returns the best equilibrium of `base`, or the best mechanism for it, with a certificate.

    Args:
      base: a `pyspiel.Game`, a game string, an instance name such as `S2122`, the path of an
        `.efg` or `.nfg` file, or an array with one payoff table for each player.
      concept: nfcce, efcce, efce, comm, nfccert, ccert, cert or mechanism.
      objective: welfare, egalitarian, player0, player1, ..., mediator, one weight for each player,
        or a function of the terminal state. By default welfare, but player0 in a constant-sum
        game and mediator for a mechanism.
      method: auto, exact, regret, lp, threshold, last_iterate, cfr, psro or deep_psro.
      tolerance: the gaps to stop at, as a share of the range of the players' payoffs.
      time_limit: in seconds. At the limit, as on Ctrl-C, the best result so far is returned.
      max_iterations: stops an iterative method in the same way.
      mediator: the mediator's seat, for a mechanism game that does not name it.
      direct: the players' direct actions, for a mechanism game that does not name them.
      limits: on memory, depth and file size.
      progress: whether to draw a progress bar on stderr.
      **options: the method's own, such as `solver`.

    Raises:
      UnsupportedGameError: if the game has no equilibria of this kind to speak of.
      GameTooLargeError: if the program cannot be built within `time_limit` and `limits`.
      MediatedSpielError: for any other bad argument.
    """
    budget = Budget(limits, time_limit)
    method = check_method(method, tolerance, max_iterations)
    problem = make_problem(
        base, concept, objective, mediator=mediator, direct=direct, budget=budget
    )
    # Walking first refuses an unfit game without the wait for the method's libraries. Options are
    # checked before any long work, which takes those libraries.
    tree = None if options or method == "deep_psro" else walk(problem, budget)
    with budget.uncharged():
        run = load_method(method, options)
    if method == "deep_psro":
        found, iterations = run(problem, tolerance, budget, max_iterations, progress, **options)
        from mediated_spiel.results.estimated import learned_result

        return learned_result(found, Run(method, tolerance, iterations, budget.seconds_used))

    from mediated_spiel.program.program import build_program

    return solve_program(
        build_program(problem, budget, tree=tree),
        budget,
        method=method,
        tolerance=tolerance,
        max_iterations=max_iterations,
        progress=progress,
        best_on_ctrl_c=True,
        **options,
    )


def solve_program(
    program: Program,
    budget: Budget,
    *,
    method: str,
    tolerance: float,
    max_iterations: int | None = None,
    progress: bool = False,
    start: Solution | None = None,
    best_on_ctrl_c: bool = False,
    **options: Any,
) -> Equilibrium:
    """Runs a tabular method on a program that is already built, perhaps from a `start`.

    Ctrl-C reaches the caller, who may have more to stop, unless it asks for the best so far.
    """
    from mediated_spiel.algorithms.common.progress import ProgressBar
    from mediated_spiel.algorithms.common.search import Search

    run = load_method(method, options)
    with contextlib.ExitStack() as stack:
        bar = stack.enter_context(contextlib.closing(ProgressBar())) if progress else None
        search = Search(
            program, tolerance, budget, max_iterations=max_iterations, start=start, listener=bar
        )
        search.method = method
        with within_memory(f"running method {method} on {program.problem.name}"):
            try:
                run(search, **options)
            except KeyboardInterrupt:
                if not best_on_ctrl_c:
                    raise
            return result_of(search)


def result_of(search: Search) -> Equilibrium:
    """Returns the best that `search` holds."""
    run = Run(search.method, search.tolerance, search.iterations, search.budget.seconds_used)
    return equilibrium_of(search.solution, run)
