"""A policy network as plain arrays, which are quick to evaluate, send and save."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

# The last layer starts small, so that a new network plays almost uniformly.
_LAST_LAYER_GAIN = 0.01


@dataclasses.dataclass(frozen=True, eq=False)
class Network:
    """A perceptron with ReLU between its layers, from a tensor to one logit for each action.

    Attributes:
      parameters: each layer's weights [outputs, inputs], then its biases [outputs].
      greedy: whether it always takes its likeliest action.
    """

    parameters: tuple[np.ndarray, ...]
    greedy: bool = False

    @classmethod
    def untrained(cls, widths: Sequence[int], rng: np.random.Generator) -> Network:
        """Returns a network with these widths, from the tensor's to the number of actions."""
        parameters = []
        for inputs, outputs in itertools.pairwise(widths):
            parameters += [rng.normal(0, (2 / inputs) ** 0.5, (outputs, inputs)), np.zeros(outputs)]
        parameters[-2] *= _LAST_LAYER_GAIN
        return cls(tuple(array.astype(np.float32) for array in parameters))

    @property
    def widths(self) -> list[int]:
        return [self.parameters[0].shape[1], *map(len, self.parameters[1::2])]

    def made_greedy(self) -> Network:
        return Network(self.parameters, greedy=True)

    def log_probabilities(self, tensors: np.ndarray, legal: np.ndarray) -> np.ndarray:
        """Returns [rows, actions], given `tensors` [rows, size] and the mask `legal`."""
        values = tensors @ self.parameters[0].T + self.parameters[1]
        for weights, biases in zip(self.parameters[2::2], self.parameters[3::2], strict=True):
            values = np.maximum(values, 0, out=values) @ weights.T
            values += biases
        logits = np.where(legal, values, -np.inf).astype(np.float64)
        if self.greedy:
            return np.where(np.arange(legal.shape[1]) == logits.argmax(1)[:, None], 0.0, -np.inf)
        logits -= logits.max(1, keepdims=True)
        return logits - np.log(np.exp(logits).sum(1, keepdims=True))


@dataclasses.dataclass(frozen=True, eq=False)
class Mixture:
    """Networks, of which one is drawn by `weights` before play and kept to the end."""

    networks: tuple[Network, ...]
    weights: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Returns the number of a network for each of `count` games."""
        return rng.choice(len(self.networks), count, p=self.weights)
