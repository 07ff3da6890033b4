"""Pure plans of the belief DAG: drawn at random, or peeled off a flow."""

import numpy as np

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.growth import scramble
from mediated_spiel.program.program import Program
from mediated_spiel.program.space import Space, actions_of, owners

_HEAVIEST = -1


class PurePlans:
    """A pure plan is a list of the DAG's actions: one for each decision that it reaches."""

    def __init__(self, program: Program) -> None:
        assert program.beliefs is not None
        self._dag, self._num_infosets = program.beliefs, len(program.tree.player)
        self._whole_plans = program.problem.plans
        self._owner = owners(self._dag.space.first_action)
        self._scratch = np.empty(self._dag.space.num_decisions, np.int64)

    def draw(self, strategy: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Returns a plan with the probability that `strategy` gives it."""
        return self._plan(strategy, int(random.integers(2**62)))

    def peel(self, flow: np.ndarray) -> tuple[float, np.ndarray]:
        """Takes the plan of heaviest actions out of `flow`, and returns its weight and the plan.

        That empties one of its actions, so no plan comes twice.
        """
        plan = self._plan(flow, _HEAVIEST)
        weight = float(flow[plan].min())
        flow[plan] -= weight
        return weight, plan

    def advice(self, plan: np.ndarray) -> np.ndarray:
        """Returns [the base game's infosets] the place of each set's action, or 0 if left open.

        Only two deviators together can lead to a set that is left open.
        """
        dag, decisions = self._dag, self._owner[plan[1:]]
        places = np.zeros(self._num_infosets, np.int32)
        first = dag.space.first_action[decisions]
        places[dag.infoset[decisions]] = dag.first_advice[decisions] + plan[1:] - first
        # Where whole plans are picked, set p is the one turn of player p.
        return self._whole_plans.places(places) if self._whole_plans else places

    def _plan(self, weights: np.ndarray, seed: int) -> np.ndarray:
        return self._scratch[: _descend(self._dag.space, weights, seed, self._scratch)].copy()


@kernel
def _descend(space: Space, weights: np.ndarray, seed: int, queue: np.ndarray) -> int:
    """Replaces each queued decision by its action, and returns how many there were.

    The parts of a belief share no transcript, so a plan reaches no decision twice.
    """
    queue[0], done, count = 0, 0, 1
    while done < count:
        action = queue[done] = _pick(space, weights, seed, queue[done])
        done += 1
        for edge in range(space.first_child[action], space.first_child[action + 1]):
            queue[count] = space.child[edge]
            count += 1
    return count


@inlined
def _pick(space: Space, weights: np.ndarray, seed: int, decision: int) -> int:
    """Returns the heaviest action, or given a seed one drawn by its weight."""
    low, high = actions_of(space, decision)
    heaviest = low
    left = np.inf
    if seed != _HEAVIEST:
        left = (scramble(seed ^ scramble(decision)) & (2**53 - 1)) / 2**53
    for action in range(low, high):
        left -= weights[action]
        if left < 0:
            return action
        if weights[action] > weights[heaviest]:
            heaviest = action
    return heaviest
