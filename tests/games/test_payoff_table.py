"""NumPy payoff arrays as games."""

import pickle
from fractions import Fraction

import numpy as np
import pyspiel
import pytest
from game_files import declared_sum, outline, states

from mediated_spiel.games.builders.payoff_table import payoff_table_game
from mediated_spiel.games.common.position import InvalidGameError

DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (2, 2, 3), (3, 2, 1, 4)], ids=str)
def test_payoffs_survive_play_the_game_string_and_pickling(shape):
    random = np.random.default_rng(0)
    payoffs = random.normal(size=shape) * 10.0 ** random.integers(-9, 19, shape)
    game = payoff_table_game(payoffs)
    for copy in (game, pyspiel.load_game(str(game)), pickle.loads(pickle.dumps(game))):
        played = {tuple(s.history()): s.returns() for s in states(copy) if s.is_terminal()}
        assert played == {at: payoffs[:, *at].tolist() for at in np.ndindex(shape[1:])}
    assert (game.min_utility(), game.max_utility()) == (payoffs.min(), payoffs.max())


def test_agrees_with_openspiels_matrix_game():
    game = payoff_table_game([np.array(table) for table in DILEMMA])
    assert str(game) == "payoff_table(payoffs=[3;0;5;1;3;5;0;1],shape=[2;2])"
    assert outline(game) == outline(
        pyspiel.convert_to_turn_based(pyspiel.create_matrix_game(*DILEMMA))
    )
    pyspiel.random_sim_test(game, num_sims=3, serialize=True, verbose=False)


def test_game_keeps_its_own_copy():
    payoffs = np.array(DILEMMA, float)
    game = payoff_table_game(payoffs)
    payoffs[:] = 0
    assert game.new_initial_state().child(0).child(0).returns() == [3, 3]


RANDOM = np.random.default_rng(0).random((3, 3))


@pytest.mark.parametrize(
    ("payoffs", "total"),
    [
        (DILEMMA, None),
        ([RANDOM, -RANDOM], 0),
        ([RANDOM, 1 - RANDOM], 1),
        ([[[0.1, 0.3]], [[0.2, 0]]], 0.3),
        ([[[1e18, 1e18]], [[1, 0]]], None),
        ([[[Fraction(1, 2), 1]], [[Fraction(3, 2), 1]]], 2),
    ],
    ids=["general", "zero", "binary", "decimal", "offset", "fractions"],
)
def test_constant_sum(payoffs, total):
    assert declared_sum(payoff_table_game(payoffs)) == total


BAD_ARRAYS = {
    "one_matrix": (np.ones((2, 2)), r"shape \(2, 2\)"),
    "players_last": (np.ones((3, 3, 2)), r"shape \(3, 3, 2\)"),
    "no_actions": (np.ones((2, 0, 2)), r"shape \(2, 0, 2\)"),
    "scalar": (3, r"shape \(\)"),
    "ragged": ([np.ones((2, 2)), np.ones((2, 3))], "differ in shape"),
    "nan": ([[1, np.nan]], r"at \[0, 1\] is nan"),
    "infinite": ([[-np.inf, 1]], r"at \[0, 0\] is -inf"),
    "huge": ([[10**400, 1]], "too large"),
    "complex": ([[1j, 2]], "not all real"),
    "text": ([["1", "2"]], "not all real"),
    "none": ([[None, 2]], "not all real"),
    "masked": (np.ma.masked_equal([[1, 2]], 2), "masked"),
}


@pytest.mark.parametrize("fault", BAD_ARRAYS)
def test_bad_array(fault):
    payoffs, cause = BAD_ARRAYS[fault]
    with pytest.raises(InvalidGameError, match=cause):
        payoff_table_game(payoffs)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ("", "needs shape and payoffs"),
        ("shape=[2;2],payoffs=[1;2]", "do not fit"),
        ("shape=[2],payoffs=[1;nan]", "is nan"),
    ],
)
def test_bad_game_string(parameters, cause):
    with pytest.raises(InvalidGameError, match=cause):
        pyspiel.load_game(f"payoff_table({parameters})")
