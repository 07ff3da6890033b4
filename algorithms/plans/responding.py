"""Both sides minimise regret. The mediator has a few plans, which best responses renew."""

import collections

import numpy as np

from mediated_spiel.algorithms.kernels.dynamics import Dynamics, Minimiser, Pricing
from mediated_spiel.algorithms.plans.climbing import Climber
from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.numbers.certificate import Candidate, assess_plans
from mediated_spiel.program.numbers.plan_lists import PlanList, follow
from mediated_spiel.program.program import Program

# Gains stay large while plans are few, and a multiplier that overshoots never comes down again.
_MINIMISER = Minimiser(0.0, 0.0, 2.0, 1.0, 1.0, multiplier_step=0.05)
_OPTIONS = 256
_BYTES_PER_ACTION = 128
_SHAKES = 1
_BETTER = 1e-12
# The average's list of plans starts afresh at this size.
_MOST_PLANS, _MOST_PLACES = 50_000, 50_000_000


class Responding:
    """The plans' average nears an optimum, as far as the local search finds the best plans.

    Attributes:
      plan: the latest response.
    """

    def __init__(self, program: Program, climber: Climber, budget: Budget) -> None:
        budget.reserve(
            "listing plans",
            _BYTES_PER_ACTION * (program.mediator.num_actions + program.deviators.num_actions),
        )
        self._program, self._climber = program, climber
        self.dynamics = Dynamics(program, _MINIMISER, Pricing.LEARNED, 0.0, 1)
        self.dynamics.stop_the_mediator()
        self.plan = climber.first_plan(program)
        kind = np.min_scalar_type(int(program.tree.num_actions.max(initial=1)))
        self._places = np.zeros((_OPTIONS, len(self.plan)), kind)
        longest = program.mediator.root_values(np.ones(program.mediator.num_actions))
        self._sequences = np.zeros((_OPTIONS, int(longest[0])), np.uint32)
        self._lengths = np.zeros(_OPTIONS, np.int64)
        self._regret, self._shares, self._played, self._worth = np.zeros((4, _OPTIONS))
        self._used_at = np.zeros(_OPTIONS)
        self._retired: dict[bytes, float] = collections.defaultdict(float)
        self._shares[self._admit()] = 1.0

    def step(self) -> None:
        dynamics, lists = self.dynamics, (self._sequences, self._lengths)
        flow = np.zeros(self._program.mediator.num_actions)
        _spread(*lists, self._shares, flow)
        dynamics.mediator.strategy[:] = self._program.mediator.normalised(flow)
        dynamics.run(1)
        self._played += dynamics.iterations**_MINIMISER.averaging * self._shares
        self._used_at[self._shares > 0] = dynamics.iterations
        utility = dynamics.mediator.utility
        _gather(*lists, utility, self._worth)
        mean = self._shares @ self._worth
        self.plan[:] = self._places[self._worth.argmax()]
        value = self._climber.climb(self.plan, utility, _SHAKES)
        if value > self._worth.max() + _BETTER:
            self._worth[self._admit()] = value
        latest = self._worth - mean
        self._regret[:] = np.maximum(self._regret + latest, 0.0)
        hoped = np.maximum(self._regret + _MINIMISER.mediator_optimism * latest, 0.0)
        if hoped.any():
            self._shares[:] = hoped / hoped.sum()

    def suggest(self, plan: np.ndarray) -> None:
        """Gives the mediator one more option."""
        self.plan[:] = plan
        self._admit()

    def recent(self, iterations: int) -> np.ndarray:
        """Returns the plans that it has played or found in so many last iterations."""
        since = max(self.dynamics.iterations - iterations, 0)
        return self._places[self._used_at > since].astype(np.int32)

    def candidate(self) -> Candidate:
        """Judges the average of the plans."""
        retired = np.frombuffer(b"".join(self._retired), self._places.dtype)
        places = np.concatenate([retired.reshape(len(self._retired), len(self.plan)), self._places])
        weights = np.concatenate([list(self._retired.values()), self._played])
        plans = PlanList(places[weights > 0], weights[weights > 0])
        return assess_plans(self._program, self._climber.tree, plans)

    def _admit(self) -> int:
        """Puts `plan` in place of the option that is of least use, and returns that place."""
        place = int(np.lexsort((self._used_at, self._regret, self._shares))[0])
        if len(self._retired) >= min(_MOST_PLANS, _MOST_PLACES / max(len(self.plan), 1)):
            self._retired.clear()
        self._retired[self._places[place].tobytes()] += self._played[place]
        self._places[place], self._used_at[place] = self.plan, self.dynamics.iterations + 1
        self._regret[place] = self._played[place] = 0.0
        self._lengths[place] = follow(self._climber.tree, self.plan, self._sequences[place])
        return place


@kernel
def _spread(
    sequences: np.ndarray, lengths: np.ndarray, shares: np.ndarray, flow: np.ndarray
) -> None:
    for option in range(len(shares)):
        if shares[option] > 0:
            for sequence in sequences[option, : lengths[option]]:
                flow[sequence] += shares[option]


@kernel
def _gather(
    sequences: np.ndarray, lengths: np.ndarray, utility: np.ndarray, worth: np.ndarray
) -> None:
    for option in range(len(worth)):
        total = 0.0 if lengths[option] else -1e100
        for sequence in sequences[option, : lengths[option]]:
            total += utility[sequence]
        worth[option] = total
