"""A policy network as plain arrays, which are quick to evaluate, send and save."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

# The last layer starts small, so that a new network plays almost uniformly.
_LAST_LAYER_GAIN = 0.01
_LEAST_LOG_ODDS = np.float32(-50)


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

    def layers(self, tensors: np.ndarray) -> list[np.ndarray]:
        """Returns [width, rows] each layer's input, and last the logits, given [rows, size].

        Rows come last from here on, because NumPy is slow along a short last axis.
        """
        layers, zeros = [tensors.T], np.zeros(len(tensors), np.float32)
        for weights, biases in zip(self.parameters[::2], self.parameters[1::2], strict=True):
            if len(layers) > 1:
                np.maximum(layers[-1], zeros, out=layers[-1])
            layers.append(weights @ layers[-1])
            layers[-1] += biases[:, None]
        return layers

    def log_odds(self, tensors: np.ndarray, legal: np.ndarray) -> np.ndarray:
        """Returns [actions, rows] against the likeliest action, given the mask [rows, actions]."""
        logits = np.where(legal.T, self.layers(tensors)[-1], np.float32(-np.inf))
        if self.greedy:
            best = np.arange(len(logits))[:, None] == logits.argmax(0)
            return np.where(best, np.float32(0), np.float32(-np.inf))
        logits -= logits.max(0)
        return logits

    def log_probabilities(self, tensors: np.ndarray, legal: np.ndarray) -> np.ndarray:
        """Returns [rows, actions], in double precision."""
        logs = self.log_odds(tensors, legal).astype(np.float64)
        return (logs - np.log(np.exp(logs).sum(0))).T


def odds_of(log_odds: np.ndarray) -> np.ndarray:
    """Returns the odds, with 0 for those so small that single precision would be slow on them."""
    return np.exp(np.maximum(log_odds, _LEAST_LOG_ODDS)) * (log_odds > _LEAST_LOG_ODDS)


def sample(weights: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """Returns a row of each column of `weights`, by the inverse of its distribution function."""
    totals = np.array(weights, order="C")
    for before, row in itertools.pairwise(totals):
        row += before
    return (totals <= uniform * totals[-1]).sum(0, np.int32)


@dataclasses.dataclass(frozen=True, eq=False)
class Mixture:
    """Networks, of which one is drawn by `weights` before play and kept to the end."""

    networks: tuple[Network, ...]
    weights: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Returns the number of a network for each of `count` games."""
        return rng.choice(len(self.networks), count, p=self.weights)
