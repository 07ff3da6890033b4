"""Tests run the compiled kernels. `plumbing/test_kernels.py` holds plain Python to the same."""

from mediated_spiel.plumbing.jit import Interpreter

Interpreter.seconds_left = 0
