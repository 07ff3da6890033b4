"""The distinct plays of a rollout: positions one by one, or the rows of a game's batched form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.games.common.batch import BatchedForm, Lottery


class Positions:
    """Each method but `take` and `children` answers for each play."""

    def __init__(self, arena: Arena, positions: Sequence[Any]) -> None:
        self._arena, self._positions = arena, positions

    def __len__(self) -> int:
        return len(self._positions)

    def take(self, numbers: np.ndarray) -> Positions:
        return Positions(self._arena, [self._positions[number] for number in numbers.tolist()])

    def children(self, parents: np.ndarray, actions: np.ndarray) -> Positions:
        positions, pairs = self._positions, zip(parents.tolist(), actions.tolist(), strict=True)
        return Positions(self._arena, [positions[parent].child(action) for parent, action in pairs])

    def movers(self) -> np.ndarray:
        return np.array([position.current_player() for position in self._positions])

    def payoffs(self) -> np.ndarray:
        seated = self._arena.problem.rules.seated
        return np.array([(end if seated else end.base).returns() for end in self._positions])

    def direct_actions(self) -> np.ndarray:
        assert self._arena.problem.direct is not None
        return np.array(list(map(self._arena.problem.direct, self._positions)))

    def lotteries(self) -> tuple[Sequence[Lottery], np.ndarray]:
        kinds: dict[Lottery, int] = {}
        kind = [kinds.setdefault(tuple(p.chance_outcomes()), len(kinds)) for p in self._positions]
        return list(kinds), np.array(kind)

    def observe(self, side: int) -> tuple[np.ndarray, np.ndarray]:
        """Returns the side's tensors, and the masks of its actions."""
        options = [position.legal_actions() for position in self._positions]
        return self._arena.observe(side, self._arena.logs(side, self._positions), options)


class Rows:
    """The same, for a mechanism game that has a batched form."""

    def __init__(self, arena: Arena, form: BatchedForm, states: np.ndarray) -> None:
        self._arena, self._form, self._states = arena, form, states

    def __len__(self) -> int:
        return len(self._states)

    def take(self, numbers: np.ndarray) -> Rows:
        return Rows(self._arena, self._form, self._states.take(numbers, 0))

    def children(self, parents: np.ndarray, actions: np.ndarray) -> Rows:
        return Rows(
            self._arena, self._form, self._form.children(self._states.take(parents, 0), actions)
        )

    def movers(self) -> np.ndarray:
        return self._form.current_players(self._states)

    def payoffs(self) -> np.ndarray:
        return self._form.returns(self._states)

    def direct_actions(self) -> np.ndarray:
        return self._form.direct_actions(self._states)

    def lotteries(self) -> tuple[Sequence[Lottery], np.ndarray]:
        return self._form.chance_outcomes(self._states)

    def observe(self, side: int) -> tuple[np.ndarray, np.ndarray]:
        form, states = self._form, self._states
        masks = form.legal_masks(states)
        legal = np.zeros((len(states), self._arena.num_actions), bool, order="F")
        legal[:, : masks.shape[1]] = masks
        tensors = form.information_state_tensors(states)
        return self._arena.layout.around(tensors, Arena.event_of(side), self.movers()), legal


Plays = Positions | Rows


def first_plays(arena: Arena) -> Plays:
    """Returns the arena's `roots`."""
    form = arena.batched_form()
    return Rows(arena, form, form.root()) if form else Positions(arena, arena.roots)
