"""A result says when the bound on transfers has set it."""

import warnings

import numpy as np
import pytest

import mediated_spiel as ms

VALUES = np.zeros((2, 2, 2, 3))
VALUES[0, :, :, 1], VALUES[1, :, :, 2] = [[1], [2]], [1, 2]
CORRELATED, EVEN = [[0.252, 0.248], [0.248, 0.252]], np.full((2, 2), 0.25)


def report(eq):
    return " ".join(str(eq).split())


def test_a_bound_that_binds(tmp_path):
    with pytest.warns(UserWarning, match="bound on transfers, 8, binds"):
        eq = ms.solve(ms.mechanism_game(CORRELATED, VALUES))
    eq.save(tmp_path / "eq.zip")
    assert eq.value == pytest.approx(1.627, abs=1e-3)
    assert "raise max_transfer" in report(ms.load(tmp_path / "eq.zip"))
    with pytest.warns(UserWarning, match="binds"):
        ms.solve("one_shot_auction(values=[1;2],prior=[[0.26;0.24];[0.24;0.26]])")
    with pytest.warns(UserWarning, match="binds"):
        ms.sweep([ms.mechanism_game(EVEN, VALUES, max_transfer=0.5)])


def test_an_objective_that_rewards_paying_out():
    with pytest.warns(UserWarning, match='at_least={"mediator": 0}'):
        eq = ms.solve(ms.mechanism_game(EVEN, VALUES), objective="welfare")
    assert eq.value > 16 and "rewards paying the agents" in report(eq)


@pytest.mark.parametrize(
    ("game", "question", "best"),
    [
        (ms.mechanism_game(CORRELATED, VALUES, max_transfer=1000), {}, 1.748),
        (ms.mechanism_game(EVEN, VALUES), {}, 1.5),
        (ms.mechanism_game(EVEN, VALUES), {"method": "regret"}, 1.5),
        (ms.mechanism_game(EVEN, VALUES), {"objective": "welfare", "at_least": "mediator:0"}, 1.75),
        (ms.mechanism_game(EVEN, VALUES, transfers=False), {"objective": "welfare"}, 1.5),
        ("one_shot_auction(bidders=1,values=[1])", {}, 1),
        ("bilateral_trade", {}, 100 / 3),
    ],
)
def test_no_false_alarm(game, question, best):
    with warnings.catch_warnings(action="error"):
        eq = ms.solve(game, **question)
    assert eq.value == pytest.approx(best, abs=0.01) and "bound on transfers" not in report(eq)
