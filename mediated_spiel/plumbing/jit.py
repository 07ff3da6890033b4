"""How kernels are compiled, and the notice that a first run gives."""

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from mediated_spiel.plumbing.limits import Clock

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels never allocate. That lets Python account for all memory, and lets Numba drop its
# reference counts, which cost more than the work when a named tuple of arrays is passed around.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
_njit: Any = numba.njit  # Only some versions of Numba declare its types.

# Widens an index inside a kernel, where unsigned arithmetic would otherwise end in floats.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]


def kernel(function: _Function) -> _Function:
    """Compiles `function` on first use, and keeps the machine code on disk."""
    return _njit(**_OPTIONS)(function)


def inlined(function: _Function) -> _Function:
    """Marks a small helper that only kernels call, and that is compiled into them."""
    options = _OPTIONS | {"cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _njit(**options, forceinline=True)(function)


class _CompileNotice(event.Listener):
    """Says once that kernels are compiling, and keeps that time off the clock."""

    def __init__(self) -> None:
        self._said = False
        self._starts: list[float] = []

    def on_start(self, compilation: event.Event) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("mediated_spiel")
        if ours and not self._said:
            self._said = True
            print("Compiling kernels. Later runs load them from the cache.", file=sys.stderr)
        self._starts.append(time.monotonic())

    def on_end(self, compilation: event.Event) -> None:
        seconds = time.monotonic() - self._starts.pop()
        if not self._starts:
            Clock.compile_seconds += seconds


event.register("numba:compile", _CompileNotice())
