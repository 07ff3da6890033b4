"""A correlated mediator as a list of pure plans, on a program that has no belief DAG."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse

from mediated_spiel.plumbing.jit import kernel
from mediated_spiel.program.numbers.space import Space


class PlanList(NamedTuple):
    """A distribution over pure plans.

    Attributes:
      places: [plans, infosets] the place of each set's action among its legal ones.
      weights: [plans]
    """

    places: np.ndarray
    weights: np.ndarray


class Transcribed(NamedTuple):
    """The transcript tree, with the information set that each of its decisions is about."""

    space: Space
    infoset: np.ndarray

    def mixed(self, plans: PlanList) -> np.ndarray:
        """Returns [sequences] the probability that the list makes each transcript's choices."""
        total, reached = np.zeros(self.space.num_actions), np.empty(len(self.infoset), np.int64)
        _mix(self, plans, reached, total)
        return total

    def columns(self, places: np.ndarray) -> scipy.sparse.csc_array:
        """Returns [sequences, plans] with a 1 where a plan makes a transcript's choices."""
        reached = np.empty(len(self.infoset), np.int64)
        lists = [reached[: follow(self, plan, reached)].astype(np.int32) for plan in places]
        starts = np.cumsum([0, *map(len, lists)])
        parts = np.ones(starts[-1]), np.concatenate(lists), starts
        return scipy.sparse.csc_array(parts, (self.space.num_actions, len(lists)))


@kernel
def follow(tree: Transcribed, places: np.ndarray, reached: np.ndarray) -> int:
    """Lists the sequences of one plan, and returns how many there are."""
    space = tree.space
    reached[0], done, count = 0, 0, 1
    while done < count:
        for edge in range(space.first_child[reached[done]], space.first_child[reached[done] + 1]):
            child = space.child[edge]
            reached[count] = np.int64(space.first_action[child]) + places[tree.infoset[child]]
            count += 1
        done += 1
    return count


@kernel
def _mix(tree: Transcribed, plans: PlanList, reached: np.ndarray, total: np.ndarray) -> None:
    for plan in range(len(plans.weights)):
        for place in range(follow(tree, plans.places[plan], reached)):
            total[reached[place]] += plans.weights[plan]
