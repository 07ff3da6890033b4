"""Mechanism games in which the caller names the mediator's seat and the direct policy."""

import json
from fractions import Fraction

import pyspiel
import pytest
from open_spiel.python.policy import TabularPolicy
from oracles import mechanism_optimum
from small_games import Chance, coin, leaf, save_efg, turn

import mediated_spiel as ms
from mediated_spiel.games.gambit import load_gambit_game


def _trial(guilty):
    """Kamenica and Gentzkow's example. The prosecutor, in seat 1, tells the judge what to do."""
    verdicts = leaf(int(guilty), 1), leaf(int(not guilty), 0)
    return turn(1, guilty, turn(0, "convict", *verdicts), turn(0, "acquit", *verdicts))


TRIAL = Chance((Fraction(3, 10), Fraction(7, 10)), (_trial(True), _trial(False)))
OBEY = {"player0 at set 2": 0, "player0 at set 3": 1}


@pytest.fixture
def trial(tmp_path):
    path = save_efg(TRIAL, tmp_path / "trial.efg")
    text = path.read_text().replace('2 "" { "a0" "a1" }', '2 "" { "obey" "defy" }')
    path.write_text(text.replace('3 "" { "a0" "a1" }', '3 "" { "defy" "obey" }'))
    return path


def as_file(trial):
    path = trial.with_name("direct, é.json")
    path.write_text(json.dumps(OBEY))
    return path


def as_policy(trial):
    policy = TabularPolicy(load_gambit_game(trial))
    for name, action in OBEY.items():
        policy.policy_for_key(name)[:] = [action == 0, action == 1]
    return policy


FORMS = {
    "names": lambda trial: "[obey]",
    "spaced names": lambda trial: " [ obey; unused ] ",
    "ids": lambda trial: OBEY,
    "named actions": lambda trial: dict.fromkeys(OBEY, "obey"),
    "path": as_file,
    "path as text": lambda trial: str(as_file(trial)),
    "function": lambda trial: lambda state: OBEY[state.information_state_string()],
    "policy": as_policy,
    "C++ policy": lambda trial: pyspiel.TabularPolicy({k: [(a, 1.0)] for k, a in OBEY.items()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_direct_policy_in_every_form(trial, form):
    seat = {"mediator": 1, "direct": FORMS[form](trial)}
    eq = ms.solve(trial, "mechanism", **seat)
    assert eq.value == pytest.approx(0.6)
    assert eq.player_values == pytest.approx((0.7, 0.6))
    game = ms.mediate(trial, "mechanism", **seat)
    game = pyspiel.load_game(f"cached_tree(game={game})")
    solver = pyspiel.CFRPlusSolver(game)
    for _ in range(1000):
        solver.evaluate_and_update_policy()
    assert ms.extract(game, solver.tabular_average_policy()).value == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize(
    ("seat", "cause"),
    [
        ({}, "does not name a mediator"),
        ({"mediator": 1}, "does not say which actions are direct"),
        ({"mediator": 2, "direct": OBEY}, "from 0 to 1"),
        ({"mediator": "1", "direct": OBEY}, "from 0 to 1"),
        ({"mediator": 1, "direct": "[obay]"}, "no action .* 'obey'"),
        ({"mediator": 1, "direct": "[obey;defy]"}, "exactly one"),
        ({"mediator": 1, "direct": {"player0 at set 2": 0}}, "player0 at set 3"),
        ({"mediator": 1, "direct": lambda state: 7}, "exactly one"),
        ({"mediator": 1, "direct": lambda state: state.history()[0]}, "only on what the player"),
        ({"mediator": 1, "direct": lambda state: 1 // 0}, "ZeroDivisionError.*direct policy"),
        ({"mediator": 1, "direct": "missing.json"}, "Cannot read"),
        ({"mediator": 1, "direct": 3}, "cannot be a int"),
    ],
)
def test_bad_seat_or_policy(trial, seat, cause):
    with pytest.raises(ms.MediatedSpielError, match=cause):
        ms.solve(trial, "mechanism", **seat)


def test_a_seat_needs_the_concept(trial):
    with pytest.raises(ms.MediatedSpielError, match="concept mechanism"):
        ms.solve(trial, "efce", mediator=1)


# A mediator who remembered would earn 1.
FORGETS_THE_COIN = coin(
    turn(1, "heads", turn(0, "", turn(1, "guess", leaf(1, 1), leaf(1, 0)), leaf(0, 0))),
    turn(1, "tails", turn(0, "", turn(1, "guess", leaf(1, 0), leaf(1, 1)), leaf(0, 0))),
)


@pytest.mark.parametrize("method", ["lp", "regret"])
def test_forgetful_mediator(tmp_path, method):
    root, optimum = FORGETS_THE_COIN, 0.5
    path = save_efg(root, tmp_path / "game.efg")
    eq = ms.solve(path, "mechanism", mediator=1, direct="[a0]", method=method)
    assert mechanism_optimum(root, 1, [0, 1]) == pytest.approx(optimum)
    assert eq.value == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "lp", "regret"])
@pytest.mark.parametrize("objective", ["mediator", [0, 0]])
def test_infeasible_mechanism(tmp_path, method, objective):
    """Each of the mediator's actions deters one of the two deviations, and no mixture both."""
    root = turn(
        0,
        "",
        turn(1, "", leaf(0, 1), leaf(0, 2)),
        turn(1, "", leaf(2, 0), leaf(-1, 0)),
        turn(1, "", leaf(-1, 0), leaf(2, 0)),
    )
    path = save_efg(root, tmp_path / "game.efg")
    with pytest.raises(ms.UnsupportedGameError, match="No mechanism makes"):
        ms.solve(
            path, "mechanism", objective, mediator=1, direct="[a0]", method=method, time_limit=20
        )
