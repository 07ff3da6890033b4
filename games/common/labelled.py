"""Reads pandas and xarray objects by their labels, at any depth of a user's nested lists."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mediated_spiel.games.common.labels import Names
from mediated_spiel.games.common.position import InvalidGameError


def comes_from(library: str, value: object) -> bool:
    """Returns whether `value` is one of a library's objects, without importing that library."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def is_frame(value: object) -> bool:
    return comes_from("pandas", value) and hasattr(value, "columns")


def labels_of(value: Any) -> list[Names]:
    """Returns the labels along each axis of a labelled object. Any other has no such axes."""
    indexes: list[Any] = []
    if comes_from("pandas", value):
        indexes = getattr(value, "axes", [])
    elif comes_from("xarray", value) and hasattr(value, "get_index"):
        indexes = list(map(value.get_index, value.dims))
    return [tuple(map(str, index)) for index in indexes]


def are_places(labels: Names) -> bool:
    """Returns whether the labels are those that pandas makes up: 0, 1, 2 and so on."""
    return labels == tuple(map(str, range(len(labels))))


class Labelling:
    """The names along one axis: those that are given, or else the first labels that it meets."""

    def __init__(self, meaning: str, given: Any = None) -> None:
        self._meaning, self.names = meaning, given
        self._given = given is not None

    def order(self, what: str, labels: Names) -> list[int]:
        """Returns where each name stands among an object's `labels`."""
        if self.names is None:
            self.names = labels
        if isinstance(self.names, str) or not isinstance(self.names, Iterable):
            return list(range(len(labels)))  # The check of names words that error.
        names, place = list(map(str, self.names)), {label: k for k, label in enumerate(labels)}
        if len(place) == len(labels) and sorted(names) == sorted(labels):
            return [place[name] for name in names]
        if self._given and are_places(labels):
            return list(range(len(labels)))
        raise InvalidGameError(
            f"The labels of {what} for {self._meaning} are {list(labels)}, but must be {names}: "
            "the same labels, each once, in any order. Rename them, or give a plain array."
        )


def by_labels(what: str, given: Any, axes: Sequence[Labelling]) -> Any:
    """Returns `given`, with each labelled object in it made an array in the order of `axes`."""
    if labels := labels_of(given):
        if len(labels) > len(axes):
            return np.asarray(given)  # The check of its shape words that error.
        orders = [axis.order(what, own) for axis, own in zip(axes, labels, strict=False)]
        entries = np.asarray(given)[np.ix_(*orders)]
        if entries.dtype != object:
            return entries
        return _within(what, entries.tolist(), len(labels), axes[len(labels) :])
    if isinstance(given, list | tuple) and given and axes[1:]:
        return [by_labels(what, part, axes[1:]) for part in given]
    return given


def _within(what: str, entries: Any, depth: int, axes: Sequence[Labelling]) -> Any:
    if not depth:
        return by_labels(what, entries, axes)
    return [_within(what, entry, depth - 1, axes) for entry in entries]


def depth_of(given: Any) -> int:
    """Returns how many axes nested lists, arrays and frames have, by their first entries."""
    if isinstance(given, list | tuple):
        return 1 + (depth_of(given[0]) if given else 0)
    if not labels_of(given):
        return getattr(given, "ndim", 0)
    entries = np.asarray(given)
    return entries.ndim + (depth_of(entries.flat[0]) if entries.size else 0)


def each_player(what: str, given: Any, count: int) -> list[Labelling]:
    """Returns an axis for each player's `what`, given a list of names for each, or None."""
    lists = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    lists = lists if len(lists) == count else [None] * count
    return [Labelling(f"player {player}'s {what}", names) for player, names in enumerate(lists)]


def names_of(axes: Sequence[Labelling], given: Any) -> Any:
    """Returns the lists of names that are `given`, or else those that labels have brought."""
    found = [axis.names for axis in axes]
    return found if given is None and any(found) else given


def in_order(what: str, given: Any, meanings: Names, names: Sequence[Names]) -> Any:
    """Returns an array over the last of a game's own axes, in the order of their names."""
    axes = list(map(Labelling, meanings, names))
    return by_labels(what, given, axes[max(len(axes) - depth_of(given), 0) :])
