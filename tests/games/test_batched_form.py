"""The sequential auction's batched form, against its own positions and the plain walk."""

import dataclasses

import numpy as np
import pyspiel
import pytest

import mediated_spiel as ms
from mediated_spiel.games.common.batch import distinct_rows
from mediated_spiel.games.common.position import CHANCE, TERMINAL
from mediated_spiel.games.mechanisms.auction_batch import AuctionBatch
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.question.problem import Problem, make_problem
from mediated_spiel.tree.batched_walk import walk_in_batches
from mediated_spiel.tree.walk import walk


@pytest.mark.parametrize(
    "parameters",
    [
        "",
        "rounds=4,num_values=6,max_value=0.5",
        "rounds=3,bidders=3,num_values=4,budget=0.4",
        "rounds=2,bidders=1,budget=0.0",
        "rounds=40,bidders=1,num_values=1000,max_value=0.001,budget=1000000000.0",
    ],
)
def test_both_forms_have_the_same_states_tensors_and_payoffs(parameters):
    game, rng = pyspiel.load_game(f"sequential_auction({parameters})"), np.random.default_rng(0)
    form, count = game.batched(), 3 if "1000" in parameters else 60
    states, positions = form.root().repeat(count, 0), [game.root()] * count
    while (mover := positions[0].current_player()) != TERMINAL:
        assert (form.current_players(states) == mover).all()
        if mover == CHANCE:
            lotteries, kinds = form.chance_outcomes(states)
            assert [lotteries[kind] for kind in kinds] == [p.chance_outcomes() for p in positions]
            options = [[action for action, _ in p.chance_outcomes()] for p in positions]
        else:
            options = [list(position.legal_actions()) for position in positions]
            assert [np.flatnonzero(mask).tolist() for mask in form.legal_masks(states)] == options
            names = [position.information_state_string(mover) for position in positions]
            assert form.information_state_strings(states) == names
            places, kinds = distinct_rows(form.knowledge(states))
            assert len(places) == len(set(names)) and [names[k] for k in places[kinds]] == names
            tensors = np.float32([p.information_state_tensor(mover) for p in positions])
            assert np.array_equal(form.information_state_tensors(states), tensors)
            if mover != game.mediator_seat():
                assert form.direct_actions(states).tolist() == [
                    p.direct_action() for p in positions
                ]
        actions = np.array([rng.choice(legal) for legal in options])
        states = form.children(states, actions)
        positions = [p.child(action) for p, action in zip(positions, actions.tolist(), strict=True)]
    assert (form.current_players(states) == TERMINAL).all()
    assert form.returns(states).tolist() == [position.returns() for position in positions]


@pytest.mark.parametrize(
    ("game", "concept"),
    [
        ("sequential_auction(num_values=3,budget=0.5)", "mechanism"),
        ("sequential_auction(rounds=1,bidders=3,num_values=3)", "mechanism"),
        ("sequential_auction(num_values=2)", "efce"),
    ],
)
def test_both_walks_give_one_tree(game, concept, monkeypatch):
    problem = make_problem(game, concept)
    batched = walk_in_batches(problem, problem.batched_form(), 100, lambda *_: None)
    monkeypatch.setattr(Problem, "batched_form", lambda _: None)
    plain = walk(problem, Budget())
    for field in dataclasses.fields(plain):
        ours, theirs = getattr(batched, field.name), getattr(plain, field.name)
        if isinstance(theirs, np.ndarray):
            assert ours.dtype == theirs.dtype and np.array_equal(ours, theirs), field.name
        else:
            assert ours == theirs, field.name


def test_a_form_that_forgets_is_left_to_the_plain_walk(monkeypatch):
    game = "sequential_auction(num_values=2)"
    expected, problem = ms.solve(game).value, make_problem(game, None)
    monkeypatch.setattr(AuctionBatch, "knowledge", lambda _, states: states[:, :1] * 0)
    assert walk_in_batches(problem, problem.batched_form(), 100, lambda *_: None) is None
    assert ms.solve(game).value == pytest.approx(expected)


def test_the_limits_hold_in_batches():
    with pytest.raises(ms.GameTooLargeError, match="too large to enumerate"):
        ms.solve("sequential_auction(rounds=4,num_values=6)", limits=ms.Limits(max_memory_gib=1))
    with pytest.raises(ms.GameTooLargeError, match="max_depth"):
        ms.solve("sequential_auction(num_values=2)", limits=ms.Limits(max_depth=9))
