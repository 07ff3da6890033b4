import dataclasses
import itertools
import re

import numpy as np
import pytest
import scipy.optimize
import scipy.spatial

import mediated_spiel as ms
from mediated_spiel.algorithms.linear import whole
from mediated_spiel.cli import main
from mediated_spiel.payoff_sets import tracer
from mediated_spiel.program import program as building

CHICKEN = np.array([[[6, 2], [7, 0]], [[6, 7], [2, 0]]])
COARSE = np.array([[[3, 1, 4], [1, 5, 0], [1, 0, 2]], [[3, 1, 1], [4, 2, 0], [1, 0, 5]]])
THREE = np.random.default_rng(3).integers(0, 10, (3, 3, 2, 3)) * np.reshape([1, 3, 2], (3, 1, 1, 1))
COMPASS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(24) * np.pi / 12])


def obedience(tables, concept="efce"):
    """Returns rows with `rows @ p <= 0` just when p is a correlated (nfcce: coarse) equilibrium."""
    rows = []
    for player, table in enumerate(tables):
        told = np.indices(table.shape)[player]
        for action in range(table.shape[player]):
            gain = np.take(table, [action], axis=player) - table
            by_recommendation = [gain * (told == other) for other in range(table.shape[player])]
            rows += [gain] if concept == "nfcce" else by_recommendation
    return np.array([row.ravel() for row in rows if row.any()])


def max_min(tables, concept, weights):
    """Returns the most that the least of the `weights` rows earns, by an LP over profiles."""
    terms = np.atleast_2d(weights) @ tables.reshape(len(tables), -1)
    gains, profiles = obedience(tables, concept), terms.shape[1]
    rows = np.block([[np.ones((len(terms), 1)), -terms], [np.zeros((len(gains), 1)), gains]])
    return -scipy.optimize.linprog(
        [-1] + [0] * profiles,
        A_ub=rows,
        b_ub=np.zeros(len(rows)),
        A_eq=[[0] + [1] * profiles],
        b_eq=[1],
        bounds=[(None, None)] + [(0, None)] * profiles,
    ).fun


def support(polygon, directions=COMPASS):
    return (directions @ np.array(polygon).T).max(axis=1)


def test_chickens_vertices_by_enumeration():
    rows = np.vstack([obedience(CHICKEN), -np.eye(4)])
    systems = [np.vstack([*tight, np.ones(4)]) for tight in itertools.combinations(rows, 3)]
    solved = [np.linalg.solve(a, [0, 0, 0, 1]) for a in systems if np.linalg.matrix_rank(a) == 4]
    payoffs = np.array([CHICKEN.reshape(2, 4) @ p for p in solved if (rows @ p <= 1e-12).all()])
    hull = payoffs[scipy.spatial.ConvexHull(payoffs).vertices]
    known = np.array([(2, 7), (18 / 5, 18 / 5), (7, 2), (21 / 4, 21 / 4)])
    assert np.roll(hull, -hull[:, 0].argmin(), axis=0) == pytest.approx(known)

    found = ms.payoff_set(CHICKEN)
    assert found.vertices == pytest.approx(known)
    assert found.outer_vertices == pytest.approx(known)
    assert [eq.player_values for eq in found.equilibria] == pytest.approx(known)
    assert found.converged and found.gap < 1e-9 and found.overstatement < 1e-9


@pytest.mark.parametrize("method", ["lp", "regret"])
@pytest.mark.parametrize(
    ("tables", "concept", "players"),
    [(COARSE, "efce", (0, 1)), (COARSE, "nfcce", (1, 0)), (THREE, "nfcce", (2, 1))],
)
def test_the_exact_set_lies_where_the_result_says(tables, concept, players, method):
    found = ms.payoff_set(tables, concept, players, method=method)
    directions = COMPASS / found.payoff_ranges
    weights = directions @ np.eye(len(tables))[list(players)]
    exact = np.array([max_min(tables, concept, row) for row in weights])
    assert found.converged and found.gap <= 1e-3
    assert found.incentive_gap <= 1e-4 * found.equilibria[0].payoff_range
    assert (exact <= support(found.outer_vertices, directions) + 1e-9).all()
    assert (exact <= support(found.vertices, directions) + found.gap + 1e-9).all()
    assert (exact >= support(found.vertices, directions) - 2 * found.overstatement - 1e-9).all()


