"""Tests run the compiled kernels. `plumbing/test_kernels.py` holds plain Python to the same."""

import signal

from mediated_spiel.plumbing.jit import Interpreter

Interpreter.seconds_left = 0
# A shell's background job starts with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)
