"""Kernels: loops that run as plain Python on a small input, and are compiled when that pays."""

import functools
import threading
import time
import types
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.kernel_cache import cache_folder
from mediated_spiel.plumbing.limits import Clock

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Widens an index inside a kernel, where unsigned arithmetic would otherwise end in floats.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]

# A process runs kernels in Python for about as long as loading them takes. With none in the cache
# it goes on for longer, but not so long as to delay a large game much.
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 0.3, 1.5
# About how many array entries a kernel gets through in a second of Python.
_ENTRIES_A_SECOND = 100_000
_COMPILING = threading.RLock()


class Interpreter:
    """The account of the time that kernels run as Python. Set `seconds_left` to 0 to stop it."""

    seconds_left: float | None = None
    running = threading.local()

    @classmethod
    def takes(cls, arguments: tuple[Any, ...]) -> bool:
        if cls.seconds_left is None:
            folder = cache_folder()
            warm = folder is not None and any(folder.iterdir())
            cls.seconds_left = _SECONDS_TO_LOAD if warm else _SECONDS_TO_COMPILE
        return cls.seconds_left > 0 and _entries(arguments) < cls.seconds_left * _ENTRIES_A_SECOND

    @classmethod
    def run(cls, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Keeps the time off the clock, as that of the compiling which it stands in for."""
        start = time.monotonic()
        try:
            return _as_python(function, *arguments)
        finally:
            seconds = time.monotonic() - start
            cls.seconds_left = (cls.seconds_left or 0.0) - seconds
            Clock.compile_seconds += seconds


def _as_python(function: Callable[..., Any], *arguments: Any) -> Any:
    Interpreter.running.now = True
    try:
        with np.errstate(all="ignore"):  # Hashes overflow on purpose.
            return function(*arguments)
    finally:
        Interpreter.running.now = False


def _entries(value: Any) -> int:
    return sum(map(_entries, value)) if isinstance(value, tuple) else np.size(value)


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self._machine_code: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if getattr(Interpreter.running, "now", False):
            return self.function(*arguments)
        if self._machine_code is None:
            if Interpreter.takes(arguments):
                return Interpreter.run(self.function, arguments)
            with _COMPILING:
                self._machine_code = _compiled(self.function, helper=False)
        return self._machine_code(*arguments)


def kernel(function: _Function) -> _Function:
    """Marks a loop that Python calls. It must not allocate, and must mean the same uncompiled."""
    return _Kernel(function)  # type: ignore[return-value]


def inlined(function: _Function) -> _Function:
    """Marks a small helper that kernels call, and that is compiled into them."""
    function.is_inlined = True  # type: ignore[attr-defined]
    return function


def fetch_add(counters: np.ndarray, place: int, amount: int) -> int:
    """Adds to a counter, and returns what it held. Compiled, it is one step to all threads."""
    counters[place] += amount
    return int(counters[place]) - amount


@functools.cache
def _compiled(function: Any, *, helper: bool) -> Any:
    """Returns the function under Numba, with the helpers that it names under Numba too."""
    try:
        from mediated_spiel.plumbing.compiler import atomic_add, compile_lazily, is_disabled
    except (OSError, ImportError) as error:
        if "failed to map segment" not in f"{error} {error.__context__}":
            raise
        raise GameTooLargeError(
            "Too little address space is left to load Numba's compiler. Raise ulimit -v."
        ) from None
    if is_disabled():
        return functools.partial(_as_python, function)
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        used = names.get(name)
        if isinstance(used, _Kernel):
            names[name] = _compiled(used.function, helper=True)
        elif used is fetch_add:
            names[name] = atomic_add
        elif getattr(used, "is_inlined", False):
            names[name] = _compiled(used, helper=True)
    twin = types.FunctionType(function.__code__, names, function.__name__)
    return compile_lazily(twin, helper=helper)
