"""Numba's settings for kernels, and the notice that a first run gives."""

import atexit
import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numba
import numba.extending
from numba.core import event
from tqdm import tqdm

from mediated_spiel.plumbing.kernel_cache import cache_folder
from mediated_spiel.plumbing.limits import Clock

# Kernels never allocate. That lets Python account for all memory, and lets Numba drop its
# reference counts, which cost more than the work when a named tuple of arrays is passed around.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_AHEAD, _IS_HELPER = "mediated_spiel.algorithms.compile_ahead", "MEDIATED_SPIEL_COMPILES_AHEAD"
_numba: Any = numba  # Only some versions of Numba declare their types.


def is_disabled() -> bool:
    """Returns whether the user has turned Numba off, with `NUMBA_DISABLE_JIT`."""
    return bool(_numba.config.DISABLE_JIT)


def compile_lazily(function: Callable[..., Any], *, helper: bool) -> Any:
    """Returns `function`, to be compiled on first use. A kernel's machine code is kept on disk."""
    if helper:
        return _numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)
    folder, theirs = cache_folder(), _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(folder)  # Numba reads it here, and never again for this kernel.
    try:
        return _numba.njit(**_OPTIONS, cache=folder is not None)(function)
    finally:
        _numba.config.CACHE_DIR = theirs


@_numba.extending.intrinsic
def atomic_add(_: Any, counters: Any, place: Any, amount: Any) -> Any:
    """The machine code of `jit.fetch_add`. Numba has atomic operations only for GPUs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        counter = builder.gep(array.data, [arguments[1]])
        return builder.atomic_rmw("add", counter, arguments[2], "seq_cst")

    return _numba.int64(counters, _numba.int64, _numba.int64), emit


def _compile_ahead() -> None:
    """Has a second process fill the cache with the solvers' kernels, while this one builds."""
    if cache_folder() is None or (os.cpu_count() or 1) < 2 or _IS_HELPER in os.environ:
        return
    environment = os.environ | {_IS_HELPER: "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with contextlib.suppress(OSError, TypeError):  # An embedded Python has no executable.
        helper = subprocess.Popen([sys.executable, "-P", "-m", _AHEAD], env=environment, **quiet)
        atexit.register(helper.wait)
        atexit.register(helper.kill)


class _CompileNotice(event.Listener):
    """Says once that kernels are compiling, and keeps that time off the clock.

    Numba tells it of everybody's compilations, so it must pass over whatever is not ours.
    """

    def __init__(self) -> None:
        self._said = False
        self._starts: list[float] = []

    def on_start(self, compilation: event.Event) -> None:
        if not _is_ours(compilation):
            return
        if not self._said:
            self._said = True
            later = "Later runs load them from the cache."
            if cache_folder() is None:
                later = "To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."
            tqdm.write(f"Compiling kernels. {later}", file=sys.stderr)
            _compile_ahead()
        self._starts.append(time.monotonic())

    def on_end(self, compilation: event.Event) -> None:
        if _is_ours(compilation):
            seconds = time.monotonic() - self._starts.pop()
            if not self._starts:
                Clock.compile_seconds += seconds


def _is_ours(compilation: event.Event) -> bool:
    function = getattr((compilation.data or {}).get("dispatcher"), "py_func", None)
    return str(getattr(function, "__module__", "")).startswith("mediated_spiel.")


event.register("numba:compile", _CompileNotice())
