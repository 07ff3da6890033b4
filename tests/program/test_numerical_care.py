"""Extreme payoffs and degenerate games."""

import re
from fractions import Fraction

import numpy as np
import pyspiel
import pytest
from known_values import CHICKEN, CONCEPTS
from small_games import Chance, coin, leaf, save_efg, turn

import mediated_spiel as ms

METHODS = ["lp", "regret"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("concept", ["efce", "comm"])
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-9, 0), (1e18, 0), (1, 1e12), (1, -1e12), (1e-9, 1), (1e140, 0)]
)
def test_scale_and_offset(method, concept, scale, offset):
    eq = ms.solve(np.array(CHICKEN) * scale + offset, concept, method=method, tolerance=1e-6)
    assert eq.converged
    assert (eq.value - 2 * offset) / scale == pytest.approx(10.5, abs=1e-3)
    assert (eq.upper_bound - 2 * offset) / scale == pytest.approx(10.5, abs=1e-3)
    assert eq.payoff_range / scale == pytest.approx(7)
    assert re.search("^status +converged", repr(eq), re.MULTILINE)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_players_on_very_different_scales(method):
    """The small player's incentives bind as much as the large one's."""
    tables = np.array(CHICKEN) * np.array([1e9, 1e-9])[:, None, None]
    eq = ms.solve(tables, "efce", [1e-9, 1e9], method=method, tolerance=1e-6)
    assert eq.value == pytest.approx(10.5, abs=1e-3)


# Each game's best welfare is the same under every concept.
DEGENERATE = {
    "all payoffs equal": (turn(0, "", *[turn(1, "", leaf(3, 3), leaf(3, 3))] * 2), 6),
    "all payoffs zero": (turn(0, "", leaf(0, 0), leaf(0, 0)), 0),
    "impossible outcome": (
        Chance(
            (Fraction(0), Fraction(1)),
            (
                turn(0, "never", turn(1, "", leaf(10**18, 0), leaf(0, -(10**18))), leaf(0, 0)),
                turn(1, "", leaf(5, 1), leaf(0, 2)),
            ),
        ),
        2,
    ),
    "one player": (coin(turn(0, "", leaf(4), leaf(0)), turn(0, "", leaf(-2), leaf(1))), 1),
    "a player never moves": (turn(1, "", leaf(9, 0, 9), leaf(1, 1, 1)), 3),
    "forced moves only": (turn(0, "", turn(1, "", leaf(1, 2))), 3),
    "chance only": (coin(leaf(1, 2), leaf(3, 0), leaf(0, 0)), 2),
    "over at the root": (leaf(1, 2), 3),
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_games(tmp_path, name):
    root, optimum = DEGENERATE[name]
    path = save_efg(root, tmp_path / "game.efg")
    for concept in CONCEPTS:
        for method in METHODS:
            eq = ms.solve(path, concept, "welfare", method=method, tolerance=1e-7, time_limit=20)
            assert eq.converged, (concept, method)
            assert (eq.value, eq.upper_bound) == pytest.approx((optimum, optimum), abs=1e-4)
            assert eq.payoff_range < 10 and re.search("^status +converged", repr(eq), re.MULTILINE)
        game = ms.mediate(path, concept, "welfare", multiplier=100)
        pyspiel.random_sim_test(game, num_sims=2, serialize=False, verbose=False)
        assert ms.extract(game, pyspiel.UniformRandomPolicy(game)).upper_bound >= optimum - 1e-9


def test_payoffs_beyond_the_range_are_refused():
    with pytest.raises(ms.UnsupportedGameError, match=r"beyond 1e\+150"):
        ms.solve(np.array(CHICKEN) * 1e200)
