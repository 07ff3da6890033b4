"""Keeps a limited number of weighted items from a stream, without bias."""

import numpy as np


class Sieve:
    """Heavy items keep their weights. Of the light ones, evenly spaced ones stand in for all."""

    def __init__(self, most: int, rng: np.random.Generator) -> None:
        self._most, self._rng = most, rng
        self._places: list[np.ndarray] = []
        self._weights: list[np.ndarray] = []
        self._seen = self._held = 0

    def add(self, weights: np.ndarray) -> None:
        """Takes the stream's next items."""
        places = np.flatnonzero(weights > 0)
        self._places.append(self._seen + places)
        self._weights.append(weights[places])
        self._seen, self._held = self._seen + len(weights), self._held + len(places)
        if self._held > 3 * self._most:
            self.kept()

    def kept(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns at most `most` places in order, and weights whose means are those given."""
        most = self._most
        places, weights = np.concatenate(self._places), np.concatenate(self._weights)
        if len(places) > most:
            ranked = np.partition(weights, -most)
            totals = ranked[:-most].sum() + np.sort(ranked[-most:]).cumsum()
            level = (totals / np.arange(1, most + 1)).min()
            light = weights < level
            marks = np.floor(self._rng.random() + np.cumsum(weights * light) / level)
            kept = ~light | (np.diff(marks, prepend=0) > 0)
            places, weights = places[kept], np.maximum(weights[kept], level)
        self._places, self._weights, self._held = [places], [weights], len(places)
        return places, weights
