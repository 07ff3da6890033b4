"""The printed report shows the digits that a result supports, in any units."""

import numpy as np
import pytest
from solved import CHICKEN

import mediated_spiel as ms
from mediated_spiel.cli import main


def shown(result, figure):
    (line,) = [line for line in repr(result).splitlines() if line.startswith(figure)]
    return line.removeprefix(figure).strip().split("  ")[0]


def test_a_probability_keeps_its_digits_beside_large_payoffs():
    result = ms.solve(np.multiply(CHICKEN, 1e6), objective=lambda end: end.history() == [0, 0])
    assert shown(result, "value") == "0.5000000"


@pytest.mark.parametrize("weight", [1e-9, 1e9])
def test_weights_move_the_digits_of_the_value_alone(weight):
    result = ms.solve(CHICKEN, objective=[weight, weight], method="lp")
    assert float(shown(result, "value")) == pytest.approx(10.5 * weight, rel=1e-6)
    assert shown(result, "player values") == "5.250000, 5.250000"


def test_large_values_get_no_padding_that_looks_like_digits():
    assert shown(ms.solve(np.multiply(CHICKEN, 1e18)), "value") == "1.0500000e+19"


@pytest.mark.parametrize("method", ["lp", "regret"])
def test_a_sweep_prints_the_digits_that_solve_does(method, tmp_path, capsys):
    main(["sweep", "kuhn_poker", f"--method={method}", f"--output={tmp_path / 'table.csv'}"])
    assert shown(ms.solve("kuhn_poker", method=method), "value") in capsys.readouterr().out.split()
