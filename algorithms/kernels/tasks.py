"""A pass cut into tasks, which any number of threads take in turn.

No two tasks of a *phase* write the same number, and each adds up in a fixed order. So the result
is the same to the last bit, whatever the number of threads.
"""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mediated_spiel.plumbing.jit import fetch_add, inlined, kernel, signed
from mediated_spiel.plumbing.threads import side_by_side
from mediated_spiel.program.numbers.space import Space, actions_of

# The columns of a task. It starts once as many tasks are done as there are in earlier phases.
KIND, SIDE, LOW, HIGH, AFTER = range(5)
FINISHED = -1
_NEXT, _DONE = 0, 16  # In cache lines of their own.
_ENTRIES_PER_TASK = 4096
# A thread that has waited this long sleeps, in case the one that it waits for needs its core.
_MOST_SPINS, _NAP_SECONDS = 200_000, 1e-4


class Pass(NamedTuple):
    """Tasks of one kind. They are one phase, or one for each `level`, in order or `upward`."""

    kind: int
    side: int
    cuts: np.ndarray
    level: np.ndarray | None = None
    upward: bool = False


def cuts(entries: np.ndarray) -> np.ndarray:
    """Returns where tasks start and the last ends, given how many `entries` precede each item."""
    items = len(entries) - 1
    marks = entries.searchsorted(np.arange(0, entries[-1], _ENTRIES_PER_TASK, dtype=entries.dtype))
    return np.unique(np.concatenate([marks, np.arange(0, items, _ENTRIES_PER_TASK), [items]]))


def levels(space: Space) -> tuple[np.ndarray, np.ndarray]:
    """Cuts the decisions into tasks. Returns the cuts, and each task's level.

    A *level* is a run of decisions, none of which has a parent in it.
    """
    marks, level = np.empty((2, space.num_decisions + 1), np.int64)
    count = _cut_levels(space, marks, level)
    return marks[: count + 1].copy(), level[:count].copy()


def task_list(passes: Sequence[Pass]) -> np.ndarray:
    """Returns [tasks, 5]."""
    rows, before = [], 0
    for kind, side, marks, level, upward in passes:
        order = slice(None, None, -1 if upward else 1)
        phase = np.zeros(len(marks) - 1) if level is None else level[order] * (-1 if upward else 1)
        columns = (
            kind,
            side,
            marks[:-1][order],
            marks[1:][order],
            before + phase.searchsorted(phase),
        )
        rows.append(np.stack(np.broadcast_arrays(*columns), 1))
        before += len(phase)
    return np.concatenate(rows).astype(np.int64)


def share(work: Callable[[np.ndarray, int], int], threads: int) -> None:
    """Calls `work(counters, ticket)` on each thread, with what it returns, to the end."""
    counters = np.zeros(2 * _DONE, np.int64)

    def run() -> None:
        try:
            ticket = work(counters, FINISHED)
            while ticket != FINISHED:
                time.sleep(_NAP_SECONDS)
                ticket = work(counters, ticket)
        except BaseException:
            counters[:] = 2**62  # The others must not wait for this thread's task.
            raise

    side_by_side(threads, *[run] * threads)


@inlined
def take(counters: np.ndarray) -> int:
    """Returns the number of the next task, counted through all repeats of the list."""
    return fetch_add(counters, _NEXT, 1)


@inlined
def ready(counters: np.ndarray, needed: int) -> bool:
    """Waits a while for so many tasks to be done, and returns whether they are."""
    for _ in range(_MOST_SPINS):  # noqa: SIM110
        if fetch_add(counters, _DONE, 0) >= needed:
            return True
    return False


@inlined
def finish(counters: np.ndarray) -> None:
    fetch_add(counters, _DONE, 1)


@kernel
def _cut_levels(space: Space, marks: np.ndarray, level: np.ndarray) -> int:
    decisions = len(space.first_action) - 1
    count, depth, first_child, cut_at = 0, 0, 0, 0
    for decision in range(decisions):
        low, high = actions_of(space, decision)
        if decision == first_child or low - cut_at >= _ENTRIES_PER_TASK:
            if decision == first_child:
                depth, first_child = depth + 1, decisions
            marks[count], level[count], cut_at = decision, depth, low
            count += 1
        for edge in range(space.first_child[low], space.first_child[high]):
            first_child = min(first_child, signed(space.child[edge]))
    marks[count] = decisions
    return count
