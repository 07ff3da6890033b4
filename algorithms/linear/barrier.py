"""Runs a barrier method in another process, which a limit or Ctrl-C ends at once."""

import atexit
import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import psutil

from mediated_spiel.algorithms.linear.formulation import Answer, LinearProgram
from mediated_spiel.plumbing.limits import Budget

# The worker's memory for each entry of a program, before any fill.
BYTES_PER_ENTRY = 500
_BYTES_PER_FILL = 16
_SECONDS_BETWEEN_LOOKS = 0.02
_WORKER = Path(__file__).with_name("barrier_worker.py")


class _Worker(psutil.Popen):
    def __init__(self) -> None:
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        super().__init__(
            [sys.executable, "-P", _WORKER],
            env=os.environ | threads | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._starting, self._greeting = threading.Lock(), b""

    def is_ready(self) -> bool:
        """Waits until it has loaded its libraries, or has ended."""
        with self._starting:
            self._greeting = self._greeting or self.stdout.read(1)
        return bool(self._greeting)


# Starting a worker takes a third of a second, so one that is not busy is kept for the next job.
_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class Job:
    """One LP on its way. Close it in the end.

    Attributes:
      done: is set once there is an `answer`, which after a crash has no values.
    """

    def __init__(
        self, problem: LinearProgram, budget: Budget, plain_fill: float, most_fill: float = math.inf
    ) -> None:
        """See `barrier_worker.solve` for the two amounts of fill."""
        self.done, self.answer = threading.Event(), Answer("its process has ended")
        self._budget, self._worker = budget, _take_worker()
        # Whoever takes it first decides whether the request is sent.
        self._sending, self._answered = threading.Lock(), False
        if self._worker is None:
            self.done.set()
            return
        most_fill = min(most_fill, budget.memory_left / _BYTES_PER_FILL)
        problem.matrix.sum_duplicates()  # Now, so that HiGHS does not change it while it is sent.
        request = *vars(problem).values(), most_fill, plain_fill
        threading.Thread(target=self._exchange, args=(self._worker, request), daemon=True).start()
        threading.Thread(target=self._watch, args=(self._worker,), daemon=True).start()

    def pause(self, paused: bool) -> None:
        with contextlib.suppress(psutil.Error):
            if self._worker:
                (self._worker.suspend if paused else self._worker.resume)()

    def close(self) -> None:
        self.pause(False)
        worker, self._worker = self._worker, None
        if worker and (self._answered or self._sending.acquire(blocking=False)) and not _idle:
            _idle.append(worker)
        elif worker:
            _end(worker)

    def _exchange(self, worker: _Worker, request: tuple[Any, ...]) -> None:
        try:
            with contextlib.suppress(
                OSError, EOFError, ValueError, MemoryError, pickle.PickleError
            ):
                if worker.is_ready() and self._sending.acquire(blocking=False):
                    pickle.dump(request, worker.stdin, pickle.HIGHEST_PROTOCOL)
                    worker.stdin.flush()
                    self.answer, self._answered = Answer(**pickle.load(worker.stdout)), True
        finally:
            self.done.set()

    def _watch(self, worker: _Worker) -> None:
        """Ends a worker whose own data do not fit beside the parent's."""
        with contextlib.suppress(psutil.Error):
            while not self.done.wait(_SECONDS_BETWEEN_LOOKS):
                memory = worker.memory_info()
                if memory.rss - getattr(memory, "shared", 0) > self._budget.memory_left:
                    self.answer = Answer("the memory limit is too small")
                    worker.kill()


def _take_worker() -> _Worker | None:
    with contextlib.suppress(IndexError):
        if (worker := _idle.pop()).poll() is None:
            return worker
        _end(worker)
    try:
        return _Worker()
    except (OSError, TypeError):  # An embedded Python has no executable.
        return None


def _end(worker: _Worker) -> None:
    with contextlib.suppress(psutil.Error):
        worker.kill()
    worker.wait()
    for pipe in worker.stdin, worker.stdout:
        with contextlib.suppress(OSError):
            pipe.close()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())
