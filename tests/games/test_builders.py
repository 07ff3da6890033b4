"""The game builders, and other libraries' objects as base games."""

import io
import pickle
import warnings

import numpy as np
import pyspiel
import pytest
from known_values import CASES

import mediated_spiel as ms

CHICKEN = np.array([[[6, 2], [7, 0]], [[6, 7], [2, 0]]])
DILEMMA = [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]
AWKWARD = ["a, b=(c); [d] 100%", "<b>$x$</b> é"]
BUILT = {
    "matrix": lambda: ms.matrix_game(CHICKEN, players=AWKWARD, actions=[AWKWARD] * 2),
    "bayesian": lambda: ms.bayesian_game(
        np.full((2, 2, 1), 0.25),
        np.random.default_rng(0).integers(0, 9, (2, 2, 2, 1, 2, 2)),
        players=AWKWARD,
        states=AWKWARD,
        types=[AWKWARD, ["out"]],
        actions=[AWKWARD] * 2,
    ),
    "mechanism": lambda: ms.mechanism_game(
        [[0.5, 0], [0.25, 0.25]],
        np.random.default_rng(0).integers(0, 9, (2, 2, 2, 2)),
        incentives="dominant",
        players=AWKWARD,
        types=[AWKWARD, ["out", "in"]],
        outcomes=AWKWARD,
    ),
}


@pytest.mark.parametrize("name", BUILT)
def test_a_built_game_reloads_nests_and_saves_with_its_names(name, tmp_path):
    game = BUILT[name]()
    pyspiel.random_sim_test(game, num_sims=10, serialize=False, verbose=False)
    assert str(pickle.loads(pickle.dumps(game))) == str(pyspiel.load_game(str(game))) == str(game)
    assert pyspiel.load_game(f"mediated(game={game})").num_players() == 2
    eq = ms.solve(game, objective=AWKWARD[0])
    eq.save(tmp_path / "result.zip")
    again = ms.load(tmp_path / "result.zip")
    assert eq.objective == "player0" and again.to_dict() == eq.to_dict()
    assert again.distribution() == pytest.approx(eq.distribution())
    assert "&lt;b&gt;$x$" in again._repr_html_() and "<b>" not in again._repr_html_()


def test_cells_are_read_as_a_textbook_prints_them():
    eq = ms.solve(ms.matrix_game(cells=DILEMMA, actions=[["quiet", "talk"]] * 2))
    assert eq.value == 2 and eq.distribution().tolist() == [[0, 0], [0, 1]]
    assert repr(eq).splitlines()[-1].split() == ["talk", "0", "1"]


@pytest.mark.parametrize("cells", [DILEMMA, np.array(DILEMMA), np.array(DILEMMA).tolist()])
def test_bare_cells_get_a_warning(cells):
    with pytest.warns(UserWarning, match="cells=") as caught:
        ms.solve(cells)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        ms.solve(ms.matrix_game(cells))
        ms.solve(CHICKEN)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ms.solve([[(1, 2)] * 3] * 3), r"Expected shape \(2, any, any\).*cells="),
        (lambda: ms.matrix_game(cells=np.ones((2, 2, 3))), r"\(any, any, 2\): player 0's action"),
        (lambda: ms.matrix_game(CHICKEN, cells=DILEMMA), "either tables"),
        (lambda: ms.matrix_game(CHICKEN, players="ab"), "must be a list"),
        (lambda: ms.matrix_game(CHICKEN, actions=[["a", "a"], ["a", "b"]]), "2 different names"),
        (
            lambda: ms.bayesian_game([[0.5], [0.5]], np.ones((2, 2, 2, 2))),
            r"\(2, 2, 1, any, any\): the player, player 0's type, player 1's type, player 0's act",
        ),
        (lambda: ms.bayesian_game([0.5, 0.5], np.ones((2, 2, 2, 2))), "prior of shape"),
        (lambda: ms.bayesian_game([[0.5], [0.6]], np.ones((2, 2, 1, 2, 2))), "sum to 1"),
        (lambda: ms.bayesian_game([[1.0]], 3), "payoffs for 0 players"),
        (lambda: ms.mechanism_game([0.5, 0.5], [[1, 2], [3, 4]]), r"\(1, 2, any\): the agent"),
        (lambda: ms.mechanism_game([1], [[[1, 2]]], [1, 2]), r"designer of shape \(2,\)"),
        (lambda: ms.mechanism_game([1], [[[1, 2]]], incentives="nash"), "bayesian or dominant"),
        (lambda: ms.mechanism_game([1], [[[1, 2]]], max_transfer=-1), "from 0 up"),
        (lambda: ms.mechanism_game([1], [[[1, np.nan]]]), "finite"),
        (lambda: ms.solve("bayesian_game"), "prior_shape must list"),
        (lambda: ms.solve("kuhn_poker").distribution(), r"use outcomes\(\)"),
        (lambda: ms.solve(CHICKEN).payments(), "mechanism_game"),
        (lambda: ms.audit_device(CHICKEN, np.ones((2, 2))), "sum to 1"),
        (lambda: ms.audit_device("kuhn_poker", np.eye(2) / 2), "Only a matrix game"),
    ],
)
def test_a_wrong_array_gets_the_shape_that_was_expected(build, message):
    with pytest.raises(ms.MediatedSpielError, match=message):
        build()


