"""The binary search, the last iterate and the adapters, against values computed elsewhere."""

import itertools
import json
import math
import sys

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import mediated_spiel as ms
from mediated_spiel import cli
from mediated_spiel.algorithms import last_iterate, regret
from mediated_spiel.algorithms.common.search import Search
from mediated_spiel.algorithms.kernels import mirror as mirror_kernels
from mediated_spiel.algorithms.threshold import bisect
from mediated_spiel.plumbing.limits import Budget, Clock
from mediated_spiel.program.program import build_program
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.problem import make_problem
from mediated_spiel.results.equilibrium import equilibrium_of
from mediated_spiel.results.reading.figures import Run
from mediated_spiel.solving import solve_program

SHERIFF = "sheriff(max_bribe=2,max_items=2,num_rounds=2)"
AUCTION = "first_sealed_auction(max_value=3)"
CHICKEN = np.array([[[6, 2], [7, 0]], [[6, 7], [2, 0]]])

AUCTION_CELLS = [(AUCTION, "efce", 13 / 9), (AUCTION, "cert", 3 / 2)]
SHERIFF_CELLS = [(SHERIFF, "efcce", 0.873239), (SHERIFF, "ccert", 8 / 9)]
KUHN_CELLS = [("kuhn_poker", "nfcce", -1 / 18), ("kuhn_poker", "comm", -1 / 18)]

# Each way to solve: the method, its options, the tolerance that it gets, and the cells.
WAYS = [
    ("last_iterate", {}, 1e-5, SHERIFF_CELLS + KUHN_CELLS),
    ("threshold", {}, 1e-4, SHERIFF_CELLS + KUHN_CELLS),
    ("threshold", {"solver": "cfr_plus"}, 1e-3, AUCTION_CELLS),
    ("threshold", {"solver": "sequence_form_lp"}, 1e-4, AUCTION_CELLS),
    ("threshold", {"solver": "psro"}, 1e-4, AUCTION_CELLS),
    ("cfr", {"solver": "cfr"}, 2e-3, AUCTION_CELLS),
    ("cfr", {"solver": "cfr_plus"}, 1e-3, AUCTION_CELLS + SHERIFF_CELLS + KUHN_CELLS),
    ("cfr", {"solver": "dcfr"}, 2e-3, AUCTION_CELLS),
    ("cfr", {"solver": "mccfr"}, 2e-2, AUCTION_CELLS),
    ("cfr", {"solver": "sequence_form_lp"}, 1e-6, AUCTION_CELLS + SHERIFF_CELLS),
    ("psro", {}, 1e-6, AUCTION_CELLS + KUHN_CELLS[:1]),
]
METHODS = ["threshold", "last_iterate", "cfr", "psro"]


def assert_optimal(result, optimum):
    """Checks what the certificate promises, with room for the sixth digit of a listed value."""
    eps = result.tolerance * result.payoff_range
    assert result.converged
    assert result.incentive_gap <= eps
    assert result.upper_bound >= optimum - 1e-6
    # No multiplier of these games needs to exceed 5, so gains of eps buy at most 10 eps.
    assert optimum - eps - 1e-6 <= result.value <= optimum + 10 * result.incentive_gap + 1e-6


