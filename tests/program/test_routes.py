"""The routes that never build the whole program, against that program and against definitions."""

import copy
import itertools

import numpy as np
import pyspiel
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_values import CHICKEN
from oracles import CORRELATED, optimum
from seeded import examples
from small_games import coin, games, leaf, num_players, save_efg, turn

import mediated_spiel as ms
from mediated_spiel.algorithms.linear import adding_deviations
from mediated_spiel.algorithms.plans.branching import Branching
from mediated_spiel.algorithms.plans.climbing import Climber
from mediated_spiel.algorithms.plans.lifting import lift
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program import routes, tabulating
from mediated_spiel.program.numbers.certificate import assess_mediator
from mediated_spiel.program.program import build_program, build_relaxed
from mediated_spiel.program.symmetry.automorphisms import Automorphisms
from mediated_spiel.question.problem import make_problem
from mediated_spiel.results.equilibrium import solution_of
from mediated_spiel.results.playing.naming import Naming
from mediated_spiel.tree.walk import walk

SYMMETRIC = ["B2132", "sheriff(max_bribe=2,max_items=1,num_rounds=2)", "trade_comm(num_items=2)"]
weight_lists = st.lists(st.sampled_from([1, 0, 2, -1]), min_size=3, max_size=3).filter(
    lambda weights: any(weights[:2])
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("routes") / "game.efg"


def assert_optimum(eq, expected, within=1e-6):
    assert eq.optimal
    assert (eq.value, eq.upper_bound) == pytest.approx((expected, expected), abs=within)


@pytest.mark.parametrize("route", ["plans", "deviations"])
@examples(40)
@given(root=games(), weights=weight_lists, concept=st.sampled_from(CORRELATED))
def test_a_route_finds_the_optimum_of_the_definition(path, route, root, weights, concept):
    weights = weights[: num_players(root)]
    eq = ms.solve(save_efg(root, path), concept, weights, method="exact", route=route)
    assert_optimum(eq, optimum(root, concept, weights))


@examples(20)
@given(root=games(), concept=st.sampled_from(["comm", "cert", "ccert", "nfccert"]))
def test_deviations_serve_a_mediator_who_remembers(path, root, concept):
    weights = [1] * num_players(root)
    eq = ms.solve(save_efg(root, path), concept, weights, method="exact", route="deviations")
    assert_optimum(eq, optimum(root, concept, weights))


@pytest.mark.parametrize(
    ("game", "concept", "objective", "route", "published"),
    [
        ("S2122", "comm", "welfare", "symmetry", 0.820),
        ("S2122", "cert", "welfare", "symmetry", 10.0),
        ("B2222", "comm", "welfare", "symmetry", -0.75),
        ("B2322", "comm", "welfare", "symmetry", -0.344),
        ("RS212", "efce", "welfare", "plans", 6.010),
        ("RS222", "nfcce", "welfare", "plans", 7.188),
        ("S2122", "efce", "welfare", "deviations", 9.078),
    ],
)
def test_a_route_gives_the_published_value(game, concept, objective, route, published):
    """From Zhang, Farina et al., NeurIPS 2023."""
    assert_optimum(ms.solve(game, concept, objective, method="exact", route=route), published, 6e-4)


@pytest.mark.parametrize("game", ["K33", "kuhn_poker(players=3)", "trade_comm(num_items=2)"])
def test_branching_finds_the_belief_dags_best_response(game):
    problem, budget = make_problem(game, "efce"), Budget()
    relaxed = build_relaxed(problem, budget, walk(problem, budget))
    dag, lifting = relaxed.with_beliefs(budget).mediator, lift(relaxed, budget)
    utility = np.random.default_rng(0).normal(size=dag.num_sequences) * (
        game != "kuhn_poker(players=3)" or relaxed.terms.combine(np.ones(1)) != 0
    )
    best, branching = (
        dag.best_values(utility)[0],
        Branching(relaxed, lifting, Climber(relaxed), utility),
    )
    assert relaxed.mediator.best_values(utility)[0] > best + 1
    while not branching.exhausted:
        assert branching.bound >= best >= branching.value - 1e-9
        branching.step(-np.inf, budget)
    assert (branching.value, branching.bound) == pytest.approx((best, best), abs=1e-7)


@pytest.mark.parametrize("iterations", [1, 20, 200])
def test_plans_that_are_cut_short_have_a_true_bound(iterations):
    eq = ms.solve("K35", "efce", route="plans", max_iterations=iterations)
    assert eq.iterations == iterations and eq.upper_bound >= -0.01599978 - 1e-6
    audit = ms.audit_device("K35", eq.correlation_device(), "efce")
    assert audit.player_values == pytest.approx(eq.player_values, abs=1e-7)
    assert audit.incentive_gap <= eq.incentive_gap + 1e-7


def test_plans_give_a_device_that_openspiel_accepts():
    game = pyspiel.load_game("kuhn_poker(players=3)")
    eq = ms.solve(game, "nfcce", "player1", route="plans", tolerance=1e-2, max_iterations=300)
    checked = pyspiel.cce_dist(game, eq.correlation_device())
    assert checked.on_policy_values == pytest.approx(eq.player_values, abs=1e-7)
    assert max(checked.deviation_incentives) <= eq.incentive_gap + 1e-7


@pytest.mark.parametrize("route", ["plans", "deviations"])
def test_floors_and_the_egalitarian_objective(route):
    floored = ms.solve(CHICKEN, "efce", method="exact", at_least={"player1": 6}, route=route)
    assert_optimum(floored, 69 / 7)
    assert_optimum(ms.solve(CHICKEN, "ce", "egalitarian", method="exact", route=route), 5.25)
    with pytest.raises(ms.UnsupportedGameError, match="most that can be had is 7"):
        ms.solve(CHICKEN, "efce", at_least={"player1": 8}, route=route)


def test_a_floor_that_only_a_remembering_mediator_reaches_is_refused():
    with pytest.raises(ms.UnsupportedGameError, match="most that can be had"):
        ms.solve("K33", "nfcce", at_least={"player0": 0.02}, route="plans")


class Each:
    """Stands in for a random generator, and picks the option at one place."""

    def __init__(self, place):
        self.place = place

    def choice(self, options):
        self.count = len(options)
        return options[self.place]


def unfolded(solution, whole):
    """Returns the whole program's flow of what the merged mediator does."""
    trie, merged, strategy = (
        whole.transcripts,
        solution.program.transcripts,
        solution.candidate.strategy,
    )
    flow = np.zeros(whole.mediator.num_actions)
    pending = [(0, 0, 1.0, Naming(solution.program.symmetry, whole.tree))]
    while pending:
        edge, own, chance, naming = pending.pop()
        flow[trie.action_of_edge[edge]] = chance
        for point in trie.after(edge):
            token, first = int(trie.token[point]), trie.first_edge[point]
            twin = merged.find(own, naming.report(token) if token >= 0 else token)
            edges = range(*merged.first_edge[twin : twin + 2])
            if token < 0:
                pending.append((first, edges[0], chance, naming))
                continue
            for choice in edges:
                share = strategy[merged.action_of_edge[choice]] if len(edges) > 1 else 1.0
                for each in map(Each, range(merged.copies(choice))):
                    later = copy.copy(naming)
                    later._names = naming._names.copy()
                    place = later.advise(token, merged.places[choice], each)
                    pending.append((first + place, choice, chance * share / each.count, later))
    return flow


@pytest.mark.parametrize(("game", "concept"), list(itertools.product(SYMMETRIC, ["comm", "cert"])))
def test_a_merged_mediator_has_its_figures_on_the_whole_program(game, concept):
    whole = build_program(make_problem(game, concept, "player0"), Budget())
    eq = ms.solve(game, concept, "player0", route="symmetry", method="exact")
    assert_optimum(eq, ms.solve(game, concept, "player0", method="exact", route="whole").value)
    solution = copy.copy(solution_of(eq))
    merged = solution.program
    assert merged.size < whole.size and merged.whole_entries == whole.whole_entries
    rough = assess_mediator(merged, np.random.default_rng(0).random(merged.mediator.num_actions))
    judged = assess_mediator(whole, unfolded(type(solution)(merged, rough, solution.bound), whole))
    assert rough.gains.max() > 1e-3
    assert (judged.value, *judged.gains) == pytest.approx((rough.value, *rough.gains), abs=1e-12)


def talk(payoff=3, heard=(0, 1)):
    """A sender who knows a coin says one of two words. A receiver who hears it guesses."""

    def guess(side, word):
        right = leaf(1, payoff if (side, word) == (1, 1) else 3)
        return turn(1, heard[word], *(right if g == side else leaf(g, 0) for g in (0, 1)))

    return coin(*(turn(0, side, guess(side, 0), guess(side, 1)) for side in (0, 1)))


def test_a_symmetry_must_be_exact(path):
    def symmetry(root):
        return Automorphisms(
            walk(make_problem(save_efg(root, path), "comm"), Budget()), Budget()
        ).find()

    assert symmetry(talk()).actions.tolist() == [[0, 0, 0, 0, 0], [0, 0, 1, 0, 1]]
    assert symmetry(talk(payoff=3 + 1e-15)) is None
    # Here the trees are alike, but the receiver can tell only one of the words at one side.
    words = [
        [turn(1, "?" if side or word else "!", leaf(1, side), leaf(0, 1)) for word in (0, 1)]
        for side in (0, 1)
    ]
    assert symmetry(coin(*(turn(0, side, *words[side]) for side in (0, 1)))) is None


def test_auto_takes_each_route_when_the_whole_is_too_large(monkeypatch):
    eq = ms.solve("B2322", "comm", limits=ms.Limits(max_memory_gib=0.5))
    assert_optimum(eq, -0.3440831)
    assert "alike" in eq.recommendations().text() and "alike" in eq.deviation(0).text()
    assert sum(row[0] for row in eq.outcomes(max_rows=None)) == pytest.approx(1)

    monkeypatch.setattr(routes, "_LARGE_DAG", 1000)
    eq = ms.solve("RS223", "nfcce", method="auto", tolerance=1e-6)
    assert eq.method == "plans" and eq.value == pytest.approx(10.9609375, abs=1e-4)

    monkeypatch.setattr(tabulating, "_WIDE_ENTRIES", 1000)
    table = np.random.default_rng(0).normal(size=(2, 30, 30))
    eq = ms.solve(table, "cert")
    assert eq.method == "deviations"
    assert eq.value == pytest.approx(ms.solve(table, "efce", method="lp").value, abs=1e-2)


@pytest.mark.parametrize(
    ("game", "concept", "options", "words"),
    [
        ("kuhn_poker", "comm", {"route": "plans"}, "Route plans is for"),
        ("kuhn_poker", "comm", {"route": "symmetry"}, "can be exchanged"),
        ("B2132", "efce", {"route": "symmetry"}, "comm or cert"),
        ("B2132", "comm", {"route": "symmetry", "objective": lambda _: 1}, "objective function"),
        ("kuhn_poker", "efce", {"route": "plan"}, "plans"),
        ("kuhn_poker", "efce", {"route": "plans", "method": "lp"}, "route"),
    ],
)
def test_a_route_that_does_not_apply_is_refused(game, concept, options, words):
    with pytest.raises(ms.MediatedSpielError, match=words):
        ms.solve(game, concept, **options)


def test_payoff_sets_and_sweeps_take_routes():
    whole = ms.payoff_set(CHICKEN, "efce")
    listed = ms.payoff_set(CHICKEN, "efce", route="plans")
    assert np.array(sorted(listed.vertices)) == pytest.approx(
        np.array(sorted(whole.vertices)), abs=1e-2
    )
    table = ms.sweep(["B2132"], ["comm"], route="symmetry")
    assert table.rows[0][table.columns.index("value")] == pytest.approx(
        ms.solve("B2132", "comm").value, abs=1e-3
    )


@pytest.mark.parametrize(
    ("concept", "power"),
    [(c, 3) for c in ("nfcce", "efcce", "nfccert", "ccert")]
    + [(c, 4) for c in ("efce", "cert", "comm", "bce")],
)
def test_a_tables_program_grows_as_the_manual_says(concept, power):
    table = np.random.default_rng(0).normal(size=(3, 12, 12, 12))
    entries = build_program(make_problem(table, concept), Budget()).whole_entries
    assert 0.9 < entries / (3 * 12**power) < 2.1


def test_deviations_keep_their_result_when_memory_runs_out(monkeypatch):
    parts = [adding_deviations._part]

    def only_once(*arguments):
        if not parts:
            raise MemoryError
        return parts.pop()(*arguments)

    monkeypatch.setattr(adding_deviations, "_part", only_once)
    eq = ms.solve(CHICKEN, "efce", route="deviations")
    assert not eq.converged and eq.upper_bound >= 10.5 and eq.incentive_gap > 0
