"""Two-player constant-sum games, which any Nash equilibrium settles."""

import random

import numpy as np
import pyspiel
import pytest
from known_values import CONCEPTS
from oracles import optimum
from small_games import Leaf, random_game, save_efg

import mediated_spiel as ms


def constant_sum(node):
    if isinstance(node, Leaf):
        return Leaf((node.payoffs[0], 3 - node.payoffs[0]))
    return node._replace(children=tuple(map(constant_sum, node.children)))


@pytest.mark.parametrize("concept", CONCEPTS)
def test_it_is_the_optimum_of_the_definition(concept, tmp_path):
    methods = set()
    for seed in range(12):
        rng = random.Random(seed)
        root = constant_sum(random_game(rng, 2, crossed=seed % 2))
        weights = rng.choice([[1, 0], [-1, 2], [1, 1], [-3, -1]])
        eq = ms.solve(save_efg(root, tmp_path / "game.efg"), concept, weights)
        eq.save(tmp_path / "eq.zip")
        assert eq.optimal and ms.load(tmp_path / "eq.zip").to_dict() == eq.to_dict()
        assert [eq.value, eq.upper_bound] == pytest.approx(
            [optimum(root, concept, weights)] * 2, abs=1e-7
        )
        methods.add(eq.method)
    assert "minimax" in methods


@pytest.mark.parametrize("concept", ["nfcce", "efcce", "efce"])
def test_leduc_poker_has_its_published_value(concept):
    """The value that OpenSpiel expects of its own sequence-form LP."""
    eq = ms.solve("leduc_poker", concept)
    assert eq.optimal and eq.value == pytest.approx(-0.085606424078, abs=1e-8)


def test_a_profile_that_is_no_equilibrium_has_a_true_bound(monkeypatch):
    from mediated_spiel.algorithms.linear import minimax

    chances, random = minimax._chances, np.random.default_rng(0)
    monkeypatch.setattr(minimax, "_chances", lambda t, p: chances(t, p + random.random(len(p)) / 9))
    for objective, best in ("player0", -1 / 18), ("player1", 1 / 18), ("egalitarian", -1 / 18):
        eq = ms.solve("kuhn_poker", "efce", objective, max_iterations=1)
        assert not eq.optimal and best <= eq.upper_bound < best + 0.2


def test_it_plays_and_is_a_device_that_openspiel_accepts():
    eq = ms.solve("kuhn_poker", "efce")
    game, bots = eq.base_game(), eq.bots(seed=0)
    checked = pyspiel.cce_dist(game, eq.correlation_device())
    assert checked.dist_value < 1e-9 and checked.on_policy_values[0] == pytest.approx(-1 / 18)
    own = [pyspiel.evaluate_bots(game.new_initial_state(), bots, n)[0] for n in range(3000)]
    assert abs(np.mean(own) + 1 / 18) < 4 * np.std(own) / 3000**0.5


@pytest.mark.parametrize(
    "question",
    [{"concept": "bce"}, {"objective": lambda end: end.history()[-1]}, {"at_least": "player0:-1"}],
)
def test_other_questions_are_not_settled_so(question):
    assert ms.solve("kuhn_poker", **question).method != "minimax"
