"""Finds good pure plans, by best responses of one player's recommendations at a time."""

from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel, signed
from mediated_spiel.program.numbers.growth import scramble
from mediated_spiel.program.numbers.plan_lists import Transcribed
from mediated_spiel.program.program import Program

_NOISE = 1e-14
# An ascent takes a few sweeps over the players. Only rounding could keep it going for so many.
_MOST_SWEEPS = 50


class _Ground(NamedTuple):
    """`worth` has an entry for each of the base game's sequences. `random` [1] is a counter."""

    tree: Transcribed
    player: np.ndarray
    first_sequence: np.ndarray
    parent_sequence: np.ndarray
    worth: np.ndarray
    stack: np.ndarray
    trial: np.ndarray
    random: np.ndarray


class Climber:
    """A local search. What it finds is a plan and its true value, but need not be the best."""

    def __init__(self, program: Program) -> None:
        game, self.tree = program.tree, program.transcribed
        self._ground = _Ground(
            self.tree,
            game.player,
            game.first_sequence,
            game.parent_sequence,
            np.zeros(game.first_sequence[-1]),
            np.empty((program.mediator.num_actions, 2), np.int32),
            self.first_plan(program),
            np.zeros(1, np.int64),
        )

    @staticmethod
    def first_plan(program: Program) -> np.ndarray:
        return np.zeros(len(program.tree.player), np.int32)

    def climb(self, places: np.ndarray, utility: np.ndarray, shakes: int = 0) -> float:
        """Improves `places`, and then tries so many random changes of it. Returns its value."""
        return _search(self._ground, places, utility, shakes)


@kernel
def _search(ground: _Ground, places: np.ndarray, utility: np.ndarray, shakes: int) -> float:
    best, trial = -np.inf, ground.trial
    for shake in range(shakes + 1):
        share = _uniform(ground) ** 2 if shake else 0.0
        for infoset in range(len(places)):
            trial[infoset] = places[infoset]
            if _uniform(ground) < share:
                width = ground.first_sequence[infoset + 1] - ground.first_sequence[infoset]
                trial[infoset] = int(_uniform(ground) * width)
        value = _ascend(ground, trial, utility)
        if value >= best:
            best = value
            for infoset in range(len(places)):
                places[infoset] = trial[infoset]
    return best


@inlined
def _uniform(ground: _Ground) -> float:
    ground.random[0] += 1
    return (scramble(ground.random[0]) & (2**53 - 1)) / 2**53


@inlined
def _ascend(ground: _Ground, places: np.ndarray, utility: np.ndarray) -> float:
    players = ground.first_sequence[0]
    player, best, value, idle = int(_uniform(ground) * players), -np.inf, -np.inf, 0
    for _ in range(_MOST_SWEEPS * players):
        value = _respond(ground, places, utility, player)
        idle = 1 if value > best + _NOISE * (1 + abs(value)) else idle + 1
        if idle >= players:
            break
        player, best = (player + 1) % players, max(best, value)
    return value


@inlined
def _respond(ground: _Ground, places: np.ndarray, utility: np.ndarray, player: int) -> float:
    """Sets the player's recommendations to the best, given the others'. Returns the value."""
    space, worth, stack = ground.tree.space, ground.worth, ground.stack
    worth[:] = 0.0
    stack[0, 0], stack[0, 1], count = 0, player, 1
    while count > 0:
        count -= 1
        action, own = stack[count, 0], stack[count, 1]
        worth[own] += utility[action]
        for edge in range(space.first_child[action], space.first_child[action + 1]):
            infoset = ground.tree.infoset[space.child[edge]]
            first = signed(space.first_action[space.child[edge]])
            if ground.player[infoset] != player:
                stack[count, 0], stack[count, 1] = first + places[infoset], own
                count += 1
                continue
            low = ground.first_sequence[infoset]
            for sequence in range(low, ground.first_sequence[infoset + 1]):
                stack[count, 0], stack[count, 1] = first + sequence - low, sequence
                count += 1
    for infoset in range(len(places) - 1, -1, -1):
        if ground.player[infoset] == player:
            low = ground.first_sequence[infoset]
            for place in range(ground.first_sequence[infoset + 1] - low):
                if worth[low + place] > worth[low + places[infoset]] + _NOISE:
                    places[infoset] = place
            worth[ground.parent_sequence[infoset]] += worth[low + places[infoset]]
    return worth[player]
