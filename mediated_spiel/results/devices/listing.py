"""A correlated equilibrium as a short list of weighted pure profiles.

Pure plans are peeled off the mediator's flow, heaviest actions first. An average of many iterates
holds a great many light plans, so an LP then reweights the first ones: its vertex is short, and
keeps every value and raises no player's gain.
"""

import functools

import numpy as np
import pyspiel
import scipy.sparse

from mediated_spiel.algorithms.linear import highs
from mediated_spiel.algorithms.linear.formulation import LinearProgram
from mediated_spiel.plumbing.errors import (
    GameTooLargeError,
    MediatedSpielError,
    UnsupportedGameError,
)
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.solution import Solution
from mediated_spiel.results.playing.pure_plans import ListedPlans, pure_plans
from mediated_spiel.results.reading.direct_play import NEGLIGIBLE

Device = list[tuple[float, pyspiel.TabularPolicy]]

_TASK = "listing the correlation device"
_SHORT = 32
# While more of the flow than this is still to be peeled, the LP seldom has a solution.
_MOST_LEFT_OUT = 0.03
# How far scaled values and gains may move, and the LP's own tolerance on each row.
_SLACK = 1e-9
_FEASIBILITY = 1e-10
_BYTES_PER_LP_ENTRY = 200
_BYTES_PER_TABLE_ENTRY = 16
_BYTES_PER_TABLE_ROW = 150


def correlation_device(solution: Solution, budget: Budget) -> Device:
    """Returns pairs of a probability and a pure profile, likeliest first."""
    program, tree = solution.program, solution.program.base_tree
    if not program.problem.rules.correlated:
        raise MediatedSpielError(
            f"A {program.problem.concept} mediator is no list of pure profiles: only those of "
            "nfcce, efcce, efce and ce are. Use mediator() or bots() to run this result."
        )
    if len(set(tree.names)) < len(tree.names):
        raise UnsupportedGameError(
            f"Two players of {program.problem.name} share an information state string, which a "
            "TabularPolicy cannot tell apart. Put the player in the string, or use mediator()."
        )
    plans = pure_plans(solution)
    try:
        mixture = _short_mixture(solution, plans, budget)
        table = _BYTES_PER_TABLE_ENTRY * int(tree.first_sequence[-1])
        table += sum(_BYTES_PER_TABLE_ROW + len(name) for name in tree.names)
        budget.check(_TASK, len(mixture) * table)
        device, one_hot = [], functools.cache(_one_hot)
        for weight, plan in sorted(mixture, key=lambda pair: -pair[0]):
            budget.check(_TASK)
            rows = map(one_hot, tree.legal, plans.advice(plan).tolist())
            device.append((weight, pyspiel.TabularPolicy(dict(zip(tree.names, rows, strict=True)))))
    except GameTooLargeError as error:
        raise GameTooLargeError(f"{error} mediator() draws profiles and needs no list.") from None
    return device


def _one_hot(legal: tuple[int, ...], place: int) -> list[tuple[int, float]]:
    return [(action, float(action == legal[place])) for action in legal]


def _short_mixture(
    solution: Solution, pure: ListedPlans, budget: Budget
) -> list[tuple[float, np.ndarray]]:
    """Returns the first reweighting that works, or else the whole flow as it was peeled."""
    peeled: list[tuple[float, np.ndarray]] = []
    reweighter, next_try, left = _Reweighter(solution, pure, budget), _SHORT, 1.0
    for weight, plan in pure.heaviest_first():
        budget.check(_TASK)
        peeled.append((weight, plan))
        if (left := left - weight) <= NEGLIGIBLE:
            break
        if len(peeled) >= next_try and left <= _MOST_LEFT_OUT:
            if short := reweighter.reweighted(peeled):
                return short
            next_try = 2 * len(peeled)
    return (len(peeled) > _SHORT and reweighter.reweighted(peeled)) or _normalised(peeled)


def _normalised(mixture: list[tuple[float, np.ndarray]]) -> list[tuple[float, np.ndarray]]:
    total = sum(weight for weight, _ in mixture)
    return [(weight / total, plan) for weight, plan in mixture if weight > 0]


class _Reweighter:
    """The LP over the plans' weights and a value for each of the deviators' decisions."""

    def __init__(self, solution: Solution, pure: ListedPlans, budget: Budget) -> None:
        self._program = program = solution.program
        self._pure = pure
        self._gains, self._budget = solution.candidate.gains, budget
        # The other half of the time is kept for listing the whole flow.
        self._seconds_kept = budget.seconds_left / 2 if budget.time_limit else 0.0
        leaves = np.flatnonzero(program.direct.sequence >= 0)
        cells = program.direct.sequence[leaves], np.arange(len(leaves))
        shape = program.mediator.num_sequences, len(leaves)
        reach = scipy.sparse.csr_array((program.direct.chance[leaves], cells), shape)
        # [figures, sequences] the total probability, the players' values, the objective's terms.
        figures = [np.ones(len(leaves)), program.payoffs.values[leaves]]
        self._figures = (reach @ np.column_stack([*figures, program.objective.values[leaves]])).T
        self._targets = self._figures @ program.mediator.play(solution.candidate.strategy)[1]

    def reweighted(self, mixture: list[tuple[float, np.ndarray]]) -> list[tuple[float, np.ndarray]]:
        """Returns the plans with weights that keep the certificate, if the LP finds any."""
        program, deviators, plans = self._program, self._program.deviators, [p for _, p in mixture]
        if self._budget.seconds_left <= self._seconds_kept:
            return []
        sequences = self._pure.sequences(plans)
        rows = program.gains.covering(sequences.sum(1) > 0)
        self._budget.check(_TASK, _BYTES_PER_LP_ENTRY * (np.diff(rows.indptr) @ sequences).sum())
        gains = rows.T @ sequences
        figures, values = self._figures @ sequences, deviators.num_decisions - 1
        allowed = np.zeros(deviators.num_actions)
        allowed[: deviators.num_roots] = self._gains
        below = -deviators.conservation()[1:].T
        problem = LinearProgram(
            scipy.sparse.block_array(
                [[gains, below], [scipy.sparse.csr_array(figures), None]], format="csr"
            ),
            np.append(np.arange(len(plans)) / len(plans), np.zeros(values)),
            np.append(np.zeros(len(plans)), np.full(values, -np.inf)),
            np.append(np.full(len(allowed), -np.inf), self._targets),
            np.append(allowed, self._targets),
        )
        options = {"solver": "ipm", "primal_feasibility_tolerance": _FEASIBILITY}
        found = highs.run(problem, self._budget.seconds_left - self._seconds_kept, options).values
        if found is None:
            return []
        weights = np.where(found[: len(plans)] > NEGLIGIBLE, found[: len(plans)], 0.0)
        gained = deviators.best_values(gains @ weights)[: deviators.num_roots] - self._gains
        moved = abs(figures @ weights - self._targets)
        kept = max(gained.max(), moved.max()) <= _SLACK
        return _normalised(list(zip(weights.tolist(), plans, strict=True))) if kept else []
