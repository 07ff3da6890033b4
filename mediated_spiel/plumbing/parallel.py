"""Runs independent calls in this process, or on a Dask cluster."""

import contextlib
import pickle
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from mediated_spiel.plumbing.errors import MediatedSpielError, import_extra, one_line

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CONNECT_SECONDS = 3.0
# Memory budgets and seeds belong to a process, not to a thread.
_ONE_CALL_A_PROCESS = threading.Lock()


class Workers:
    """Runs calls one after another in this process. What a call raises reaches the caller."""

    def as_finished(
        self,
        function: Callable[[_Item], _Result],
        items: Iterable[_Item],
        *,
        if_fatal: Callable[[_Item, MediatedSpielError], _Result] | None = None,
    ) -> Iterator[tuple[int, _Result]]:
        """Yields (place in `items`, result) as each call finishes.

        A cluster gives up on an item that ends worker after worker. That raises, unless
        `if_fatal` is there to make the item's result from the error.
        """
        for index, item in enumerate(items):
            yield index, function(item)

    def map(self, function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
        """Returns the results in the order of `items`."""
        results = dict(self.as_finished(function, items))
        return [results[index] for index in range(len(results))]


class _Cluster(Workers):
    """Dask runs a lost worker's calls again elsewhere, so calls must be safe to repeat."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def as_finished(
        self,
        function: Callable[[_Item], _Result],
        items: Iterable[_Item],
        *,
        if_fatal: Callable[[_Item, MediatedSpielError], _Result] | None = None,
    ) -> Iterator[tuple[int, _Result]]:
        items = list(items)
        calls = [_packed(function, item) for item in items]
        # Dask blames every call that waited on a worker as it died. So suspects go again, alone.
        suspects: list[int] = []
        yield from self._run(dict(enumerate(calls)), suspects)
        for index in suspects:
            guilty: list[int] = []
            yield from self._run({index: calls[index]}, guilty)
            if guilty:
                error = MediatedSpielError(
                    "Each worker that took this job died, perhaps for want of memory. Give the "
                    "workers more, or see their logs."
                )
                if if_fatal is None:
                    raise error
                yield index, if_fatal(items[index], error)

    def _run(self, calls: dict[int, bytes], blamed: list[int]) -> Iterator[tuple[int, Any]]:
        """Yields the results that arrive, and adds the calls that Dask gives up on to `blamed`."""
        import distributed

        futures = self._client.map(_call, list(calls.values()), pure=False)
        places = {future.key: index for index, future in zip(calls, futures, strict=True)}
        try:
            for future in distributed.as_completed(futures, loop=self._client.loop):
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    blamed.append(places[future.key])
                    continue
                except CancelledError:
                    raise MediatedSpielError(
                        "The Dask scheduler went away or dropped the work. Start it and run again."
                    ) from None
                future.release()
                yield places[future.key], result
        finally:
            for future in futures:
                future.release()


def _packed(function: Callable[[_Item], _Result], item: _Item) -> bytes:
    """Returns the call as bytes, which the scheduler passes on without loading any game."""
    import cloudpickle

    try:
        return cloudpickle.dumps((function, item))
    except Exception as error:  # An object's own pickling may raise anything.
        raise MediatedSpielError(
            f"Cannot send the job to the cluster: {one_line(error)}. Give games as strings or "
            "files, or run without a scheduler."
        ) from error


def _call(packed: bytes) -> Any:
    with _ONE_CALL_A_PROCESS:
        function, item = pickle.loads(packed)
        return function(item)


@contextlib.contextmanager
def workers(scheduler: str | None) -> Iterator[Workers]:
    """Yields this process, or the workers of the Dask scheduler at an address. It stays running."""
    if scheduler is None:
        yield Workers()
        return
    example = "like tcp://127.0.0.1:8786"
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise MediatedSpielError(f"scheduler must be an address {example}, not {scheduler!r}.")
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(
            scheduler.strip(), timeout=_CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise MediatedSpielError(
            f"Cannot reach a Dask scheduler at {scheduler}: {one_line(error)}. Start one with "
            f"`dask scheduler`, and give the address that it prints, {example}."
        ) from None
    with contextlib.closing(client):
        if not client.nthreads():
            warnings.warn(
                f"The scheduler has no workers, so the work waits. Run: dask worker {scheduler}",
                stacklevel=3,
            )
        yield _Cluster(client)
