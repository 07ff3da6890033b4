"""Notices when a mechanism's optimum is set by the bound on transfers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mediated_spiel.games.mechanisms.revelation_game import RevelationGame

if TYPE_CHECKING:
    from mediated_spiel.program.solution import Solution

# The bound binds if doubling it may be worth this share of the objective's range, and this many
# times the result's error.
_LEAST_WORTH, _OVER_ERROR = 1e-7, 10.0
_AT_THE_BOUND = 0.99


def transfer_caution(solution: Solution) -> str:
    """Returns what the user must know of the bound on transfers, or nothing."""
    program, problem = solution.program, solution.program.problem
    game = problem.game
    if not isinstance(game, RevelationGame) or not problem.as_built or not game.max_transfer:
        return ""
    from mediated_spiel.results.reading.arrays import payments

    paid = payments(solution)
    if abs(paid).max() < _AT_THE_BOUND * game.max_transfer:
        return ""
    worth = _worth_of_transfers(solution)
    if worth <= max(_LEAST_WORTH, _OVER_ERROR * solution.error):
        return ""
    subsidy = -float((paid * game.rules.prior).sum())
    rewarded = any(max(row[:-1]) > row[-1] for row in problem.objective.weights)
    if rewarded and subsidy > _LEAST_WORTH * game.max_transfer:
        return (
            f"The objective rewards paying the agents, who are handed {subsidy:.4g} on average. "
            f"Only the bound on transfers, {game.max_transfer:g}, stops that. For a budget that "
            'balances on average, add the floor at_least={"mediator": 0}.'
        )
    if game.bound_suffices and problem.objective.name == "mediator" and not problem.floors:
        return ""
    price = worth * program.objective.spread / game.max_transfer
    return (
        f"The bound on transfers, {game.max_transfer:g}, binds: each unit more may raise the "
        f"optimum by up to {price:.2g}. For unbounded transfers, raise max_transfer until this "
        "warning ends."
    )


def _worth_of_transfers(solution: Solution) -> float:
    """Returns what the certificate's upper bound loses without transfers. It is linear in them."""
    from mediated_spiel.program.numbers.certificate import lagrangian

    program, bound = solution.program, solution.bound
    utility = lagrangian(program, program.deviators.play(bound.strategy)[1], bound.term_weights)
    choice_of = np.array([outcome.choice for outcome in program.problem.game.rules.outcomes])
    trie, total = program.transcripts, 0.0
    infosets = trie.token[trie.decisions[1:]].tolist()
    for infoset, first in zip(infosets, trie.space.first_action[1:].tolist(), strict=False):
        choices = choice_of[list(program.tree.legal[infoset])]
        own, counts = utility[first : first + len(choices)], np.bincount(choices)
        total += own.max() - (np.bincount(choices, own)[counts > 0] / counts[counts > 0]).max()
    return total