@pytest.mark.parametrize(
    ("method", "options", "tolerance", "game", "concept", "optimum"),
    [
        pytest.param(
            method,
            options,
            tolerance,
            *cell,
            id="-".join([method, *options.values(), cell[0].partition("(")[0], cell[1]]),
        )
        for method, options, tolerance, cells in WAYS
        for cell in cells
    ],
)
def test_every_method_reaches_the_exact_value(method, options, tolerance, game, concept, optimum):
    result = ms.solve(
        game, concept, method=method, tolerance=tolerance, max_iterations=10**6, **options
    )
    assert result.method == method
    assert_optimal(result, optimum)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_designs_a_mechanism(method):
    result = ms.solve("bayesian_persuasion", "mechanism", method=method, tolerance=1e-3)
    assert_optimal(result, 0.6)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_the_egalitarian_objective(method):
    battle_of_the_sexes = np.array([[[4, 0], [0, 1]], [[1, 0], [0, 2]]])
    result = ms.solve(battle_of_the_sexes, "efce", "egalitarian", method=method, tolerance=1e-3)
    assert_optimal(result, 7 / 4)  # Where 1 + 3p meets 2 - p.


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_unit_of_payoffs_does_not_matter(method, scale):
    result = ms.solve(CHICKEN * scale, method=method, tolerance=1e-3, max_iterations=10**5)
    assert result.converged
    assert result.value / scale == pytest.approx(10.5, abs=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("tables", "objective", "optimum"),
    [
        (np.full((2, 2, 2), 3), "player0", 3),
        (np.ones((2, 1, 1)), "welfare", 2),
        (CHICKEN, lambda state: 0.0, 0),
    ],
    ids=["equal payoffs", "no choices", "no objective"],
)
def test_degenerate_games(method, tables, objective, optimum):
    result = ms.solve(tables, "efce", objective, method=method, max_iterations=10**5)
    assert_optimal(result, optimum)


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_mechanism_is_reported(method, tmp_path):
    # Each of the mediator's actions stops one lie, and no mixture stops both.
    lines = ['EFG 2 R "" { "agent" "mediator" }', 'p "" 1 1 "" { "truth" "left" "right" } 0']
    for number, (first, second) in enumerate([(0, 0), (2, -1), (-1, 2)]):
        lines.append('p "" 2 1 "" { "a" "b" } 0')
        lines.append(f't "" {2 * number + 1} "" {{ {first} 1 }}')
        lines.append(f't "" {2 * number + 2} "" {{ {second} 0 }}')
    path = tmp_path / "infeasible.efg"
    path.write_text("\n".join(lines))
    with pytest.raises(ms.UnsupportedGameError, match="No mechanism"):
        ms.solve(
            path, "mechanism", mediator=1, direct="[truth]", method=method, max_iterations=10**5
        )


@pytest.mark.parametrize("method", METHODS)
def test_max_iterations_stops_a_method(method):
    result = ms.solve(SHERIFF, "nfcce", method=method, tolerance=1e-9, max_iterations=3)
    assert (result.converged, result.iterations) == (False, 3)
    assert result.upper_bound >= 14 / 15


@pytest.mark.parametrize(
    ("method", "readings"), [*((method, 20) for method in METHODS), ("cfr", 3000), ("psro", 3000)]
)
def test_the_time_limit_stops_a_method_anywhere(method, readings, monkeypatch):
    # A clock that ticks once a reading: the short limit ends inside the first walk of the game.
    program = build_program(make_problem(SHERIFF, "nfcce"), Budget())
    monkeypatch.setattr(Clock, "now", itertools.count().__next__)
    result = solve_program(program, Budget(time_limit=readings), method=method, tolerance=1e-13)
    assert not result.converged
    assert readings <= result.seconds < readings + 100
    assert result.upper_bound >= 14 / 15 - 1e-9


@pytest.mark.parametrize(("game", "concept", "optimum"), SHERIFF_CELLS)
def test_the_last_iterate_itself_converges_and_stays(game, concept, optimum):
    program = build_program(make_problem(game, concept), Budget())
    search = Search(program, 1e-5, Budget())
    late = (pair for pair in last_iterate.iterates(search) if search.iterations > 10_000)
    for candidate, bound in itertools.islice(late, 3):
        solution = Solution(program, candidate, bound)
        result = equilibrium_of(solution, Run("", 1e-5, 0, 0))
        assert_optimal(result, optimum)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(1, 6), st.floats(0.05, 20), st.integers(0, 2**16))
def test_a_local_step_is_the_exact_proximal_step(width, stiffness, seed):
    rng = np.random.default_rng(seed)
    start, worth, end = rng.dirichlet(np.ones(width)), rng.normal(size=width), np.empty(width)
    value = mirror_kernels.step(start, worth, stiffness, 0, width, end)
    best = scipy.optimize.minimize(
        lambda x: stiffness / 2 * ((x - start) ** 2).sum() - x @ worth,
        start,
        bounds=[(0, 1)] * width,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        tol=1e-12,
    )
    assert end == pytest.approx(best.x, abs=1e-4)
    assert value == pytest.approx(-best.fun, abs=1e-7)


@pytest.mark.parametrize("optimum", [-3.0, -2.999, 0.1, 4.999, 5.0])
def test_bisection_brackets_the_optimum_in_logarithmic_steps(optimum):
    asked = []
    found = bisect(-3.0, 5.0, 1e-3, lambda level: asked.append(level) or level <= optimum)
    assert optimum - 1e-3 <= found <= optimum
    assert len(asked) == math.ceil(math.log2(8 / 1e-3))


def test_bisection_ends_where_floats_do():
    assert bisect(0.0, 1.0, 0.0, lambda level: level <= 0.3) == 0.3


