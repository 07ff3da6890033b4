"""A quick subset of the paper's optimal values. `python -m benchmarks.values` checks them all."""

import pytest

from benchmarks import paper, values
from benchmarks.paper import Cell, Optimum
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.program import build_program
from mediated_spiel.question.problem import make_problem

QUICK = """
    B2222:nfcce:player0 B2222:efcce:welfare B2222:efce:player0 B2222:cert:player1
    S2122:nfcce:welfare S2122:efcce:player0 S2122:efce:welfare S2122:nfccert:player1
    S2122:ccert:player1 S2122:cert:welfare
    RS212:nfcce:player0 RS212:efce:welfare RS212:comm:player1 RS222:ccert:welfare
    D32:nfcce:player2 D32:comm:player2 GL3:efce:player0 GL3:cert:player1
    K35:ccert:player1 K35:cert:player0 L3132:nfccert:player0
"""


@pytest.mark.parametrize("name", QUICK.split())
def test_published_value(name):
    game, concept, objective = name.split(":")
    published = paper.optima()[Cell(game, concept)][objective].value
    program = build_program(make_problem(game, concept, objective), Budget())
    certificate = values.pin(program, Budget(time_limit=120))
    assert values.uncertainty(certificate) <= values.ACCURACY
    assert certificate["value"] == pytest.approx(published, abs=5e-4)
    assert certificate["upper_bound"] >= published - values.BOUND_SLACK


@pytest.mark.parametrize(
    ("value", "upper_bound", "incentive_gap", "note", "verdict"),
    [
        (1.0002, 1.0002, 0, "", values.REPRODUCED),
        (1.0002, 1.0002, 0.1, "", values.CLOSE),
        (1.5, 1.5, 0.1, "", values.UNSETTLED),
        (0.5, 1.5, 0, "", values.UNSETTLED),
        (1.001, 1.001, 0, "", values.MISMATCH),
        (1.001, 1.001, 0, "other rules", values.EXPLAINED),
        (1.0, 0.9997, 0.1, "", values.BOUND_BELOW),
    ],
)
def test_verdicts(value, upper_bound, incentive_gap, note, verdict):
    certificate = {
        "value": value,
        "upper_bound": upper_bound,
        "incentive_gap": incentive_gap,
        "overstatement": max(value - upper_bound, 0),
    }
    check = values.Check(Cell("K35", "efce"), "player0", Optimum(1.0, note), certificate)
    assert check.verdict == verdict
