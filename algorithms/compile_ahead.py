"""Run as a program, it compiles the kernels that follow a build."""

import math

from mediated_spiel.algorithms import regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.plumbing.jit import Interpreter
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE, Budget
from mediated_spiel.program.folding.folding import fold
from mediated_spiel.program.program import build_program
from mediated_spiel.question.problem import make_problem

if __name__ == "__main__":
    Interpreter.seconds_left = math.inf
    program = build_program(make_problem("matrix_rps", "efce"), Budget())
    Interpreter.seconds_left = 0
    regret.solve(Search(program, DEFAULT_TOLERANCE, Budget(), max_iterations=1), fold=False)
    fold(program, Budget())
    program.mediator.best_response(program.terms.combine(program.gain_shares[:1]))
