"""A correlated mediator's pure plans: drawn at random, or all in turn."""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from mediated_spiel.plumbing.jit import inlined, kernel
from mediated_spiel.program.numbers.growth import scramble
from mediated_spiel.program.numbers.space import Space, actions_of, offsets, owners
from mediated_spiel.program.solution import Solution
from mediated_spiel.results.reading.direct_play import NEGLIGIBLE

_HEAVIEST = -1


class ListedPlans:
    """A pure plan is the place of each information set's action."""

    def __init__(self, solution: Solution) -> None:
        self._program, self._candidate = solution.program, solution.candidate

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """Returns a plan with the probability that the mediator gives it."""
        assert self._candidate.plans is not None
        places, weights = self._candidate.plans
        return places[random.choice(len(weights), p=weights)]

    def heaviest_first(self) -> Iterator[tuple[float, np.ndarray]]:
        """Yields weighted plans that make up the mediator's strategy."""
        assert self._candidate.plans is not None
        places, weights = self._candidate.plans
        return ((float(weights[k]), places[k]) for k in np.argsort(-weights, kind="stable"))

    def sequences(self, plans: list[np.ndarray]) -> scipy.sparse.sparray:
        """Returns [the transcripts' sequences, plans] 1 where a plan makes those choices."""
        return self._program.transcribed.columns(np.array(plans))

    def advice(self, plan: np.ndarray) -> np.ndarray:
        """Returns [the base game's infosets] the place of each set's action."""
        # Where whole plans are picked, set p is the one turn of player p.
        whole = self._program.problem.plans
        return whole.places(plan.astype(np.int32)) if whole else plan


class DagPlans(ListedPlans):
    """A pure plan is a list of the DAG's actions: one for each decision that it reaches."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        assert solution.program.beliefs is not None
        self._dag = solution.program.beliefs
        self._owner = owners(self._dag.space.first_action)
        self._scratch = np.empty(self._dag.space.num_decisions, np.int64)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        return self._plan(self._candidate.strategy, int(random.integers(2**62)))

    def heaviest_first(self) -> Iterator[tuple[float, np.ndarray]]:
        """Peels plans off the flow. Each empties one of its actions, so none comes twice."""
        flow, _ = self._dag.space.play(self._candidate.strategy)
        while (weight := float(flow[plan := self._plan(flow, _HEAVIEST)].min())) > 0:
            flow[plan] -= weight
            yield weight, plan

    def sequences(self, plans: list[np.ndarray]) -> scipy.sparse.sparray:
        to_slots, to_sequences = self._dag.space.links()
        actions, starts = np.concatenate(plans), offsets(np.array([len(plan) for plan in plans]))
        shape = self._dag.space.num_actions, len(plans)
        return to_sequences @ (
            to_slots @ scipy.sparse.csc_array((np.ones(len(actions)), actions, starts), shape)
        )

    def advice(self, plan: np.ndarray) -> np.ndarray:
        """A set that is left open gets 0. Only two deviators together can lead to it."""
        dag, decisions = self._dag, self._owner[plan[1:]]
        places = np.zeros(len(self._program.tree.player), np.int32)
        first = dag.space.first_action[decisions]
        places[dag.infoset[decisions]] = dag.first_advice[decisions] + plan[1:] - first
        return super().advice(places)

    def _plan(self, weights: np.ndarray, seed: int) -> np.ndarray:
        return self._scratch[: _descend(self._dag.space, weights, seed, self._scratch)].copy()


class FreshPlans(ListedPlans):
    """Each information set's action is drawn on its own."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        assert solution.candidate.chances is not None
        self._chances, self._tree = solution.candidate.chances, solution.program.tree
        self._starts = self._tree.first_sequence[:-1]

    def draw(self, random: np.random.Generator) -> np.ndarray:
        return self._likeliest(self._chances / random.exponential(size=len(self._chances)))

    def heaviest_first(self) -> Iterator[tuple[float, np.ndarray]]:
        """Yields every pair of the two players' plans."""
        pairs = itertools.product(self._peeled(0), self._peeled(1))
        for (own, plan), (other, reply) in sorted(pairs, key=lambda p: -p[0][0] * p[1][0]):
            yield own * other, np.where(self._tree.player == 0, plan, reply)

    def _peeled(self, player: int) -> list[tuple[float, np.ndarray]]:
        """Each plan takes all that is left of one sequence's flow, so there are few."""
        tree, flow, plans = self._tree, self._chances.copy(), []
        sets = np.flatnonzero(tree.player == player).tolist()
        for infoset in sets:
            flow[slice(*tree.first_sequence[infoset : infoset + 2])] *= flow[
                tree.parent_sequence[infoset]
            ]
        for _ in flow:
            places, taken = self._likeliest(flow), {player}
            for infoset in sets:
                if tree.parent_sequence[infoset] in taken:
                    taken.add(self._starts[infoset] + places[infoset])
            if (weight := float(flow[list(taken)].min())) <= NEGLIGIBLE:
                break
            flow[list(taken)] -= weight
            plans.append((weight, places))
        return plans

    def _likeliest(self, weights: np.ndarray) -> np.ndarray:
        seats = self._tree.first_sequence[0]
        order = seats + np.lexsort((-weights[seats:], owners(self._tree.first_sequence)))
        return (order[self._starts - seats] - self._starts).astype(np.int32)


def pure_plans(solution: Solution) -> ListedPlans:
    if solution.candidate.chances is not None:
        return FreshPlans(solution)
    return DagPlans(solution) if solution.program.beliefs else ListedPlans(solution)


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