def test_concepts_nest():
    concepts = ["efce", "efcce", "nfcce", "comm", "cert", "ccert", "nfccert"]
    game = "first_sealed_auction(max_value=3)"
    sets = {concept: ms.payoff_set(game, concept, resolution=1e-2) for concept in concepts}
    chains = ["efce efcce nfcce nfccert", "comm cert ccert nfccert", "efce cert", "efcce ccert"]
    for small, large in (pair for chain in chains for pair in itertools.pairwise(chain.split())):
        assert (support(sets[small].vertices) <= support(sets[large].outer_vertices) + 1e-8).all()
    welfare = [max(map(sum, sets[concept].vertices)) for concept in concepts]
    assert welfare == pytest.approx([13 / 9] * 4 + [3 / 2, 11 / 6, 2])


@pytest.mark.parametrize("method", ["lp", "regret"])
@pytest.mark.parametrize(
    ("game", "vertices"),
    [
        ("kuhn_poker", [(-1 / 18, 1 / 18)]),
        (np.full((2, 2, 2), 5), [(5, 5)]),
        (np.array([np.eye(2), np.eye(2)]), [(0.5, 0.5), (1, 1)]),
        (np.array([[[4, 6]], [[1, 1]]]), [(4, 1), (6, 1)]),
    ],
    ids=["zero-sum", "all equal", "common payoffs", "an indifferent player"],
)
def test_points_and_segments(game, vertices, method):
    found = ms.payoff_set(game, method=method)
    assert found.converged
    if method == "lp":
        assert found.vertices == pytest.approx(np.array(vertices))
    assert support(found.vertices) == pytest.approx(support(vertices), abs=5e-3)
    assert (support(found.outer_vertices) >= support(vertices) - 1e-9).all()


def test_each_players_units_do_not_matter():
    scale, shift = np.array([1e-6, 1e6]), np.array([0, 1e12])
    found = ms.payoff_set(CHICKEN * scale[:, None, None] + shift[:, None, None], method="lp")
    expected = np.array(ms.payoff_set(CHICKEN).vertices)
    assert (np.array(found.vertices) - shift) / scale == pytest.approx(expected)


def test_a_mediators_seat_is_an_axis_too():
    found = ms.payoff_set("bayesian_persuasion", "mechanism")
    seat = found.equilibria[0].base_game().mediator_seat()
    assert max(vertex[seat] for vertex in found.vertices) == pytest.approx(0.6)


def test_later_directions_share_the_build_and_start_warm(monkeypatch):
    calls = []

    def noted(program, budget, *, start, solve=tracer.solve_program, **keywords):
        calls.append((program, start))
        return solve(program, budget, start=start, **keywords)

    monkeypatch.setattr(tracer, "solve_program", noted)
    found = ms.payoff_set(CHICKEN, method="regret")
    (first, cold), *later = calls
    assert cold is None and len(later) == found.directions - 1 > 0
    assert all(program.gains is start.program.gains is first.gains for program, start in later)


def test_stopping_short_is_reported_and_the_outer_polygon_holds():
    found = ms.payoff_set(CHICKEN, method="regret", tolerance=1e-9, max_iterations=2)
    assert not found.converged and "NOT converged" in repr(found)
    assert all(eq.incentive_gap <= 7e-9 for eq in found.equilibria)
    assert (support(found.outer_vertices) >= support(ms.payoff_set(CHICKEN).vertices) - 1e-9).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"players": (0, 0)}, "two different seats"),
        ({"players": (0, 2)}, "from 0 to 1"),
        ({"players": 1}, "two different seats"),
        ({"base": [[1, 2]]}, "one player"),
        ({"resolution": 1e-4}, "4 times"),
        ({"objective": "welfare"}, "objective"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ms.MediatedSpielError, match=cause):
        ms.payoff_set(**{"base": CHICKEN} | arguments)


