"""Regret minimisation on the compiled program."""

import functools
import itertools
import math
from collections.abc import Iterator

from mediated_spiel.algorithms.common.folded import run_folded
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.common.zero_sum_solver import Rounds, solve_direct
from mediated_spiel.algorithms.kernels.dynamics import Dynamics, Minimiser, Pricing
from mediated_spiel.algorithms.linear.turns import take_turns
from mediated_spiel.plumbing.errors import choose_name
from mediated_spiel.plumbing.limits import Stage
from mediated_spiel.program.solution import Pair
from mediated_spiel.question.lagrangians import DirectLagrangian, Lagrangian

MINIMISERS = {
    "default": Minimiser(2.3, 0.0, 4.0, 0.0, 1.0),
    "cfr_plus": Minimiser(0.0, 0.0, 1.0, 0.0, 0.0),
    "dcfr": Minimiser(1.5, 0.5, 2.0, 0.0, 0.0),
    "pcfr_plus": Minimiser(0.0, 0.0, 2.0, 1.0, 1.0),
}

# The certificate costs several iterations, so it is computed as the run grows by this share.
_CHECK_SHARE = 1 / 7
_FEWEST_BETWEEN_CHECKS = 8
# A call into the kernel reads about this many entries, which keeps the clock and Ctrl-C in reach.
_ENTRIES_PER_CALL = 50_000_000
_BYTES_PER_ACTION = 112
_FIRST_HORIZON = 256
_PATIENCE = 30_000
# The run restarts when its error has fallen to this share, or when it has doubled in length.
_RESTART_PROGRESS = 0.1
_FEWEST_BETWEEN_RESTARTS = 100


def solve(
    search: Search,
    *,
    solver: str = "default",
    multiplier: float | str | None = None,
    fold: bool | None = None,
) -> None:
    """Runs until the search is finished.

    Args:
      solver: one of `MINIMISERS`.
      multiplier: by default each player's is learnt. A number fixes one for all, in the game's
        units. `schedule` sets it from the number of iterations, as the paper's corollaries do.
      fold: applies when the multipliers are learnt.
    """
    minimiser = MINIMISERS[choose_name("solver of method regret", solver, MINIMISERS)]
    if multiplier is None:
        run_folded(search, functools.partial(learn_and_finish, minimiser=minimiser), fold)
    elif str(multiplier).lower() == "schedule":
        _follow_schedule(search, minimiser)
    else:
        solve_direct(search, functools.partial(rounds, minimiser=minimiser), multiplier)


def rounds(
    search: Search, lagrangian: Lagrangian, minimiser: Minimiser = MINIMISERS["default"]
) -> Rounds:
    """Yields ever better strategies for one zero-sum game, until the search is finished."""
    program, objective = search.core, search.core.objective
    if isinstance(lagrangian, DirectLagrangian):
        dynamics = _start(search, minimiser, Pricing.FIXED)
        dynamics.multipliers[:] = lagrangian.multiplier * program.gain_units / objective.unit
    else:
        threshold = (lagrangian.threshold - objective.offset) / objective.unit
        dynamics = _start(search, minimiser, Pricing.THRESHOLD, threshold)
    return _checks(search, dynamics)


def learn_and_finish(search: Search, minimiser: Minimiser = MINIMISERS["default"]) -> None:
    """Learns until the search is finished. A run that drags on takes turns with the finish."""
    take_turns(search, learning(search, minimiser), _PATIENCE, races=False)


def learning(search: Search, minimiser: Minimiser = MINIMISERS["default"]) -> Iterator[Pair]:
    """Learns strategies and multipliers until the search is finished, yielding each average.

    Gradient ascent alone lets a multiplier creep, as the gain that drives it nears 0. So a
    multiplier that lags is also raised by a factor, which balances the two gaps. Restarts from
    the average shed early iterates, and about halve the work at tight tolerances.
    """
    program = search.core
    dynamics = _start(search, minimiser, Pricing.LEARNED)
    if search.start:
        dynamics.start_from(search.start)
    restarted_at, restart_error = 0, 1.0
    for candidate, bound in _checks(search, dynamics):
        search.offer(candidate, bound)
        yield Pair(program, candidate, bound)
        age = dynamics.iterations - restarted_at
        error = Pair(program, candidate, search.closest.bound).error
        due = error < _RESTART_PROGRESS * restart_error or 2 * age > dynamics.iterations
        if due and age >= _FEWEST_BETWEEN_RESTARTS:
            dynamics.restart(candidate, bound)
            restarted_at, restart_error = dynamics.iterations, error
        dynamics.raise_lagging(Pair(program, candidate, bound))


def _follow_schedule(search: Search, minimiser: Minimiser) -> None:
    """Runs T iterations at T^(1/4), or at T^(1/2) if both sides predict, for ever longer T."""
    power = 0.5 if minimiser.mediator_optimism and minimiser.deviator_optimism else 0.25
    for stage in itertools.count():
        horizon = (
            _FIRST_HORIZON * 4**stage
            if search.max_iterations == math.inf
            else search.max_iterations
        )
        dynamics = _start(search, minimiser, Pricing.FIXED)
        dynamics.multipliers[:] = horizon**power
        for pair in _checks(search, dynamics, horizon):
            search.offer(*pair)
        if search.finished:
            return


def _start(
    search: Search, minimiser: Minimiser, pricing: Pricing, threshold: float = 0.0
) -> Dynamics:
    spaces = search.core.mediator, search.core.deviators
    actions = sum(max(space.num_actions, space.num_sequences) for space in spaces)
    search.budget.reserve(
        "method regret (a smaller concept needs less)", _BYTES_PER_ACTION * actions
    )
    return Dynamics(search.core, minimiser, pricing, threshold, search.budget.threads)


def _checks(search: Search, dynamics: Dynamics, horizon: float = math.inf) -> Rounds:
    """Runs the dynamics, and yields the average strategies at growing intervals."""
    most = max(1, _ENTRIES_PER_CALL // search.core.size)
    while not search.finished and dynamics.iterations < horizon:
        Stage.now = "regret"
        stride = max(_FEWEST_BETWEEN_CHECKS, int(_CHECK_SHARE * dynamics.iterations))
        goal = min(dynamics.iterations + stride, horizon)
        while True:
            count = math.ceil(
                min(goal - dynamics.iterations, most, search.max_iterations - search.iterations)
            )
            dynamics.use_threads(search.budget.threads)
            dynamics.run(count)
            search.iterations += count
            if dynamics.iterations >= goal or search.finished:
                break
        yield dynamics.assess()
