"""Players' names and pandas labels mean what they say, or are refused."""

import numpy as np
import pandas as pd
import pyspiel
import pytest

import mediated_spiel as ms

BATTLE = [[[3, 0], [0, 1]], [[1, 0], [0, 2]]]
VALUES = np.zeros((2, 2, 2, 3))
VALUES[0, :, :, 1], VALUES[1, :, :, 2] = [[1], [2]], [1, 2]
LOW_HIGH, HIGH_LOW = ["lo", "hi"], ["hi", "lo"]


def battle(*players):
    return ms.matrix_game(BATTLE, players=players)


@pytest.mark.parametrize(
    ("players", "objective", "best"),
    [
        (("Player1", "Player2"), "Player1", 3),
        (("Player1", "Player2"), "PLAYER1", 3),
        (("Player1", "Player2"), "player2", 2),
        (("player1", "player0"), "player1", 3),
        (("player1", "player0"), "player0", 2),
        (("Ann", "welfare"), "welfare", 2),
        (("Ann", "welfare"), None, 4),
        (("Ann", "[1;0]"), "[1;0]", 2),
        (("ann", "Ann"), "Ann", 2),
        (("Ann", "Bob"), pd.Series({"Bob": 1, "Ann": 0}), 2),
        (("Ann", "Bob"), pd.Series({1: 1, 0: 0}), 2),
        (("Ann", "Bob"), pd.Series({"player1": 0, "ann": 1}), 3),
        (("Ann", "Bob"), pd.Series([0, 1]), 2),
        (("1", "0"), pd.Series({"0": 1, "1": 0}), 2),
    ],
)
def test_a_name_that_the_game_gives_wins(players, objective, best, tmp_path):
    eq = ms.solve(battle(*players), "correlated", objective)
    eq.save(tmp_path / "eq.zip")
    assert eq.value == ms.load(tmp_path / "eq.zip").value == pytest.approx(best)
    if "[1;0]" not in players:
        assert ms.solve(battle(*players), "correlated", eq.objective).value == eq.value


def test_names_in_floors_sweeps_and_the_zero_sum_game():
    game = battle("Player1", "Player2")
    assert ms.solve(game, "ce", "Player2", at_least={"Player1": 3}).value == pytest.approx(1)
    floors = pd.Series({"Player2": 2})
    assert ms.solve(game, "ce", "Player1", at_least=floors).value == pytest.approx(1)
    assert ms.solve(game, "ce", "Player1", at_least={"egalitarian": 1.5}).value == pytest.approx(2)
    table = ms.sweep([game], ["ce"], ["Player1", "Player2"])
    assert [row[table.columns.index("value")] for row in table] == pytest.approx([3, 2])
    again = pyspiel.load_game(str(ms.mediate(game, "efce", "Player2")))
    assert again.setting.problem.objective.weights == ((0, 1),)


def test_a_seat_keeps_its_own_spelling_with_a_warning():
    with pytest.warns(UserWarning, match="write 'Player1' to the letter"):
        assert ms.solve(battle("Player1", "Player2"), "ce", "player1").value == pytest.approx(2)


def test_a_saved_seat_is_no_name(tmp_path, monkeypatch):
    """Files may hold the word player1 for seat 1, even if seat 0 has that name."""
    game = battle("player1", "player2")
    with monkeypatch.context() as patch:
        patch.setattr("mediated_spiel.question.objectives.player_names", lambda _: ())
        ms.solve(game, "ce", "player1", at_least={"player1": 1}).save(tmp_path / "eq.zip")
    assert ms.load(tmp_path / "eq.zip").value == pytest.approx(2)


def test_a_prior_is_read_by_its_labels():
    prior = pd.DataFrame([[0.1, 0.2], [0.3, 0.4]], HIGH_LOW, HIGH_LOW)
    game = ms.mechanism_game(prior, VALUES, types=[LOW_HIGH] * 2)
    assert str(game) == str(
        ms.mechanism_game([[0.4, 0.3], [0.2, 0.1]], VALUES, types=[LOW_HIGH] * 2)
    )
    assert ms.solve(game).value == pytest.approx(1.6)


def test_labels_at_any_depth_name_the_axes_and_are_aligned():
    prior = pd.Series({"lo": 0.75, "hi": 0.25})
    worth = pd.DataFrame([[2, 0], [1, 0]], HIGH_LOW, ["sell", "keep"])
    cost = pd.DataFrame([[0, -0.5], [0, -0.25]], LOW_HIGH, ["keep", "sell"])
    names = {"types": [LOW_HIGH], "outcomes": ["sell", "keep"]}
    plain = ms.mechanism_game([0.75, 0.25], [[[1, 0], [2, 0]]], [[-0.5, 0], [-0.25, 0]], **names)
    assert str(ms.mechanism_game(prior, [worth], cost)) == str(plain)
    rows = [pd.Series({"sell": 1, "keep": 0}), pd.Series({"keep": 0, "sell": 2})]
    assert str(ms.mechanism_game(prior, [rows], cost)) == str(plain)
    names = {"types": [LOW_HIGH], "actions": [["sell", "keep"]]}
    plain = ms.bayesian_game([0.75, 0.25], [[[1, 0], [2, 0]]], **names)
    assert str(ms.bayesian_game(prior, [worth])) == str(plain)
    assert ms.solve(plain, "bce", [rows[1], rows[0]]).value == pytest.approx(1.75)


def test_true_and_false_are_labels():
    labels = [[True, False]] * 2
    first, second = (pd.DataFrame(t, *labels) for t in ([[6, 2], [7, 0]], [[6, 7], [2, 0]]))
    assert ms.solve([first, second.iloc[::-1]], "correlated").value == pytest.approx(10.5)
    assert ms.solve([first, second], "ce", first.iloc[:, ::-1]).value == pytest.approx(7)


def test_a_labelled_point():
    payoffs = ms.payoff_set(battle("Ann", "Bob"), "ce")
    assert pd.Series({"Bob": 1, "Ann": 3}) in payoffs and [1, 3] not in payoffs


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ms.solve(battle("Ann", "Bob"), "ce", pd.Series({"Bob": 1, "Cy": 0})), "each seat"),
        (lambda: ms.solve(battle("Ann", "Bob"), "ce", "Bobb"), "Did you mean Bob"),
        (lambda: ms.solve(battle("ann", "Ann"), "ce", "ANN"), "are all called"),
        (lambda: ms.sweep([BATTLE], ["ce"], [pd.Series({1: 1, 0: 0})]), "their labels"),
        (
            lambda: ms.mechanism_game(
                pd.DataFrame(np.full((2, 2), 0.25), LOW_HIGH, ["a", "b"]),
                VALUES,
                types=[LOW_HIGH] * 2,
            ),
            "labels of prior for player 1's types",
        ),
    ],
)
def test_labels_that_do_not_fit_are_refused(call, words):
    with pytest.raises(ms.MediatedSpielError, match=words):
        call()
