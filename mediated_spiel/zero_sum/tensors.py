"""Information state tensors, for concepts that need no table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mediated_spiel.program.protocol.tokens import NOTHING
from mediated_spiel.question.problem import FIRST, Problem
from mediated_spiel.zero_sum.log import Event, Step, steps_of

_PENDING = (Event.REPORT, Event.PICK, Event.START, Event.SPEAK, Event.ACT)


class TensorLayout:
    """Packs a log into fixed slots, so that different logs to decide on get different tensors.

    Both sides start with a header: the kind of decision pending, and the player it concerns. In a
    mechanism game the base tensor of that player follows, and nothing else. Otherwise:

    - the mediator has each player's latest report and recommendation, which recall that player's
      earlier ones, and for each turn so far who spoke or was silent;
    - the deviator has its base tensor, the latest recommendation, and the turn at which it left.
    """

    def __init__(self, problem: Problem) -> None:
        game = problem.game
        self._seated = problem.rules.seated
        self._seats, self._actions = game.num_players(), game.num_distinct_actions()
        self._base = game.information_state_tensor_size()
        self._turns = game.max_game_length() * (2 if problem.reports == FIRST else 1) + 1
        self._header = len(_PENDING) + self._seats
        self._block = self._base + self._actions
        body = self._seats * (self._block + 2 * self._turns)
        self.size = self._header + (self._base if self._seated else body)

    @classmethod
    def of(cls, problem: Problem) -> TensorLayout | None:
        """Returns the layout, or None if the base game has no tensors."""
        # The picks of a term and of a floor would have one tensor.
        two_picks = problem.floors and problem.objective.num_terms > 1
        provided = problem.game.get_type().provides_information_state_tensor
        return cls(problem) if provided and not two_picks else None

    def encode(self, last: Step | None, *, mediator: bool) -> np.ndarray:
        """Returns the tensor of the log that ends in `last`."""
        if last is None:
            return np.zeros(self.size, np.float32)
        return self.encode_all([last], mediator=mediator)[0]

    def encode_all(self, logs: Sequence[Step], *, mediator: bool) -> np.ndarray:
        """Returns [logs, size] for the logs that end in these steps."""
        tensors = np.zeros((len(logs), self.size), np.float32)
        for tensor, last in zip(tensors, logs, strict=True):
            if last.choice is None:
                tensor[_PENDING.index(last.event)] = 1
            if last.player >= 0:
                tensor[len(_PENDING) + last.player] = 1
            body = tensor[self._header :]
            if mediator and not self._seated:
                self._encode_transcript(steps_of(last), body)
            elif last.state is not None:
                body[: self._base] = last.state.information_state_tensor(last.player)
                if not self._seated:
                    self._encode_deviation(steps_of(last), body[self._base :])
        return tensors

    def around(self, base: np.ndarray, event: Event, players: np.ndarray) -> np.ndarray:
        """Returns [rows, size] for a mechanism game's decisions, given the movers' own tensors."""
        tensors = np.empty((len(base), self.size), np.float32, order="F")
        tensors[:, : len(_PENDING)] = [event == kind for kind in _PENDING]
        tensors.T[len(_PENDING) : self._header] = players == np.arange(self._seats)[:, None]
        tensors[:, self._header :] = base
        return tensors

    def _encode_transcript(self, steps: list[Step], body: np.ndarray) -> None:
        blocks = body[: self._seats * self._block].reshape(self._seats, -1)
        turns = body[self._seats * self._block :].reshape(self._turns, 2, self._seats)
        for turn, step in enumerate(steps):
            turns[turn, int(step.event == Event.SILENCE), step.player] = 1
        for player, step in {s.player: s for s in steps if s.event == Event.REPORT}.items():
            blocks[player, : self._base] = step.state.information_state_tensor(player)
            if step.choice is not None:
                blocks[player, self._base + step.state.legal_actions()[step.choice]] = 1

    def _encode_deviation(self, steps: list[Step], body: np.ndarray) -> None:
        """A 1 for each turn played without advice and each one with it says when it left."""
        turns = body[self._actions :][: 2 * self._turns].reshape(self._turns, 2)
        moves = [step for step in steps if step.event == Event.ACT]
        for turn, step in enumerate(moves):
            turns[turn, int(step.detail == NOTHING)] = 1
        for step in [step for step in moves if step.detail != NOTHING][-1:]:
            body[step.state.legal_actions()[step.detail]] = 1