@pytest.mark.parametrize("method", ["lp", "regret"])
@pytest.mark.parametrize("concept", ["efce", "nfcce"])
@pytest.mark.parametrize(
    "tables",
    [CHICKEN, CHICKEN + np.reshape([0, 2], (2, 1, 1)), COARSE, THREE],
    ids=["chicken", "uneven chicken", "coarse", "three players"],
)
def test_egalitarian_against_a_separate_lp(tables, concept, method):
    exact = max_min(tables, concept, np.eye(len(tables)))
    result = ms.solve(tables, concept, "egalitarian", method=method, tolerance=1e-6)
    assert result.converged and result.upper_bound >= exact - 1e-9
    assert result.value == pytest.approx(exact, abs=1e-7 if method == "lp" else 1e-3)
    assert result.value == pytest.approx(min(result.player_values))


def test_the_plot_shows_each_set_under_its_literal_name():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    found = dataclasses.replace(ms.payoff_set(CHICKEN), game=r"$\oops$")
    unfinished = dataclasses.replace(found, vertices=(), converged=False)
    axes = ms.plot_payoff_sets({r"$\bad{$": found, "_b": unfinished}, axes=figure.subplots())
    figure.draw_without_rendering()
    names = [text.get_text() for text in axes.get_legend().get_texts()]
    assert names == [r"$\bad{$", "_b (not converged)"]
    assert axes.lines[0].get_xydata()[:-1] == pytest.approx(np.array(found.vertices))
    assert axes.lines[-1].get_xydata()[:-1] == pytest.approx(np.array(found.outer_vertices))
    with pytest.raises(ms.MediatedSpielError, match="different players"):
        ms.plot_payoff_sets([found, dataclasses.replace(found, players=(1, 0))])


def test_command_line(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    picture = tmp_path / "sets.PNG"
    command = ["plot", "kuhn_poker", f"--output={picture}"]
    assert main([*command, "--concepts=efce,cert", "--players=1,0"]) == 0
    assert "0.056     -0.056" in capsys.readouterr().out
    drawn = picture.read_bytes()
    assert drawn.startswith(b"\x89PNG")
    for flag in ["--players=0,x", "--concepts=efce,cer", f"--output={tmp_path / 'game.efg'}"]:
        assert main([*command, flag]) == 2
    assert list(tmp_path.iterdir()) == [picture] and picture.read_bytes() == drawn


@pytest.mark.parametrize(
    ("module", "name", "drawn"),
    [(whole, "linear_program", ["nfcce", "efcce"]), (building, "scale_payoffs", ["nfcce"])],
    ids=["solving", "building"],
)
def test_ctrl_c_skips_the_remaining_concepts(module, name, drawn, monkeypatch, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    real, concepts = getattr(module, name), []

    def noted(base, concept, **keywords):
        concepts.append(concept)
        return ms.payoff_set(base, concept, **keywords)

    def interrupted(argument):
        if concepts[-1] == "efcce":
            raise KeyboardInterrupt
        return real(argument)

    monkeypatch.setattr("mediated_spiel.cli.commands.plot.payoff_set", noted)
    monkeypatch.setattr(module, name, interrupted)
    assert (
        main(["plot", "first_sealed_auction(max_value=2)", f"--output={tmp_path / 'sets.png'}"])
        == 3
    )
    assert re.findall(r"Vertices of the (\w+)", capsys.readouterr().out) == drawn
    assert concepts == ["nfcce", "efcce"] and (tmp_path / "sets.png").exists()
