"""The networks' updates, against finite differences and a task with a known answer."""

import numpy as np
import pytest

from mediated_spiel.algorithms.deep.learner import Learner, gradients
from mediated_spiel.algorithms.deep.network import Network, odds_of, sample
from mediated_spiel.algorithms.deep.rollouts import Forks


def forks_of(tensors, actions):
    return Forks(tensors, None, actions, None)


def log_odds(network, tensors, actions):
    logs = network.log_probabilities(tensors, np.ones((len(tensors), 3), bool))
    return np.diff(np.take_along_axis(logs, actions, 1))[:, 0]


def test_gradients_are_the_slopes_of_the_log_odds():
    rng = np.random.default_rng(0)
    shapes = [array.shape for array in Network.untrained([4, 6, 5, 3], rng).parameters]
    network = Network(tuple(rng.normal(size=shape) for shape in shapes))
    tensors, advantages = rng.normal(size=(20, 4)), rng.normal(size=20)
    actions = rng.permuted(np.tile(np.arange(3), (20, 1)), axis=1)[:, :2]
    found = gradients(network, forks_of(tensors, actions), advantages)
    slopes = [part for layer in found for part in (layer[:, :-1], layer[:, -1])]
    before = advantages @ log_odds(network, tensors, actions)
    for array, slope in zip(network.parameters, slopes, strict=True):
        for place in np.ndindex(array.shape):
            array[place] += 1e-6
            after = advantages @ log_odds(network, tensors, actions)
            array[place] -= 1e-6
            assert (after - before) / 20e-6 == pytest.approx(slope[place], abs=1e-5)


@pytest.mark.parametrize("inputs", [3, 600])  # The second is too many for a basis.
def test_a_learner_reaches_the_odds_at_which_its_advantages_vanish(inputs):
    rng = np.random.default_rng(0)
    tensors, wanted = np.eye(3, inputs, dtype=np.float32), np.array([2.0, -1.0, 0.5])
    actions = np.array([[0, 1], [1, 2], [2, 0]])
    learner = Learner(Network.untrained([inputs, 8, 3], rng))
    for rate in np.geomspace(0.05, 0.001, 300):
        advantages = wanted - log_odds(learner.network, tensors, actions)
        learner.update(forks_of(tensors, actions), advantages, rate)
    assert log_odds(learner.network, tensors, actions) == pytest.approx(wanted, abs=0.05)


def test_an_action_without_odds_is_never_drawn():
    odds = odds_of(np.float32([[-np.inf], [0], [-np.inf], [-1], [-np.inf]]))
    assert sample(odds, np.array([0, 0.73, 0.74, np.nextafter(1, 0)])).tolist() == [1, 1, 3, 3]
