"""Runs a barrier method in another process, which a limit or Ctrl-C ends at once."""

import atexit
import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from mediated_spiel.algorithms.linear.formulation import Answer, LinearProgram
from mediated_spiel.plumbing.limits import Budget, Stage

# The worker's memory for each entry of a program, before any fill.
BYTES_PER_ENTRY = 500
_BYTES_PER_FILL = 16
_SECONDS_BETWEEN_LOOKS = 0.02
_WORKER = Path(__file__).with_name("barrier_worker.py")
# Starting a worker takes a third of a second, so one that has finished is kept for the next job.
_idle: list[psutil.Popen] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class Job:
    """One LP on its way. Close it in the end.

    Attributes:
      done: is set once there is an `answer`, which after a crash has no values.
    """

    def __init__(self, problem: LinearProgram, budget: Budget, most_fill: float = math.inf) -> None:
        self.done, self.answer = threading.Event(), Answer("its process has ended")
        self._budget, self._whole, self._worker = budget, False, _take_worker()
        if self._worker is None:
            self.done.set()
            return
        most_fill = min(most_fill, budget.memory_left / _BYTES_PER_FILL)
        request = *vars(problem).values(), most_fill
        threading.Thread(target=self._exchange, args=(self._worker, request), daemon=True).start()
        threading.Thread(target=self._watch, args=(self._worker,), daemon=True).start()

    def pause(self, paused: bool) -> None:
        with contextlib.suppress(psutil.Error):
            if self._worker:
                (self._worker.suspend if paused else self._worker.resume)()

    def close(self) -> None:
        self.pause(False)
        worker, self._worker = self._worker, None
        if worker and self._whole and not _idle:
            _idle.append(worker)
        elif worker:
            _end(worker)

    def _exchange(self, worker: psutil.Popen, request: tuple[Any, ...]) -> None:
        try:
            with contextlib.suppress(
                OSError, EOFError, ValueError, MemoryError, pickle.PickleError
            ):
                pickle.dump(request, worker.stdin, pickle.HIGHEST_PROTOCOL)
                worker.stdin.flush()
                self.answer, self._whole = Answer(**pickle.load(worker.stdout)), True
        finally:
            self.done.set()

    def _watch(self, worker: psutil.Popen) -> None:
        """Ends a worker whose own data do not fit beside the parent's."""
        with contextlib.suppress(psutil.Error):
            while not self.done.wait(_SECONDS_BETWEEN_LOOKS):
                memory = worker.memory_info()
                if memory.rss - getattr(memory, "shared", 0) > self._budget.memory_left:
                    self.answer = Answer("the memory limit is too small")
                    worker.kill()


def run(
    problem: LinearProgram, seconds: float, budget: Budget, stop: Callable[[], bool] = bool
) -> Answer:
    """Solves `problem`, unless `seconds` are too few. Now and then it asks whether to `stop`."""
    end, Stage.now = budget.seconds_used + seconds, "barrier"
    with contextlib.closing(Job(problem, budget)) as job:
        while not job.done.wait(_SECONDS_BETWEEN_LOOKS):
            if budget.seconds_used >= end or stop():
                return Answer("time is up", timed_out=True)
        return job.answer


def _take_worker() -> psutil.Popen | None:
    with contextlib.suppress(IndexError):
        if (worker := _idle.pop()).poll() is None:
            return worker
        _end(worker)
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    try:
        return psutil.Popen(
            [sys.executable, "-P", _WORKER],
            env=os.environ | threads | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except (OSError, TypeError):  # An embedded Python has no executable.
        return None


def _end(worker: psutil.Popen) -> None:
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
