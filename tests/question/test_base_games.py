"""OpenSpiel's games that must work, those that must be refused, and misspelt arguments."""

import subprocess
import sys

import pyspiel
import pytest
from known_values import CHICKEN, KUHN

import mediated_spiel as ms
from mediated_spiel.question.base_game import in_turns
from mediated_spiel.question.game_strings import load_game_string


@pytest.mark.parametrize(
    "base",
    [
        "sheriff",
        "battleship(board_height=2,board_width=2,ship_sizes=[1],ship_values=[1.0],num_shots=1)",
        "bargaining(max_num_instances=2,max_turns=2)",
        "lewis_signaling",
        "first_sealed_auction(max_value=3)",
        "kuhn_poker(players=3)",
        "python_kuhn_poker",
        "oh_hell(players=3,num_suits=2,num_cards_per_suit=2,num_tricks_fixed=1)",
        "matrix_pd",
        "blotto(coins=4)",
        "python_dynamic_routing(max_num_time_step=4)",
        "cliff_walking(height=3,width=3,horizon=4)",
        "repeated_game(stage_game=matrix_pd,num_repetitions=1)",
        "goofspiel(num_cards=3,imp_info=True)",
    ],
)
def test_games_that_work(base):
    eq = ms.solve(base, "nfccert", tolerance=1e-2)
    game = in_turns(load_game_string(base))
    assert eq.converged
    assert len(eq.player_values) == game.num_players()
    assert all(game.min_utility() <= value <= game.max_utility() for value in eq.player_values)


@pytest.mark.parametrize(
    ("base", "optimum"),
    [
        ("python_kuhn_poker", -1 / 18),
        ("matrix_pd", 2),
        ("matrix_rps", 0),
        ("lewis_signaling", 2),
        ("cliff_walking(height=3,width=3,horizon=4)", -4),
        (pyspiel.create_matrix_game(*CHICKEN), 10.5),
        (pyspiel.load_efg_game(pyspiel.get_kuhn_poker_efg_data()), -1 / 18),
    ],
    ids=str,
)
def test_values_that_follow_from_the_rules(base, optimum):
    assert ms.solve(base, "comm", method="lp").value == pytest.approx(optimum, abs=1e-7)


@pytest.mark.parametrize("enter", [ms.solve, ms.mediate])
@pytest.mark.parametrize("concept", ["efce", "cert"])
@pytest.mark.parametrize(
    ("base", "cause"),
    [
        ("negotiation", "sampled chance"),
        ("tarok", "sampled chance"),
        ("mfg_crowd_modelling", "mean field"),
        ("morpion_solitaire", "corrupts memory"),
        ("pig", "no information state"),
        ("hanabi", "no information state"),
        ("markov_soccer", "no information state"),
        ("goofspiel(num_cards=4)", "perfect recall. Try imp_info=True"),
        ("liars_dice_ir(dice_sides=4)", "perfect recall"),
        ("dark_hex_ir(num_rows=2,num_cols=2)", "perfect recall"),
    ],
)
def test_games_that_are_refused(capfd, enter, concept, base, cause):
    with pytest.raises(ms.UnsupportedGameError, match=cause):
        enter(base, concept)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"base": "khun_poker"}, "Did you mean kuhn_poker"),
        ({"base": "python_khun_poker"}, "Did you mean python_kuhn_poker"),
        ({"base": "RS-212"}, "Did you mean RS212"),
        ({"base": "sheriff(max_bribes=2)"}, "Did you mean max_bribe"),
        ({"base": "sheriff(max_bribe=two)"}, "whole number"),
        ({"base": "sheriff(max_bribe=2"}, "not a game string"),
        ({"base": "sheriff(max_bribe=1,max_bribe=2)"}, "named once"),
        ({"base": "kuhn_poker(players=1)"}, "Cannot load kuhn_poker"),
        ({"base": ""}, "not a game string"),
        ({"base": "missing.efg"}, "No such file"),
        ({"base": 3}, "not a game"),
        ({"concept": "efec"}, "Did you mean efc"),
        ({"concept": "comunication"}, "Did you mean comm"),
        ({"objective": "wellfare"}, "Did you mean welfare"),
        ({"objective": "player2"}, "player0, player1"),
        ({"method": "regert"}, "Did you mean regret"),
        ({"method": "lp", "slover": "ipm"}, "Did you mean solver"),
        ({"tolerance": 0}, "tolerance must be"),
        ({"tolerance": "1e-3"}, "tolerance must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"max_iterations": -1}, "max_iterations must be"),
        ({"limits": {"max_depth": 3}}, "Limits"),
    ],
)
def test_bad_arguments(capfd, arguments, message):
    with pytest.raises(ms.MediatedSpielError, match=message):
        ms.solve(**{"base": KUHN} | arguments)
    assert capfd.readouterr() == ("", "")


def test_names_in_any_case_and_numbers_in_any_form():
    eq = ms.solve(" Sheriff( item_value = 5, item_penalty=1e0, num_rounds=1 ) ", "EFCE", "Player0")
    clean = ms.solve("sheriff(item_penalty=1.0,item_value=5.0,num_rounds=1)", "efce", "player0")
    assert (eq.game, eq.concept, eq.value) == (clean.game, "efce", clean.value)


def test_import_is_light():
    script = "import sys, mediated_spiel; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "mediated_spiel" in loaded
    assert not {"numba", "matplotlib"} & set(loaded)
