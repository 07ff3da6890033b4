"""Settings of the process under which many small array operations run quickly."""

import contextlib
import gc
from collections.abc import Iterator

import numpy as np
import threadpoolctl

_REUSED_BYTES = 30 << 20


@contextlib.contextmanager
def small_arrays() -> Iterator[None]:
    """Keeps NumPy on one thread: more only slow networks this small, and may reorder sums."""
    # Once glibc has freed a block of this size, it reuses smaller ones. Until then it hands each
    # back to the system, and the page faults take a third of the time.
    np.empty(_REUSED_BYTES, np.uint8)
    with threadpoolctl.threadpool_limits(1, "blas"):
        yield


@contextlib.contextmanager
def no_collection() -> Iterator[None]:
    """Positions form no cycles, and searching them for some only slows the plays."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
