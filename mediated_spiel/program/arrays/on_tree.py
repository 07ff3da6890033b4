"""Carries a solution from the arrays to the game's tree, where it is played and read."""

from typing import Any

import numpy as np

from mediated_spiel.games.common.one_shot import MechanismArrays
from mediated_spiel.games.mechanisms.revelation import RevelationRules
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.arrays.certificate import ArraySolution
from mediated_spiel.program.numbers.certificate import Bound, assess_mediator, assess_plans
from mediated_spiel.program.numbers.plan_lists import PlanList
from mediated_spiel.program.program import Program, build_relaxed
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.solution import Solution
from mediated_spiel.tree.infosets import Infosets
from mediated_spiel.tree.posing import with_plans
from mediated_spiel.tree.walk import walk

# An interior point leaves traces of probability up to this.
_TRACE = 1e-13


def on_tree(solution: ArraySolution, budget: Budget) -> Solution:
    """Returns the same mediator, with a bound that has the same value but names no deviations."""
    problem = with_plans(solution.program.problem, budget)
    program = build_relaxed(problem, budget, walk(problem, budget), replay=None)
    space = solution.program.space
    lotteries = space.lotteries(solution.candidate.strategy)
    if isinstance(solution.program.arrays, MechanismArrays):
        paid = solution.program.payments(solution.candidate.strategy)[:-1].T
        candidate = assess_mediator(
            program, _seated(program, lotteries, paid.reshape(*space.cases, -1))
        )
    elif problem.rules.correlated:
        played = lotteries > _TRACE
        places = np.argwhere(played)[:, program.tree.player].astype(np.int32)
        candidate = assess_plans(program, program.transcribed, PlanList(places, lotteries[played]))
    else:
        candidate = assess_mediator(program, _advising(program, lotteries, len(space.options)))
    highest = solution.program.objective.unscaled_bound(solution.bound.value)
    value = (highest - program.objective.offset) / program.objective.unit
    silent = program.deviators.normalised(np.zeros(program.deviators.num_actions))
    return Solution(program, candidate, Bound(silent, solution.bound.term_weights, value, 0.0))


def _advising(program: Program, lotteries: np.ndarray, players: int) -> np.ndarray:
    """Returns the flow on a Bayesian game's transcripts. A silence counts as the first type."""
    trie, tree, arrays = program.transcripts, program.tree, program.problem.arrays
    assert arrays is not None
    state_in, cases = Infosets(program.problem, tree).state_in, lotteries.ndim - players
    flow = np.ones(trie.space.num_actions)
    # For each edge, the lotteries' index as far as the transcript has settled it.
    settled: list[tuple[Any, ...]] = [(*[0] * cases, *[slice(None)] * players)]
    for point in range(1, len(trie.token)):
        index, token = list(settled[trie.parent_edge[point]]), int(trie.token[point])
        edges = range(*trie.first_edge[point : point + 2])
        if token <= tokens.FIRST_CHANCE:
            index[:cases] = np.unravel_index(tokens.chance(token), arrays.prior.shape)
        elif token >= 0 and program.problem.rules.lie:
            player, position = int(tree.player[token]), state_in(token).base
            index[player] = getattr(position, "position", position).case[player - players]
        for place, edge in enumerate(edges):
            if len(edges) > 1:
                index[cases + tree.player[token]] = place
                flow[trie.action_of_edge[edge]] = lotteries[tuple(index)].sum()
            settled.append(tuple(index))
    return flow


def _seated(program: Program, lotteries: np.ndarray, paid: np.ndarray) -> np.ndarray:
    """Returns a mechanism's lotteries over outcomes with extreme payments."""
    trie, rules = program.transcripts, program.problem.game.rules
    state_in, weights = Infosets(program.problem, program.tree).state_in, [np.ones(1)]
    choices = np.array([outcome.choice for outcome in rules.outcomes])
    signs = np.sign([outcome.payments for outcome in rules.outcomes])
    for infoset in trie.token[trie.decisions[1:]].tolist():
        state, legal = state_in(infoset), list(program.tree.legal[infoset])
        reports = getattr(state, "position", state).moves[1:]
        if rules.opt_out in reports:  # What the others then get bears on no incentive.
            weights.append(1.0 * (choices[legal] == choices[legal[0]]))
            continue
        shares = _charges(rules, reports, lotteries[reports], paid[reports])[choices[legal]]
        corners = (1 + signs[legal] * shares)[:, -1 if rules.arrays.balanced else 0 :]
        weights.append(lotteries[reports][choices[legal]] * corners.prod(1))
    return np.concatenate(weights)


def _charges(
    rules: RevelationRules, reports: tuple[int, ...], lottery: np.ndarray, paid: np.ndarray
) -> np.ndarray:
    """Returns [choices, agents] the payments as shares of their bound.

    Where that fits the bound, an agent pays in proportion to what the outcome is worth to them.
    """
    most = rules.arrays.max_transfer or 1.0
    worth = np.array([rules.worth(reports, choice)[:-1] for choice in range(len(lottery))])
    with np.errstate(all="ignore"):
        spread = worth * (paid / (lottery @ worth))
    return np.where((abs(spread) <= most).all(0), spread, paid) / most
