"""The reduced normal form: each player picks a whole plan, unseen, and chance does the rest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.question.problem import Problem
from mediated_spiel.question.staging import Staged
from mediated_spiel.tree.game_tree import GameTree
from mediated_spiel.tree.infosets import Infosets

# The least memory for a profile of plans, and for each plan that a player could switch it to.
_BYTES_PER_PROFILE, _BYTES_PER_SWITCH = 100, 24


class Plans:
    """Every player's reduced plans, which leave open the sets that they themselves rule out.

    Attributes:
      tree: the base game's.
      plans: for each seat, each plan as a dict from information sets to places of actions.
    """

    def __init__(self, problem: Problem, tree: GameTree, budget: Budget) -> None:
        self.tree, self._problem = tree, problem
        seats = range(problem.game.num_players())
        counts = _counts(tree)[: len(seats)]
        profiles = math.prod(counts)
        needed = profiles * (_BYTES_PER_PROFILE + _BYTES_PER_SWITCH * sum(counts))
        if needed > budget.memory:
            raise GameTooLargeError(
                f"The reduced normal form of {problem.name} has about "
                f"10^{math.log10(profiles):.0f} profiles, too many for max_memory_gib. Concept "
                "efce recommends move by move, and needs far less."
            )
        below: list[list[dict[int, int]]] = [[{}] for _ in range(tree.first_sequence[-1])]
        for infoset in reversed(range(len(tree.player))):
            budget.check("listing the plans")
            first, parent = tree.first_sequence[infoset], tree.parent_sequence[infoset]
            places = range(tree.num_actions[infoset])
            own = [{infoset: place} | rest for place in places for rest in below[first + place]]
            below[parent] = [plan | other for plan in own for other in below[parent]]
        self.plans = below[: len(seats)]

    def root(self, base: Any) -> Planned:
        return Planned(self, base, (), ())

    def places(self, picks: Sequence[int]) -> np.ndarray:
        """Returns [the base game's infosets] the places of a profile's actions, 0 where open."""
        places = np.zeros(len(self.tree.player), np.int32)
        for plans, pick in zip(self.plans, picks, strict=True):
            places[list(plans[pick])] = list(plans[pick].values())
        return places

    def chances(self, behaviour: np.ndarray) -> np.ndarray:
        """Returns [sequences] each plan's probability, given those of the base game's actions."""
        first = self.tree.first_sequence
        each = (
            math.prod(behaviour[first[infoset] + place] for infoset, place in plan.items())
            for plans in self.plans
            for plan in plans
        )
        return np.array([*[1.0] * len(self.plans), *each])

    def reached(self, behaviour: np.ndarray) -> np.ndarray:
        """Returns the base game's sets that their own players' `behaviour` does not rule out."""
        tree, possible = self.tree, behaviour > 0
        possible[: len(self.plans)] = True
        for infoset, parent in enumerate(tree.parent_sequence):
            possible[slice(*tree.first_sequence[infoset : infoset + 2])] &= possible[parent]
        return np.flatnonzero(possible[tree.parent_sequence])

    def name(self, player: int, pick: int) -> str:
        infosets, tree, plan = (
            Infosets(self._problem, self.tree),
            self.tree,
            self.plans[player][pick],
        )
        words = [
            infosets.state_in(infoset).action_to_string(player, tree.legal[infoset][place])
            + (f" at '{tree.names[infoset]}'" if len(plan) > 1 else "")
            for infoset, place in sorted(plan.items())
        ]
        return "; ".join(words) or "nothing"


def _counts(tree: GameTree) -> list[int]:
    """Returns the number of plans below each sequence. A set comes after its parent's set."""
    counts = [1] * int(tree.first_sequence[-1])
    for infoset in reversed(range(len(tree.player))):
        first, end = tree.first_sequence[infoset : infoset + 2]
        counts[tree.parent_sequence[infoset]] *= sum(counts[first:end])
    return counts


class Planned(Staged):
    """The plans picked so far. Once all are, `base` is past every move that they settle."""

    __slots__ = ("_picks", "_plans")

    def __init__(
        self, plans: Plans, base: Any, history: tuple[int, ...], picks: tuple[int, ...]
    ) -> None:
        tree = plans.tree
        while len(picks) == len(plans.plans) and (player := base.current_player()) >= 0:
            infoset = tree.index[player, base.information_state_string(player)]
            action = tree.legal[infoset][plans.plans[player][picks[player]][infoset]]
            base, history = base.child(action), (*history, action)
        super().__init__(base, history)
        self._plans, self._picks = plans, picks

    @property
    def _picking(self) -> bool:
        return len(self._picks) < len(self._plans.plans)

    def current_player(self) -> int:
        return len(self._picks) if self._picking else self.base.current_player()

    def legal_actions(self) -> Sequence[int]:
        return range(len(self._plans.plans[len(self._picks)]))

    def child(self, action: int) -> Planned:
        if self._picking:
            return Planned(self._plans, self.base, (), (*self._picks, action))
        return Planned(self._plans, self.base.child(action), (*self.history, action), self._picks)

    def information_state_string(self, player: int) -> str:
        return f"player{player} plans"

    def action_to_string(self, player: int, action: int) -> str:
        if player < 0:
            return self.base.action_to_string(player, action)
        return self._plans.name(player, action)
