"""Named objectives, weights and functions, on games whose answers are known."""

import math
from fractions import Fraction

import numpy as np
import pyspiel
import pytest
from known_values import CHICKEN, KUHN

import mediated_spiel as ms


# Chicken's correlated payoffs are the hull of (2, 7), (7, 2), (21/4, 21/4) and (18/5, 18/5).
@pytest.mark.parametrize("method", ["lp", "regret"])
@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        (None, 10.5),
        (" Welfare", 10.5),
        ("player1", 7),
        ("[2;-1]", 12),
        ("[ -1, -1.0 ]", -7.2),
        ((1, 2), 16),
        (np.array([0.5, 0.5]), 5.25),
        ([0, 0], 0),
        (lambda state: sum(state.returns()), 10.5),
        (lambda state: state.history() == [0, 0], 1 / 2),
        (lambda state: Fraction(min(state.returns())), 4),
        (lambda state: 3, 3),
    ],
)
def test_optimum(method, objective, optimum):
    eq = ms.solve(CHICKEN, "efce", objective, method=method, tolerance=1e-6)
    assert eq.converged
    assert eq.value == pytest.approx(optimum, abs=1e-3)


def test_defaults():
    assert ms.solve(CHICKEN).objective == "welfare"
    assert ms.solve(KUHN).objective == "player0"
    assert ms.solve([[[1, 0], [0, 1]], [[2, 3], [3, 2]]]).objective == "player0"
    assert ms.solve("bayesian_persuasion", "mechanism").objective == "mediator"


def test_a_function_gets_openspiels_own_terminal_states():
    def both_bet(state):
        assert isinstance(state, pyspiel.State) and state.is_terminal()
        return state.history()[2:] == [1, 1]

    # In Kuhn's family of equilibria, player 0 opens with a third of jacks at most, and with three
    # times as many kings. Player 1 calls with a king, and with a third of queens.
    eq = ms.solve(KUHN, "efce", both_bet, method="lp")
    assert eq.value == pytest.approx((1 / 3 * (1 + 1 / 3) + 1 / 3) / 6)


def test_a_tiny_function_is_solved_to_its_own_range():
    eq = ms.solve(CHICKEN, "efce", lambda s: 1e-9 * sum(s.returns()), method="regret")
    assert eq.value == pytest.approx(10.5e-9, rel=1e-3)


@pytest.mark.parametrize(
    "objective",
    [
        "[1]",
        "[1;2;3]",
        "[1;x]",
        "[nan;1]",
        [1, math.inf],
        [1e300, 1],
        [10**400, 1],
        3,
        {0: 2, 1: 1},
        {1, 2},
    ],
)
def test_bad_weights(objective):
    with pytest.raises(ms.MediatedSpielError, match="2 finite weights"):
        ms.solve(CHICKEN, "efce", objective)


@pytest.mark.parametrize("value", [None, math.nan, 1e308, "1", [1], 1j])
def test_a_function_must_return_a_number(value):
    with pytest.raises(ms.MediatedSpielError, match="finite number"):
        ms.solve(CHICKEN, "efce", lambda state: value)
