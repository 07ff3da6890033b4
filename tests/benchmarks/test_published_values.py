"""A quick subset of the paper's optimal values. `python -m benchmarks.values` checks them all."""

import pytest

import mediated_spiel as ms
from benchmarks import paper, records, values
from benchmarks.paper import Cell, Optimum

QUICK = """
    B2222:nfcce:player0 B2222:efcce:welfare B2222:efce:player0 B2222:cert:player1
    S2122:nfcce:welfare S2122:efcce:player0 S2122:efce:welfare S2122:nfccert:player1
    S2122:ccert:player1 S2122:cert:welfare
    RS212:nfcce:player0 RS212:efce:welfare RS212:comm:player1 RS222:ccert:welfare
    D32:nfcce:player2 D32:comm:player2 GL3:efce:player0 GL3:cert:player1
    K35:ccert:player1 K35:cert:player0 L3132:nfccert:player0
    B2222:comm:welfare S2122:comm:welfare S2123:comm:welfare
"""


@pytest.mark.parametrize("name", QUICK.split())
def test_published_value(name):
    game, concept, objective = name.split(":")
    published = paper.optima()[Cell(game, concept)][objective].value
    eq = ms.solve(game, concept, objective, method="exact", time_limit=120)
    assert eq.optimal
    assert eq.lower_bound == pytest.approx(published, abs=5e-4)
    assert eq.upper_bound >= published - values.BOUND_SLACK


@pytest.mark.parametrize(
    ("value", "lower_bound", "upper_bound", "note", "verdict"),
    [
        (1.0001, 1.0001, 1.0001, "", values.OPTIMAL),
        (1.0002, None, 1.0002, "", values.CLOSE),
        (1.5, None, 1.5, "", values.UNSETTLED),
        (0.5, 0.5, 1.5, "", values.UNSETTLED),
        (1.001, 1.001, 1.001, "", values.MISMATCH),
        (1.001, 1.001, 1.001, "other rules", values.EXPLAINED),
        (1.0, None, 0.9997, "", values.MISMATCH),
    ],
)
def test_verdicts(value, lower_bound, upper_bound, note, verdict):
    certificate = {"value": value, "lower_bound": lower_bound, "upper_bound": upper_bound}
    certificate["optimal"] = lower_bound == upper_bound
    check = values.Check(Cell("K35", "efce"), "player0", Optimum(1.0, note), certificate)
    assert check.verdict == verdict


def test_an_optimum_that_cells_has_recorded_is_checked_and_not_solved_again(tmp_path, capsys):
    """The record is wrong on purpose, so the mismatch shows that it was used."""
    wrong = {"value": 1.0, "lower_bound": 1.0, "upper_bound": 1.0, "optimal": True}
    record = {"game": "S2122", "concept": "efce", "settings": {"method": "exact"}}
    records.append(tmp_path / "cells.jsonl", record | {"status": "ok", "certificate": wrong})
    flags = ["--games", "S2122", "--concepts", "efce", "--runs", str(tmp_path)]
    assert values.main(flags) == 1
    assert "S2122 efce welfare: MISMATCH" in capsys.readouterr().out
    assert values.main([*flags, "--redo"]) == 0
