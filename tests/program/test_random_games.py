"""Random small games against linear programs written straight from the definitions."""

import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import CORRELATED, mechanism_optimum, optimum
from seeded import examples
from small_games import absent_minded, games, num_players, random_game, save_efg

import mediated_spiel as ms

REMEMBERING = ("comm", "cert", "ccert", "nfccert")
EXACT = 1e-6

weight_lists = st.lists(st.sampled_from([1, 0, 2, -1]), min_size=3, max_size=3).filter(
    lambda weights: any(weights[:2])
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("random") / "game.efg"


def assert_exact(eq, expected):
    assert eq.converged
    assert (eq.value, eq.upper_bound) == pytest.approx((expected, expected), abs=EXACT)
    assert eq.incentive_gap <= EXACT


@pytest.mark.parametrize("concept", CORRELATED + REMEMBERING)
@examples(30)
@given(root=games(), weights=weight_lists)
def test_lp_finds_the_optimum_of_the_definition(path, concept, root, weights):
    weights = weights[: num_players(root)]
    eq = ms.solve(save_efg(root, path), concept, weights, method="lp")
    assert_exact(eq, optimum(root, concept, weights))


@examples(25)
@given(root=games(most_profiles=10**5), weights=weight_lists)
def test_stricter_concepts_are_worth_no_more(path, root, weights):
    weights, path = weights[: num_players(root)], save_efg(root, path)
    value = {c: ms.solve(path, c, weights, method="lp").value for c in CORRELATED + REMEMBERING}
    for strict, loose in (
        *itertools.pairwise(CORRELATED),
        *itertools.pairwise(REMEMBERING),
        *zip(CORRELATED, REMEMBERING[1:], strict=True),
    ):
        assert value[strict] <= value[loose] + EXACT, (strict, loose)


@examples(70)
@given(
    root=games(),
    weights=weight_lists,
    concept=st.sampled_from(CORRELATED + REMEMBERING),
    iterations=st.sampled_from([1, 10, 100, 3000]),
)
def test_no_upper_bound_lies_below_the_optimum(path, root, weights, concept, iterations):
    weights, path = weights[: num_players(root)], save_efg(root, path)
    eq = ms.solve(path, concept, weights, method="regret", max_iterations=iterations)
    assert eq.upper_bound >= optimum(root, concept, weights) - EXACT


def test_the_random_games_tell_all_concepts_apart():
    """Otherwise the tests above could pass with one concept standing in for another."""
    alike = set(itertools.combinations(CORRELATED + REMEMBERING, 2))
    for seed in range(100):
        root = random_game(random.Random(seed), 2, crossed=seed % 2 == 0)
        value = {concept: optimum(root, concept, [1, -1]) for concept in set().union(*alike)}
        alike = {(a, b) for a, b in alike if abs(value[a] - value[b]) < 1e-3}
    assert not alike


@pytest.mark.parametrize("forgetful", [None, 1])
@examples(80)
@given(data=st.data(), weights=weight_lists)
def test_mechanisms_match_a_search_of_all_pure_plans(path, forgetful, data, weights):
    root = data.draw(games(forgetful=forgetful, obedience=2))
    weights = weights[: num_players(root)]
    expected = mechanism_optimum(root, 1, weights)

    def solve(**options):
        path_ = save_efg(root, path)
        return ms.solve(path_, "mechanism", weights, mediator=1, direct="[a0]", **options)

    if absent_minded(root):
        with pytest.raises(ms.UnsupportedGameError, match="twice in one play"):
            solve()
    elif expected is None:
        for method in ("lp", "regret"):
            with pytest.raises(ms.UnsupportedGameError, match="No mechanism"):
                solve(method=method, max_iterations=10**6)
    else:
        assert_exact(solve(method="lp"), expected)
        assert solve(method="regret", max_iterations=300).upper_bound >= expected - EXACT
