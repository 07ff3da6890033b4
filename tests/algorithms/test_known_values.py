"""Known optima by the exact method, by regret minimisation and by OpenSpiel's own CFR+."""

import numpy as np
import pyspiel
import pytest
from known_values import AUCTION, CELLS, CHICKEN, KUHN, cell_name
from small_games import coin, leaf, save_efg, turn

import mediated_spiel as ms

COARSE_BEATS_CORRELATED = [
    [[3, 1, 4], [1, 5, 0], [1, 0, 2]],
    [[3, 1, 1], [4, 2, 0], [1, 0, 5]],
]
SENDER_AND_RECEIVER = coin(
    turn(0, "first type", turn(1, "", leaf(2, 3), leaf(0, 2), leaf(-1, 0))),
    turn(0, "second type", turn(1, "", leaf(1, 0), leaf(2, 2), leaf(0, 3))),
)


@pytest.fixture(params=["lp", "regret"])
def check(request):
    def check(base, objective, concept, optimum):
        eq = ms.solve(base, concept, objective, method=request.param, tolerance=1e-5)
        error = 1e-6 if request.param == "lp" else 3e-4 * eq.payoff_range
        assert eq.converged
        assert eq.value == pytest.approx(optimum, abs=error)
        assert eq.upper_bound >= optimum - 1e-6
        assert eq.incentive_gap <= 1e-5 * eq.payoff_range
        return eq

    return check


@pytest.mark.parametrize("cell", CELLS, ids=cell_name)
def test_small_exact_values(check, cell):
    check(*cell)


def test_chicken(check):
    eq = check(CHICKEN, "welfare", "efce", 10.5)
    assert eq.player_values == pytest.approx((5.25, 5.25), abs=1e-2)
    assert eq.payoff_range == 7


@pytest.mark.parametrize(("concept", "optimum"), [("efce", 6), ("nfcce", 7)])
def test_coarse_beats_correlated(check, concept, optimum):
    check(COARSE_BEATS_CORRELATED, "welfare", concept, optimum)


@pytest.mark.parametrize(
    ("objective", "optimum"), [("player0", 3 / 2), ("player1", 5 / 2), ("welfare", 23 / 6)]
)
def test_sender_and_receiver(check, tmp_path, objective, optimum):
    check(save_efg(SENDER_AND_RECEIVER, tmp_path / "game.efg"), objective, "comm", optimum)


QUICK = {(KUHN, "efce"), (KUHN, "cert"), (AUCTION, "nfcce"), (AUCTION, "ccert"), (AUCTION, "comm")}


@pytest.mark.parametrize("cell", [c for c in CELLS if (c[0], c[2]) in QUICK], ids=cell_name)
def test_unmodified_cfr_plus_on_the_registered_game(cell):
    base, objective, concept, optimum = cell
    text = f"mediated(game={base},concept={concept},objective={objective},multiplier=10.0)"
    game = pyspiel.load_game(f"cached_tree(game={text})")
    solver, exploitabilities = pyspiel.CFRPlusSolver(game), []
    for iterations in (10, 90, 700):
        for _ in range(iterations):
            solver.evaluate_and_update_policy()
        policy = solver.tabular_average_policy()
        exploitabilities.append(pyspiel.exploitability(game, policy))
    assert (np.diff(exploitabilities) < 0).all()
    assert exploitabilities[-1] < exploitabilities[0] / 30
    eq = ms.extract(game, policy)
    assert eq.value == pytest.approx(optimum, abs=0.01 * eq.payoff_range)
    assert eq.incentive_gap <= 0.01 * eq.payoff_range
    assert optimum - 1e-6 <= eq.upper_bound <= optimum + 0.01 * eq.payoff_range
