"""The part of one side's space that the finish's linear programs hold."""

import numpy as np

from mediated_spiel.program.numbers.space import Space, owners

# An action is in a support if it has this share of the top probability at its decision.
_LEAST_SHARE = 0.1
# Flows and advantages up to this are rounding error.
_NOISE = 1e-13
# An interior point leaves traces of flow on actions that no optimum uses.
_IDLE_FLOW, _BUSY_FLOW = 1e-9, 1e-6
_MOST_DROPS = 3


class Support:
    """The actions that a side may use, and how it plays them.

    Attributes:
      allowed: [actions]
      strategy: [actions] as the last linear program played, and elsewhere as at the start.
    """

    def __init__(self, space: Space, strategy: np.ndarray) -> None:
        self.space = space
        self._starts = space.first_action[:-1].astype(np.intp)
        self._owner = owners(space.first_action)
        self.allowed, self.strategy = np.zeros(space.num_actions, bool), strategy
        self._drops = np.zeros(space.num_actions, np.int8)
        self._idle = self._drops.copy()
        self.take_in(strategy)

    def take_in(self, average: np.ndarray) -> None:
        """Allows the support of a regret `average`, and plays as that does."""
        support = average >= _LEAST_SHARE * self._top(average)
        support[: self.space.num_roots] = True
        known = self._top(self.reach(self.allowed)[0]) & ~self._top(self.reach(support)[0])
        self.allowed = np.where(known, self.allowed, self.allowed | support)
        self.strategy = self.space.normalised(np.where(known, self.strategy, average * support))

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

    def prune(self, flow: np.ndarray) -> None:
        """Drops the actions that `flow` passes over. One that returns is given longer each time."""
        idle = self.allowed & (flow <= _IDLE_FLOW) & (self._top(flow) > _BUSY_FLOW)
        self._idle = np.where(idle, self._idle + 1, 0).astype(np.int8)
        dropped = (self._idle > self._drops) & (self._drops < _MOST_DROPS)
        self._drops += dropped
        self.allowed = self.allowed & ~dropped
        self.strategy = self.space.normalised(self.strategy * self.allowed)

    def better(self, utility: np.ndarray) -> np.ndarray:
        """Returns [actions] the best responses that beat every allowed action at their decision."""
        worth = self.space.best_values(utility)
        best = self.space.best_response(utility) > 0
        best &= worth > self._top(np.where(self.allowed, worth, -np.inf)) + _NOISE
        return best & self.reach(best | self.allowed)[0]

    def _top(self, numbers: np.ndarray) -> np.ndarray:
        """Returns, for each action, the largest of `numbers` at its decision."""
        return np.maximum.reduceat(numbers, self._starts)[self._owner]