def test_arrays_as_devices_and_objectives():
    for concept in "efce", "ce", "cce":
        audit = ms.audit_device(CHICKEN, [[0.8, 0.1], [0.1, 0]], concept)
        assert audit.player_gains == pytest.approx((0.6, 0.6))
    assert ms.solve(CHICKEN, objective=[[1, 0], [0, 0]]).value == pytest.approx(0.5)
    assert ms.solve("matrix_pd").distribution().tolist() == [[0, 0], [0, 1]]
    prosecutor = ms.bayesian_game([[0.7], [0.3]], [np.eye(2)[:, None]])
    assert ms.solve(prosecutor, "bce", [[[0, 1]], [[0, 1]]]).value == pytest.approx(0.6)


def test_a_point_in_a_payoff_set():
    found = ms.payoff_set(CHICKEN)
    assert all(point in found for point in [(5, 5), (5.25, 5.25), (7, 2), (4.5, 4.5)])
    assert not any(point in found for point in [(6, 6), (5.251, 5.251), (0, 0), (1e200, 0)])
    rough = ms.payoff_set(CHICKEN, method="regret", max_iterations=1)
    with pytest.raises(ms.MediatedSpielError, match="between the inner and the outer"):
        assert (5, 5) in rough


def test_frames_are_aligned_by_their_labels():
    pandas = pytest.importorskip("pandas")
    names = ["swerve", "dare"]
    row, column = (pandas.DataFrame(table, names, names) for table in CHICKEN)
    shuffled = column.loc[names[::-1], names[::-1]]
    eq = ms.solve([row, shuffled])
    assert eq.value == pytest.approx(10.5) and "swerve" in repr(eq)
    assert ms.solve([row, shuffled], objective=shuffled).value == pytest.approx(7)
    assert ms.solve(pandas.DataFrame(DILEMMA)).value == 2
    assert "Ann" in repr(ms.solve(ms.matrix_game({"Ann": row, "Bob": shuffled})))
    with pytest.raises(ms.MediatedSpielError, match="same labels"):
        ms.solve([row, column.rename(index={"dare": "go"})])
    with pytest.raises(ms.MediatedSpielError, match=r"solve\(\[A, B\]\)"):
        ms.solve(row, column)


def test_a_nashpy_game():
    game = pytest.importorskip("nashpy").Game(*CHICKEN)
    assert ms.solve(game).value == pytest.approx(10.5)
    assert ms.sweep(game).rows[0][4] == pytest.approx(10.5)


def test_pygambit_games(tmp_path):
    gambit = pytest.importorskip("pygambit")
    table = gambit.read_nfg(io.StringIO('NFG 1 R "" { "Ann" "Bob" } { 2 2 } 6 6 7 2 2 7 0 0'))
    eq = ms.solve(table, "comm")
    assert (eq.value, eq.reports) == (pytest.approx(10.5), "first") and "Ann, Bob" in repr(eq)
    ms.solve(gambit.read_efg(str(CASES / "bce_two_firms.efg")), "bce").save(tmp_path / "x.zip")
    assert ms.load(tmp_path / "x.zip").value == pytest.approx(0.95)


def test_a_gambit_text_and_its_players_names():
    class Game:
        """What pygambit's games offer, for a machine that has no build of it."""

        __module__, is_tree = "pygambit.gambit", True

        def to_efg(self):
            return (CASES / "sender_receiver.efg").read_text()

    eq = ms.solve(Game(), "bce", "Receiver")
    assert eq.value == pytest.approx(3) and "Sender, Receiver" in repr(eq)
    assert "player 1 (Receiver)" in eq.deviation(1).title
    axes = ms.plot_payoff_sets([ms.payoff_set(CASES / "sender_receiver.efg", "bce")])
    assert axes.get_xlabel() == "payoff of Sender"
    assert axes.get_title() == "gambit_game(filename=sender_receiver.efg)"
