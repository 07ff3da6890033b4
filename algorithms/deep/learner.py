"""Updates a `Network` by policy gradient, from advantages that are measured at forks.

The two lanes of a fork share their past and their random numbers, so each is the other's baseline.
That is unbiased and needs no critic, whose errors would exceed the gains that matter here.

The steps are SOAP's (Vyas et al., "SOAP: Improving and Stabilizing Shampoo using Adam", 2024),
without momentum, which makes two opposed learners circle. All is in NumPy: on networks this small,
a learning library's overhead costs several times as much as the arithmetic.
"""

from __future__ import annotations

import copy

import numpy as np

from mediated_spiel.algorithms.deep.network import Network
from mediated_spiel.algorithms.deep.rollouts import Forks

_MEMORY = 0.99  # Of the gradients' squares, from one step to the next.
_WEIGHT_DECAY = 0.01
_WARM_UP_STEPS = 5
_STEPS_PER_BASIS = 20
_LARGEST_BASIS = 512  # Finding a larger one would cost more than it brings.


def gradients(network: Network, forks: Forks, advantages: np.ndarray) -> list[np.ndarray]:
    """Returns each layer's gradient of the mean of `advantages` times the forks' log odds.

    Each is [outputs, inputs + 1], with the biases last.
    """
    inputs, each = network.layers(forks.tensors)[:-1], np.arange(len(advantages))
    slopes = np.zeros((network.widths[-1], len(each)), np.float32)
    slopes[forks.actions.T, each] = np.outer([-1, 1], advantages / len(each))
    ones, found = np.ones(len(each), np.float32), []
    for layer, values in reversed(list(enumerate(inputs))):
        found.append(np.column_stack([slopes @ values.T, slopes @ ones]))
        if layer:
            slopes = network.parameters[2 * layer].T @ slopes
            slopes *= values > 0
    return found[::-1]


class _Axis:
    """The covariance of a layer's gradients along one axis, and its eigenvectors."""

    def __init__(self, size: int) -> None:
        self._covariance = np.zeros((size, size), np.float32)
        self.basis = np.eye(size, dtype=np.float32)

    def see(self, gradient: np.ndarray) -> None:
        self._covariance += (1 - _MEMORY) * (gradient @ gradient.T - self._covariance)

    def renew(self) -> np.ndarray:
        """Finds the basis anew, and returns the matrix that carries variances over to it."""
        old = self.basis
        self.basis = np.linalg.eigh(self._covariance.astype(float))[1].astype(np.float32)
        return (self.basis.T @ old) ** 2


class _Scaler:
    """Divides a layer's gradient by its usual size, in the bases of its two axes."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._axes = [_Axis(size) if size <= _LARGEST_BASIS else None for size in shape]
        self._squares = np.zeros(shape, np.float32)

    def direction(self, gradient: np.ndarray, step: int) -> np.ndarray:
        for axis, along in zip(self._axes, (gradient, gradient.T), strict=True):
            if axis:
                axis.see(along)
        # Each pass treats the first axis and then transposes, so two passes treat both.
        for axis in self._axes:
            if axis:
                if step % _STEPS_PER_BASIS == 0:
                    self._squares = axis.renew() @ self._squares
                gradient = axis.basis.T @ gradient
            gradient, self._squares = gradient.T, self._squares.T
        self._squares += (1 - _MEMORY) * (gradient**2 - self._squares)
        direction = gradient / (np.sqrt(self._squares / (1 - _MEMORY ** (step + 1))) + 1e-8)
        for axis in self._axes:
            direction = (axis.basis @ direction if axis else direction).T
        return direction


class Learner:
    """A copy of a network, in training."""

    def __init__(self, start: Network) -> None:
        self.network, self._steps = copy.deepcopy(start), 0
        self._scalers = [_Scaler((len(w), w.shape[1] + 1)) for w in start.parameters[::2]]

    def update(self, forks: Forks, advantages: np.ndarray, learning_rate: float) -> None:
        """Takes one step, given [forks] how much better each copy did than its lane."""
        rate = learning_rate * min((self._steps + 1) / _WARM_UP_STEPS, 1)
        for layer, gradient in enumerate(gradients(self.network, forks, advantages)):
            weights, biases = self.network.parameters[2 * layer : 2 * layer + 2]
            change = rate * self._scalers[layer].direction(gradient, self._steps)
            weights += change[:, :-1] - rate * _WEIGHT_DECAY * weights
            biases += change[:, -1]
        self._steps += 1
