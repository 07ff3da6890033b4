"""The rules of the built-in mechanism games."""

import pickle

import pyspiel
import pytest

from mediated_spiel.games.common.position import CHANCE, TERMINAL, InvalidGameError

SMALL = [
    "sequential_auction(rounds=2,num_values=2)",
    "sequential_auction(rounds=3,num_values=2,bidders=1,budget=2.0)",
    "sequential_auction(rounds=1,num_values=3,bidders=3,max_value=0.2,budget=0.1)",
    "one_shot_auction()",
    "one_shot_auction(values=[1;2],prior=[[1/2;0];[1/6;1/3]],max_transfer=0.5)",
    "bilateral_trade()",
    "bilateral_trade(seller_values=[0;1;5],buyer_values=[3],max_transfer=1.0)",
    "bayesian_persuasion()",
    "bayesian_persuasion(prior=uniform,sender=[[0;1;2];[0;1;2]],receiver=[[1;0;-3];[0;1;2]])",
]


@pytest.mark.parametrize("name", [*SMALL, "sequential_auction(rounds=4,num_values=6)"])
def test_openspiel_accepts_the_game(name):
    game = pyspiel.load_game(name)
    pyspiel.random_sim_test(game, 3, True, False)
    assert str(pickle.loads(pickle.dumps(game))) == str(pyspiel.load_game(str(game)))
    assert game.mediator_seat() == game.num_players() - 1


@pytest.mark.parametrize("name", SMALL)
def test_perfect_recall_faithful_tensors_and_tight_bounds(name):
    game = pyspiel.load_game(name)
    facts, texts, names, payoffs = {}, {}, {}, set()
    stack = [(game.root(), ((),) * game.num_players())]
    while stack:
        position, recalled = stack.pop()
        player = position.current_player()
        if player == TERMINAL:
            payoffs.update(position.returns())
        elif player == CHANCE:
            stack += [(position.child(a), recalled) for a, _ in position.chance_outcomes()]
        else:
            text = position.information_state_string(player)
            tensor = tuple(position.information_state_tensor(player))
            direct = None if player == game.mediator_seat() else position.direct_action()
            fact = (recalled[player], tensor, tuple(position.legal_actions()), direct)
            assert facts.setdefault(text, fact) == fact
            assert texts.setdefault(tensor, text) == text
            for action in position.legal_actions():
                label = position.action_to_string(player, action)
                assert names.setdefault((player, action), label) == label
                own = (*recalled[player], (text, action))
                after = (*recalled[:player], own, *recalled[player + 1 :])
                stack.append((position.child(action), after))
    assert (min(payoffs), max(payoffs)) == pytest.approx((game.min_utility(), game.max_utility()))


def test_auction_prices_respect_reports_and_budgets():
    state = pyspiel.load_game("sequential_auction").new_initial_state()
    for move in [
        *("value 1", "report 0.75", "value 0", "report 0.5", "sell to 0 at 0.75"),
        *("value 1", "report 1", "value 1", "report 0"),
    ]:
        state.apply_action(state.string_to_action(move))
    assert [state.action_to_string(2, action) for action in state.legal_actions()] == [
        *("keep", "sell to 0 at 0", "sell to 0 at 0.25", "sell to 1 at 0")
    ]
    assert state.information_state_string(1) == (
        "bidder 1: value 0 report 0.5 sell to 0 at 0.75; value 1 report 0"
    )
    state.apply_action(state.string_to_action("sell to 0 at 0.25"))
    assert state.returns() == [1.0, 0.0, 1.0]


@pytest.mark.parametrize(("budget", "steps"), [(0.3, 3), (0.7, 7), (0.39, 3), (0.0, 0)])
def test_budgets_round_down_to_the_grid_without_binary_error(budget, steps):
    game = pyspiel.load_game(f"sequential_auction(num_values=6,max_value=0.5,budget={budget})")
    assert game.root().public_summary() == (0, (steps, steps))


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("sequential_auction", {"rounds": 0}, "rounds"),
        ("sequential_auction", {"bidders": -1}, "bidders"),
        ("sequential_auction", {"num_values": 1}, "num_values"),
        ("sequential_auction", {"max_value": 0.0}, "max_value"),
        ("sequential_auction", {"budget": float("nan")}, "budget"),
        ("one_shot_auction", {"bidders": 10**6}, "bidders"),
        ("one_shot_auction", {"values": "[1;1]"}, "distinct"),
        ("one_shot_auction", {"values": "[]"}, "list of numbers"),
        ("one_shot_auction", {"values": "[1 2]"}, "list of numbers"),
        ("one_shot_auction", {"values": "[1;nan]"}, "list of numbers"),
        ("one_shot_auction", {"values": "[1/0]"}, "list of numbers"),
        ("one_shot_auction", {"prior": "[[[1/3;1/3;1/3]]]"}, "nested 2 deep"),
        ("one_shot_auction", {"prior": "[[1/2;0];[0;1/2]]"}, "shape"),
        ("one_shot_auction", {"max_transfer": -1.0}, "max_transfer"),
        ("bilateral_trade", {"seller_values": "[-1;2]"}, "non-negative"),
        ("bilateral_trade", {"prior": "[[1;1];[1;1]]"}, "sum to 1"),
        ("bayesian_persuasion", {"prior": "[1.5;-0.5]"}, "non-negative"),
        ("bayesian_persuasion", {"sender": "[[1;2];[3]]"}, "rows of one length"),
        ("bayesian_persuasion", {"sender": "[[1;2]]"}, "shape"),
    ],
)
def test_bad_parameters_name_the_cause(name, parameters, cause):
    with pytest.raises(InvalidGameError, match=cause):
        pyspiel.load_game(name, parameters)
