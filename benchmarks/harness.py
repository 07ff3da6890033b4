"""Runs each cell in a process of its own, under caps on time and memory. It needs Linux."""

import collections
import dataclasses
import multiprocessing
import multiprocessing.connection
import resource
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

import mediated_spiel as ms
from benchmarks import records
from benchmarks.paper import Cell
from benchmarks.records import Record
from mediated_spiel.plumbing.jit import Interpreter
from mediated_spiel.plumbing.limits import GIB, Budget

# What the child may take beyond its cap, so that the library's own refusal comes first.
_SPARE_BYTES = GIB // 4
_SECONDS_TO_WARM_UP = 300.0


@dataclasses.dataclass(frozen=True)
class Caps:
    """What a cell may use. A child that reports nothing for `seconds` plus `grace` is killed."""

    seconds: float
    memory_gib: float
    grace: float = 60.0

    def budget(self, threads: int | None = None) -> Budget:
        """Returns a budget of `seconds` from now, and the memory that this process has left."""
        left = self.memory_gib - psutil.Process().memory_info().rss / GIB
        if left <= 0:
            raise ms.GameTooLargeError(f"The cap of {self.memory_gib:g} GiB is used up.")
        return Budget(ms.Limits(max_memory_gib=left, threads=threads), self.seconds)


# Takes a cell, its caps and the settings as keywords. It yields figures as it gets them, so that
# those before a failure are kept, and yields the status `stopped` if the time cap cuts it short.
Measure = Callable[..., Iterator[Record]]


def run(
    measure: Measure,
    cells: Sequence[Cell],
    path: Path,
    caps: Caps,
    settings: Record,
    *,
    jobs: int = 1,
    redo: bool = False,
) -> dict[Cell, Record]:
    """Measures the cells that `path` does not yet settle, and returns the records of all `cells`.

    A record's status is `ok`, `stopped`, `too_large`, `error`, `killed` or `hung`.
    """
    known = {} if redo else records.read(path, settings)
    done = {cell: known[cell] for cell in cells if cell in known and _settles(known[cell], caps)}
    waiting = collections.deque(cell for cell in dict.fromkeys(cells) if cell not in done)
    print(f"{len(waiting)} cells to run, {len(done)} already in {path}.", flush=True)
    if waiting:
        warm_up()  # Compiles once, so that no child's memory includes the compiler's.
    header = {"settings": settings, "caps": dataclasses.asdict(caps), "jobs": jobs}
    header["commit"] = records.commit()
    running: list[_Child] = []
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                running.append(_Child(measure, waiting.popleft(), caps, settings))
            patience = min(child.deadline for child in running) - time.monotonic()
            multiprocessing.connection.wait([child.pipe for child in running], max(patience, 0))
            for child in [child for child in running if child.has_ended()]:
                running.remove(child)
                done[child.cell] = record = child.cell._asdict() | header | child.figures
                records.append(path, record)
                outcome = f"{record['status']} in {record['process_seconds']:.1f} s."
                print(f"{child.cell}: {outcome} {record.get('message', '')}".strip(), flush=True)
    finally:
        for child in running:
            child.kill()
    return {cell: done[cell] for cell in cells}


def failed(record: Record) -> bool:
    """Whether the cell ended in a way that the library should never allow."""
    return record["status"] in ("error", "killed", "hung")


def warm_up() -> None:
    """Loads every kernel, HiGHS and the barrier, on small games."""
    Interpreter.seconds_left = 0
    for concept, method in ("efce", "regret"), ("comm", "regret"), ("efce", "lp"):
        ms.solve("kuhn_poker", concept, method=method, tolerance=1e-2)
    ms.solve("kuhn_poker", method="lp", solver="barrier")
    for concept in "efce", "comm":
        ms.solve("B2132", concept, method="exact", fold=True)
    ms.solve("K34", "efce", method="exact")
    ms.solve("B2132", "comm", route="symmetry")
    ms.solve("K33", "efce", route="plans", method="exact")


def peak_bytes() -> int:
    """Returns this process's peak resident memory. `getrusage` would count its parent's too."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def _settles(record: Record, caps: Caps) -> bool:
    """An error is tried again. So is a cell that met a cap, once a cap is raised."""
    if record["status"] in ("ok", "error"):
        return record["status"] == "ok"
    before = Caps(**record["caps"])
    return before.seconds >= caps.seconds and before.memory_gib >= caps.memory_gib


class _Child:
    """The parent's side of one cell's process."""

    def __init__(self, measure: Measure, cell: Cell, caps: Caps, settings: Record) -> None:
        context = multiprocessing.get_context("spawn")
        self.cell = cell
        self.figures: Record = {}
        self.pipe, sender = context.Pipe(duplex=False)
        self._patience = caps.seconds + caps.grace
        self._start = time.monotonic()
        self.deadline = self._start + _SECONDS_TO_WARM_UP
        self._process = context.Process(target=_work, args=(measure, cell, caps, settings, sender))
        self._process.start()
        sender.close()

    def has_ended(self) -> bool:
        """Takes in new figures, and kills the process if it has been silent for too long."""
        try:
            while self.pipe.poll():
                self.figures |= self.pipe.recv()
                self.deadline = time.monotonic() + self._patience
            if time.monotonic() < self.deadline:
                return False
            self.figures |= {"status": "hung", "message": "It overran the time cap."}
        except (EOFError, OSError):
            self._process.join(self._patience)
            if self._process.exitcode != 0:
                message = f"Its exit code was {self._process.exitcode}."
                self.figures |= {"status": "killed", "message": message}
        self.kill()
        self.figures.setdefault("status", "ok")
        self.figures["process_seconds"] = time.monotonic() - self._start
        return True

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _work(measure: Measure, cell: Cell, caps: Caps, settings: Record, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent kills us, unrecorded.
    try:
        warm_up()
        memory = psutil.Process().memory_info()
        _cap_address_space(memory.vms + max(int(caps.memory_gib * GIB) - memory.rss, 0))
        pipe.send({"idle_bytes": memory.rss})
        for figures in measure(cell, caps, **settings):
            pipe.send({"peak_bytes": peak_bytes()} | figures)
    except ms.GameTooLargeError as error:
        pipe.send({"status": "too_large", "message": str(error), "peak_bytes": peak_bytes()})
    except Exception as error:  # Whatever went wrong, the other cells go on.
        pipe.send({"status": "error", "message": f"{type(error).__name__}: {error}"})
    pipe.send({"process_cpu_seconds": time.process_time()})


def _cap_address_space(size: int) -> None:
    """Makes an allocation beyond the cap fail, before the system has to kill anything."""
    limits = resource.getrlimit(resource.RLIMIT_AS)
    size = min([size + _SPARE_BYTES, *(n for n in limits if n != resource.RLIM_INFINITY)])
    resource.setrlimit(resource.RLIMIT_AS, (size, limits[1]))
