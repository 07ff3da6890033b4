"""The part of one side's space that the finish's linear programs hold."""

import numpy as np

from mediated_spiel.program.space import Space, owners

# An action is in a support if it has this share of the top probability at its decision.
_LEAST_SHARE = 0.1
# Flows and advantages up to this are rounding error.
_NOISE = 1e-13


class Support:
    """The actions that a side may use, which only grow, and how it plays them.

    Attributes:
      allowed: [actions]
      strategy: [actions] as the last linear program played, and elsewhere as at the start.
    """

    def __init__(self, space: Space, strategy: np.ndarray) -> None:
        self.space = space
        self._starts = space.first_action[:-1].astype(np.intp)
        self._owner = owners(space.first_action)
        self.allowed = strategy >= _LEAST_SHARE * self._top(strategy)
        self.allowed[: space.num_roots] = True
        self.strategy = space.normalised(strategy * self.allowed)

    def reach(self, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns which actions and which sequences the `allowed` actions can lead to."""
        flow, plan = self.space.play(allowed.astype(float))
        return flow > 0, plan > 0

    def live(self, reached: np.ndarray, paid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the decisions, and their `reached` actions, with a `paid` sequence below."""
        below = self.space.best_values(paid.astype(float))
        decisions = np.logical_or.reduceat(reached & (below > 0), self._starts)
        decisions[0] = True
        return decisions, reached & decisions[self._owner]

    def adopt(self, flow: np.ndarray) -> None:
        """Plays as `flow` does, wherever that arrives."""
        flow = np.where(flow > _NOISE, flow, 0.0)
        arrives = self._top(flow) > 0
        arrives[: self.space.num_roots] = True
        self.strategy = np.where(arrives, self.space.normalised(flow), self.strategy)

    def better(self, utility: np.ndarray) -> np.ndarray:
        """Returns [actions] the best responses that beat every allowed action at their decision."""
        worth = self.space.best_values(utility)
        best = self.space.best_response(utility) > 0
        best &= worth > self._top(np.where(self.allowed, worth, -np.inf)) + _NOISE
        return best & self.reach(best | self.allowed)[0]

    def _top(self, numbers: np.ndarray) -> np.ndarray:
        """Returns, for each action, the largest of `numbers` at its decision."""
        return np.maximum.reduceat(numbers, self._starts)[self._owner]
