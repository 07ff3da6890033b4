"""Both bounds of every method against brute force, with folding and without."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import CORRELATED, mechanism_optimum, optimum
from seeded import examples
from small_games import (
    Chance,
    Leaf,
    Turn,
    coin,
    games,
    leaf,
    nodes,
    num_players,
    random_game,
    save_efg,
    turn,
)

import mediated_spiel as ms
from mediated_spiel.algorithms import exact
from mediated_spiel.algorithms.common.search import Goal, Search
from mediated_spiel.algorithms.linear import finish, series
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.folding import colours, folding
from mediated_spiel.program.numbers.certificate import assess_mediator
from mediated_spiel.program.program import build_program
from mediated_spiel.question.problem import make_problem
from mediated_spiel.results.equilibrium import equilibrium_of
from mediated_spiel.solving import run_of

CONCEPTS = (*CORRELATED, "comm", "cert", "ccert", "nfccert")
# The oracles are LPs in floating point.
SLACK = 1e-7
FOLDING = [
    {"method": method, "fold": fold}
    for method in ("auto", "exact", "lp", "regret")
    for fold in (True, False)
]
OTHERS = [{"method": method} for method in ("threshold", "last_iterate", "cfr", "psro")]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("exact") / "game.efg"


def copy_of(node, mark, nudged=None):
    """Returns the game under other labels. Player 0 gets 1e-9 more at the leaf `nudged`."""
    if isinstance(node, Leaf):
        extra = Fraction(node is nudged, 10**9)
        return Leaf((node.payoffs[0] + extra, *node.payoffs[1:]))
    children = tuple(copy_of(child, mark, nudged) for child in node.children)
    if isinstance(node, Chance):
        return Chance(node.probabilities, children)
    return Turn(node.player, (mark, node.label), children)


@st.composite
def planted(draw, copies=2):
    """Chance or a player picks in public among copies of a game, of which one may be just off."""
    rng = draw(st.randoms(use_true_random=True))
    game = random_game(rng, rng.choice([2, 3]), crossed=rng.random() < 0.3, most_profiles=8)
    leaves = [node for node in nodes(game) if isinstance(node, Leaf)]
    nudged = rng.choice(leaves) if draw(st.booleans()) else None
    children = [copy_of(game, 0, nudged), *(copy_of(game, mark) for mark in range(1, copies))]
    return coin(*children) if draw(st.booleans()) else Turn(0, "pick", tuple(children))


@pytest.fixture
def folds(monkeypatch):
    """Makes any fold pay, and counts the actions that it saves."""
    saved, real = [], folding.fold

    def fold(core, budget):
        found = real(core, budget)
        saved.append(core.deviators.num_actions - found.core.deviators.num_actions)
        return found

    monkeypatch.setattr(colours, "_MOST_CLASSES", np.inf)
    monkeypatch.setattr(folding, "fold", fold)
    return saved


def assert_holds(eq, expected):
    assert eq.upper_bound >= expected - SLACK
    assert eq.lower_bound is None or eq.lower_bound == eq.value <= expected + SLACK
    assert not eq.optimal or eq.upper_bound - eq.lower_bound < 1e-5


@pytest.mark.parametrize("way", FOLDING + OTHERS, ids=str)
def test_the_optimum_lies_between_the_bounds(path, way, folds):
    quick = way["method"] not in ("cfr", "psro")

    @examples(24 if quick else 5)
    @given(
        root=st.one_of(games(most_profiles=300 if quick else 8), planted()),
        concept=st.sampled_from(CONCEPTS),
        weights=st.sampled_from([[1, 1, 1], [1, -1, 0], [-1, -2, 1]]),
    )
    def check(root, concept, weights):
        weights = weights[: num_players(root)]
        most = 10**5 if way["method"] in ("auto", "exact", "lp") else 300 if quick else 10
        eq = ms.solve(save_efg(root, path), concept, weights, max_iterations=most, **way)
        assert_holds(eq, optimum(root, concept, weights))
        assert eq.optimal or most < 10**5

    check()
    assert any(folds) == way.get("fold", False)


@pytest.mark.parametrize("fold", [True, False])
@pytest.mark.parametrize("way", ["simplex", "interior point, pruned"])
def test_the_finish_alone_proves_the_optimum(path, fold, way, folds, monkeypatch):
    """It starts from an average of eight iterations, whose supports are mostly wrong."""
    monkeypatch.setattr(exact, "SMALL", 0)
    monkeypatch.setattr(exact, "_PATIENCE", 1)
    if way != "simplex":
        monkeypatch.setattr(finish, "Series", lambda stalls: series.Series(stalls=True))
        monkeypatch.setattr(finish, "_MOST_ROWS_UNPRUNED", 0)

    @examples(30)
    @given(root=st.one_of(games(), planted()), concept=st.sampled_from(CONCEPTS))
    def check(root, concept):
        weights = [1, -2, 1][: num_players(root)]
        eq = ms.solve(save_efg(root, path), concept, weights, method="exact", fold=fold)
        assert_holds(eq, optimum(root, concept, weights))
        assert eq.optimal and eq.iterations < 100

    check()


@pytest.mark.parametrize("small", [0, exact.SMALL])
def test_folded_mechanisms_and_infeasible_ones(path, small, folds, monkeypatch):
    monkeypatch.setattr(exact, "SMALL", small)
    outcomes = set()
    for seed in range(25):
        game = random_game(random.Random(seed), 2, obedience=2, most_profiles=12)
        root = coin(copy_of(game, 0), copy_of(game, 1))
        arguments = save_efg(root, path), "mechanism", [1, 1]
        keywords = {"mediator": 1, "direct": "[a0]", "method": "exact", "fold": True}
        expected = mechanism_optimum(root, 1, [1, 1])
        outcomes.add(expected is None)
        if expected is None:
            with pytest.raises(ms.UnsupportedGameError, match="No mechanism"):
                ms.solve(*arguments, **keywords)
        else:
            eq = ms.solve(*arguments, **keywords)
            assert eq.optimal
            assert_holds(eq, expected)
    assert outcomes == {True, False}


@pytest.mark.parametrize("objective", ["welfare", "egalitarian", lambda end: end.history()[0] > 0])
@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_fold_is_small_and_right_without_a_second_try(concept, objective, monkeypatch):
    whole = ms.solve("B2132", concept, objective, method="lp", fold=False)
    sizes, real = [], exact.pursue
    monkeypatch.setattr(exact, "pursue", lambda s: (sizes.append(s.core.size), real(s)))
    folded = ms.solve("B2132", concept, objective, method="exact", fold=True)
    assert folded.optimal and folded.value == pytest.approx(whole.value, abs=1e-8)
    assert len(sizes) == 1 and sizes[0] < folded._solution.program.size / 2


def test_a_payoff_that_is_off_by_a_billionth_splits_its_class(path, folds):
    dare = leaf(7, 2)
    game = turn(0, "", turn(1, "", leaf(6, 6), leaf(2, 7)), turn(1, "", dare, leaf(0, 0)))
    sizes = []
    for nudged in None, dare:
        root = coin(copy_of(game, 0, nudged), copy_of(game, 1))
        program = build_program(make_problem(save_efg(root, path), "cert"), Budget())
        sizes.append(folding.fold(program, Budget()).core.size)
    assert sizes[0] < sizes[1]


@pytest.mark.parametrize("method", ["auto", "exact", "lp", "regret"])
@pytest.mark.filterwarnings("ignore:HiGHS did not")
def test_a_wrong_fold_is_dropped(path, method, folds, monkeypatch):
    """The colours are made blind to payoffs, so that any two actions of one shape are merged."""
    monkeypatch.setattr(colours, "_add_payoffs", lambda *_: None)
    for seed, concept in enumerate(CONCEPTS * 2):
        root = random_game(random.Random(seed), 2)
        eq = ms.solve(save_efg(root, path), concept, [1, 1], method=method, fold=True)
        assert eq.converged and (eq.optimal or method == "regret")
        assert_holds(eq, optimum(root, concept, [1, 1]))
    assert min(folds) > 0


def test_regret_hands_over_where_it_stalls():
    game = "liars_dice(dice_sides=2)"
    eq = ms.solve(game, "nfccert", "welfare", method="regret", tolerance=1e-6, max_iterations=10**5)
    assert eq.converged and eq.value == pytest.approx(0)


def test_auto_proves_a_modest_mechanism():
    values = f"[{';'.join(map(str, range(1, 15)))}]"
    eq = ms.solve(f"bilateral_trade(seller_values={values},buyer_values={values})", "mechanism")
    assert eq.optimal and eq.value == pytest.approx(2.08455, abs=1e-5)


def test_stopped_short_exact_prefers_an_exact_equilibrium_to_a_better_one():
    chicken = [[[6, 2], [7, 0]], [[6, 7], [2, 0]]]
    worst = ms.solve(chicken, "efce", [-1, -1], route="whole")._solution
    best = ms.solve(chicken, "efce", method="regret", tolerance=1e-2)._solution
    assert worst.exact and not best.exact
    for goal, expected in (Goal.OPTIMUM, 7.2), (Goal.TOLERANCE, 10.5):
        search = Search(best.program, 1e-2, Budget())
        search.goal = goal
        for strategy in worst.candidate.strategy, best.candidate.strategy:
            search.offer(assess_mediator(best.program, strategy), best.bound)
        assert equilibrium_of(search.solution, run_of(search)).value == pytest.approx(
            expected, abs=0.2
        )
