"""Optimal mechanisms against textbook values, and their certificates against the audit."""

import pytest
from small_games import leaf, save_efg, turn

import mediated_spiel as ms
from mediated_spiel.mechanisms import audit_mechanism

CORRELATED = "one_shot_auction(values=[1;2],prior=[[1/3;1/6];[1/6;1/3]],max_transfer=8.0)"


@pytest.mark.parametrize(
    ("game", "optimum"),
    [
        ("bayesian_persuasion()", 0.6),  # Kamenica and Gentzkow's prosecutor.
        ("bayesian_persuasion(prior=[0.4;0.6])", 1),  # The judge convicts on the prior.
        ("one_shot_auction()", 2),  # Myerson: virtual values -1, 1 and 3.
        ("one_shot_auction(max_transfer=30.0)", 2),  # The default bound loses nothing.
        (CORRELATED, 5 / 3),  # Cremer and McLean: the whole surplus.
        ("bilateral_trade()", 100 / 3),  # Short of the first best, 35.
        ("bilateral_trade(max_transfer=1000.0)", 100 / 3),
        ("sequential_auction(rounds=1)", 0.5),
    ],
)
def test_textbook_optimum(game, optimum):
    eq = ms.solve(game, "mechanism", tolerance=1e-7)
    assert eq.converged
    assert eq.value == pytest.approx(optimum, rel=1e-4)
    audit = audit_mechanism(game, eq.policy())
    assert audit.value == pytest.approx(optimum, rel=1e-4)
    assert audit.incentive_gap <= 1e-7 * eq.payoff_range


@pytest.mark.parametrize(
    "game", ["sequential_auction(num_values=3)", "one_shot_auction()", "bilateral_trade()"]
)
def test_audit_agrees_with_the_certificate_of_a_rough_solution(game):
    eq = ms.solve(game, "mechanism", method="regret", tolerance=1e-2)
    audit = audit_mechanism(game, eq.policy())
    assert (audit.value, audit.incentive_gap) == pytest.approx(
        (eq.value, eq.incentive_gap), abs=1e-7
    )


def test_a_results_policy_knows_its_seat_and_direct_actions(tmp_path):
    path = save_efg(
        turn(0, "", turn(1, "", leaf(0, 4), leaf(4, 0)), leaf(1, 0)), tmp_path / "x.efg"
    )
    ms.solve(path, mediator=1, direct="[a0]").save(tmp_path / "result.zip")
    policy = ms.load(tmp_path / "result.zip").policy()
    assert ms.mechanisms.mechanism_table(path, policy).rows[0][2] == "a0 (75.0%), a1 (25.0%)"
    assert ms.mechanisms.audit_mechanism(path, policy).value == pytest.approx(3)