def test_the_binary_search_takes_a_solver_and_meets_both_stopping_cases():
    thresholds = []

    def solver(search, lagrangian):
        thresholds.append(lagrangian.threshold)
        return regret.rounds(search, lagrangian)

    result = ms.solve(SHERIFF, "efce", method="threshold", solver=solver, tolerance=1e-4)
    assert_optimal(result, 2 / 3)
    steps = np.diff(thresholds)
    assert steps.min() < 0 < steps.max()
    assert len(thresholds) <= math.log2(1e4) + 3


def test_a_solver_that_gives_up_ends_the_binary_search():
    assert not ms.solve(CHICKEN, method="threshold", solver=lambda *_: iter(())).converged


@pytest.mark.parametrize("method", ["cfr", "psro"])
def test_a_fixed_multiplier_is_kept_even_if_too_small(method):
    enough = ms.solve(CHICKEN, method=method, multiplier=3, tolerance=1e-3)
    assert_optimal(enough, 10.5)
    assert enough.multipliers == pytest.approx((3, 3))
    small = ms.solve(CHICKEN, method=method, multiplier=0.1, max_iterations=10**4)
    assert not small.converged
    assert small.iterations < 10**4
    assert small.upper_bound == pytest.approx(
        12 - 2 * 0.1, abs=0.05
    )  # Both swerve, and could gain 1.


def test_mccfr_follows_its_seed():
    def value(seed):
        options = {"method": "cfr", "solver": "mccfr", "max_iterations": 200}
        return ms.solve(CHICKEN, seed=seed, **options).value

    assert value(1) == value(1) != value(2)


def test_the_command_line_passes_options(capsys):
    flags = ["--method=cfr", "--solver=DCFR", "--multiplier=20", "--tolerance=1e-2", "--json"]
    assert cli.main(["solve", "matrix_pd", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["multipliers"] == pytest.approx([20, 20])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "cfr", "solver": "cfr+"}, "Did you mean cfr"),
        ({"method": "threshold", "solver": "regrets"}, "Did you mean regret"),
        ({"method": "cfr", "multiplier": "schedule"}, "multiplier must be a finite number"),
        ({"method": "psro", "multiplier": -1}, "multiplier must be a finite number"),
        ({"method": "cfr", "seed": 0.5}, "seed must be a whole number"),
        ({"method": "last_iterate", "rate": 0}, "rate must be a finite number"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ms.MediatedSpielError, match=message):
        ms.solve(CHICKEN, **options)


@pytest.mark.parametrize("method", ["cfr", "psro"])
def test_a_huge_zero_sum_game_is_refused(method):
    with pytest.raises(ms.GameTooLargeError, match="Method regret needs far less"):
        ms.solve("kuhn_poker(players=3)", method=method, limits=ms.Limits(max_memory_gib=1))


def test_a_game_too_deep_for_recursion_is_refused(tmp_path):
    lines = ['EFG 2 R "" { "only" }']
    for move in range(1, 400):
        lines += [f'p "" 1 {move} "" {{ "stop" "go" }} 0', f't "" {move} "" {{ {move} }}']
    path = tmp_path / "deep.efg"
    path.write_text("\n".join([*lines, 't "" 0']))
    with pytest.raises(ms.GameTooLargeError, match="recurse"):
        ms.solve(path, "nfccert", method="cfr", solver="dcfr")


@pytest.mark.parametrize(
    ("module", "options"),
    [
        (
            "open_spiel.python.algorithms.sequence_form_lp",
            {"method": "cfr", "solver": "sequence_form_lp"},
        ),
        ("open_spiel.python.algorithms.psro_v2.psro_v2", {"method": "psro"}),
    ],
)
def test_a_missing_extra_gives_the_pip_line(module, options, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ms.MediatedSpielError, match=r"pip install .*\[psro\]"):
        ms.solve(CHICKEN, **options)


@pytest.mark.parametrize(("solver", "method"), [("choose", "regret"), ("simplex", "lp")])
def test_an_lp_that_runs_out_of_time_leaves_the_rest_to_regret(solver, method, monkeypatch):
    # The clock stands still with a microsecond left: HiGHS times out, and regret never does.
    program = build_program(make_problem("S2122", "comm"), Budget())
    monkeypatch.setattr(Clock, "now", lambda: 0.0)
    monkeypatch.setattr("mediated_spiel.algorithms.linear.race.Race.start", lambda _: None)
    budget = Budget(time_limit=1e-6)
    result = solve_program(program, budget, method="lp", tolerance=1e-2, solver=solver)
    assert (result.method, result.converged) == (method, method == "regret")
