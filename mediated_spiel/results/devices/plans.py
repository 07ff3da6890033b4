"""Reads a user's correlation device into a plan on the transcripts."""

import functools
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.position import state_after
from mediated_spiel.plumbing.errors import MediatedSpielError, one_line
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.program import Program
from mediated_spiel.program.space import spans
from mediated_spiel.tree.infosets import Infosets

# How far probabilities may be from summing to 1, which allows for single precision.
_ROUNDING = 1e-6


def check_device(device: Any) -> None:
    """Refuses what is not a distribution over policies."""
    if not isinstance(device, Sequence) or not all(map(_is_entry, device)):
        raise MediatedSpielError(
            "device must be a list of (probability, policy) pairs, with probabilities from 0 up "
            "and OpenSpiel policies that cover all players."
        )
    if not abs((total := sum(weight for weight, _ in device)) - 1) <= _ROUNDING:
        raise MediatedSpielError(
            f"The device's probabilities sum to {float(total):.9g}. Make them sum to 1."
        )


def _is_entry(pair: Any) -> bool:
    match pair:
        case (numbers.Real() as weight, policy):
            return float(weight) >= 0 and hasattr(policy, "action_probabilities")
    return False


def device_plan(
    program: Program, device: Sequence[tuple[float, Any]], budget: Budget
) -> np.ndarray:
    """Returns [sequences] the probability that the device makes each list of recommendations."""
    tree, trie, space = program.tree, program.transcripts, program.transcripts.space
    infoset = trie.token[trie.decisions[1:]]
    sequence = spans(tree.first_sequence[infoset], tree.num_actions[infoset])
    needed, state_in = np.unique(infoset).tolist(), _real_states(program)
    total = np.zeros(space.num_actions)
    for number, (weight, policy) in enumerate(device):
        budget.check("reading the device")
        table = policy.policy_table() if isinstance(policy, pyspiel.TabularPolicy) else None
        chances, faults = np.zeros(tree.first_sequence[-1]), {}
        for turn in needed:
            try:
                given = (
                    table[tree.names[turn]]
                    if table is not None
                    else policy.action_probabilities(state_in(turn))
                )
                chances[slice(*tree.first_sequence[turn : turn + 2])] = _lottery(
                    dict(given), tree.legal[turn]
                )
            except LookupError:
                faults[turn] = "it has no entry"
            except (ValueError, TypeError, pyspiel.SpielError) as error:
                faults[turn] = one_line(error)
        _, plan = space.play(np.concatenate([[float(weight)], chances[sequence]]))
        # A policy need not cover the sets that its own earlier recommendations rule out.
        for turn in infoset[(plan[space.parent_action[1:]] > 0) & np.isin(infoset, list(faults))]:
            raise MediatedSpielError(
                f"Policy {number} of the device fails for player {tree.player[turn]} at "
                f"{tree.names[turn]!r}: {faults[turn]}. Give it probabilities for the actions "
                f"{list(tree.legal[turn])}. A simultaneous game is read in its turn-based form."
            )
        total += plan
    return total


def _lottery(given: dict[int, float], legal: tuple[int, ...]) -> list[float]:
    chances = [float(given.pop(action, 0.0)) for action in legal]
    total = sum(chances)
    if any(given.values()):
        raise ValueError(f"it plays the illegal actions {[a for a, p in given.items() if p]}")
    if min(chances) < 0 or not abs(total - 1) <= _ROUNDING:
        raise ValueError(f"{chances} is no distribution")
    return [chance / total for chance in chances]


def _real_states(program: Program) -> Callable[[int], pyspiel.State]:
    """Returns a function that gives an OpenSpiel state in an information set."""
    game, tree = program.problem.game, program.tree
    nodes = Infosets(program.problem, tree).node
    return functools.cache(lambda infoset: state_after(game, tree.history(int(nodes[infoset]))))
