"""The standard auctions, the audit, and the views of a mechanism."""

import io

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as openspiel_policy
from open_spiel.python.algorithms import best_response, expected_game_score

from mediated_spiel.mechanisms import (
    audit_mechanism,
    first_price_auction,
    giveaway_rate,
    mechanism_table,
    plot_audits,
    second_price_auction,
)
from mediated_spiel.plumbing.errors import (
    GameTooLargeError,
    MediatedSpielError,
    UnsupportedGameError,
)

TWO_ROUNDS = "sequential_auction()"
FOUR_ROUNDS = "sequential_auction(rounds=4,num_values=6,max_value=0.5)"


class Rule(openspiel_policy.Policy):
    """A policy that declares nothing, made of a function of the state."""

    def __init__(self, function):
        self.function = function

    def action_probabilities(self, state, player_id=None):
        return self.function(state)


def standard(game, reserve):
    return first_price_auction(game) if reserve is None else second_price_auction(game, reserve)


# Revenues are those of Zhang, Farina et al. (NeurIPS 2023). A reserve of None is first price.
@pytest.mark.parametrize(
    ("reserve", "revenue", "exploitability"),
    [
        (None, 1.2584, 0.4746),
        (0, 0.5584, 0.0036),
        (0.25, 0.72, 0.0114),
        (0.5, 0.8788, 0.009),
        (0.75, 0.8584, 0.0116),
    ],
)
def test_two_round_baselines_merged_and_unmerged(reserve, revenue, exploitability):
    policy = standard(TWO_ROUNDS, reserve)
    merged, unmerged = (audit_mechanism(TWO_ROUNDS, p) for p in (policy, Rule(policy)))
    assert (merged.value, merged.exploitability) == pytest.approx((revenue, exploitability))
    assert merged.player_values == pytest.approx(unmerged.player_values, abs=1e-12)
    assert merged.gains == pytest.approx(unmerged.gains, abs=1e-12)
    assert "summary" in merged.deviations[0].table().title
    assert "summary" not in unmerged.deviations[0].table().title


@pytest.mark.parametrize(
    ("reserve", "revenue"),
    [(None, 1.31759), (0, 0.60664), (0.1, 0.71738), (0.2, 0.85924), (0.3, 0.93713), (0.4, 0.85127)],
)
def test_four_round_baselines(reserve, revenue):
    audit = audit_mechanism(FOUR_ROUNDS, standard(FOUR_ROUNDS, reserve))
    assert audit.value == pytest.approx(revenue, abs=5e-6)


@pytest.mark.parametrize(
    "name",
    [
        "sequential_auction(bidders=1,rounds=3,num_values=2,budget=2.0)",
        "sequential_auction(num_values=2)",
        "one_shot_auction(values=[1;2],prior=[[1/2;0];[1/6;1/3]])",
        "bilateral_trade()",
        "bayesian_persuasion()",
    ],
)
def test_gains_equal_openspiels_best_responses_to_a_random_mechanism(name):
    game = pyspiel.load_game(name)
    joint = openspiel_policy.TabularPolicy(game)
    generator = np.random.default_rng(0)
    for row, state in zip(joint.action_probability_array, joint.states, strict=True):
        if state.current_player() == game.mediator_seat():
            row *= generator.random(len(row))
            row /= row.sum()
        else:
            row[:] = np.arange(len(row)) == state.direct_action()
    audit = audit_mechanism(game, joint)
    values = expected_game_score.policy_value(
        game.new_initial_state(), [joint] * game.num_players()
    )
    assert audit.player_values == pytest.approx(values)
    for player, gain in audit.gains.items():
        best = best_response.BestResponsePolicy(game, player, joint)
        assert gain == pytest.approx(best.value(game.new_initial_state()) - values[player])


@pytest.mark.parametrize("merged", [True, False])
def test_playing_the_deviation_earns_the_gain(merged):
    game = pyspiel.load_game("sequential_auction(rounds=2,num_values=3)")
    policy = first_price_auction(game)
    audit = audit_mechanism(game, policy if merged else Rule(policy))
    profile = [policy, audit.deviations[1], policy]
    earned = expected_game_score.policy_value(game.new_initial_state(), profile)[1]
    assert audit.gains[1] > 0.01
    assert earned == pytest.approx(audit.player_values[1] + audit.gains[1])
    assert ("bidder 1: value 1", "report 1", "report 0.5") in audit.deviations[1].table().rows


def test_one_shot_second_price_is_truthful_and_first_price_is_not():
    game = "one_shot_auction()"
    second = audit_mechanism(game, second_price_auction(game, 2))
    # The price is 3 if both values are 3, nothing is sold if both are 1, and otherwise it is 2.
    assert (second.value, second.incentive_gap) == pytest.approx((17 / 9, 0))
    assert len(second.deviations[0].table()) == 0
    first = audit_mechanism(game, first_price_auction(game))
    # Value 2 bids 1 and gains 1/6; value 3 bids 2 and gains 1/2.
    assert (first.value, first.gains[0]) == pytest.approx((22 / 9, 2 / 9))


def test_objectives_by_name_and_by_function():
    game = "sequential_auction(num_values=3)"
    policy = second_price_auction(game)
    welfare = audit_mechanism(game, policy, "welfare")
    assert welfare.value == pytest.approx(sum(welfare.player_values[:2]))
    by_function = audit_mechanism(game, policy, lambda state: sum(state.returns()[:2]))
    assert by_function.value == pytest.approx(welfare.value)
    assert audit_mechanism(game, policy, "egalitarian").value == pytest.approx(welfare.value / 2)


def test_any_game_with_a_given_seat_and_a_cpp_policy():
    game = pyspiel.load_game("kuhn_poker")
    uniform = pyspiel.UniformRandomPolicy(game)
    audit = audit_mechanism(game, uniform, mediator=1, direct="[Bet]")
    # Always betting wins 1 half the time and is otherwise even. The best response earns 1/2 too.
    assert (audit.value, audit.gains[0]) == pytest.approx((-0.5, 0))
    table = mechanism_table(game, uniform, mediator=1, direct="[Bet]")
    assert {row[2] for row in table} == {"Pass (50.0%), Bet (50.0%)"}


def test_table_gives_mean_outcomes_and_stops_after_the_turns_asked_for():
    table = mechanism_table("one_shot_auction", second_price_auction("one_shot_auction", 2))
    rows = {row[0]: row[1:] for row in table}
    assert table.columns[2:] == ("0 wins", "1 wins", "0 pays", "1 pays")
    assert rows["mediator: reports 3 1"] == pytest.approx((1 / 9, 1, 0, 2, 0))
    assert rows["mediator: reports 3 3"] == pytest.approx((1 / 9, 0.5, 0.5, 1.5, 1.5))
    assert len(mechanism_table(FOUR_ROUNDS, first_price_auction(FOUR_ROUNDS), turns=1)) == 36
    whole = mechanism_table(TWO_ROUNDS, first_price_auction(TWO_ROUNDS))
    assert sum(row[1] for row in whole.rows[:25]) == pytest.approx(1)
    assert sum(row[1] for row in whole) == pytest.approx(2)


def test_second_price_gives_the_item_away_when_a_bid_is_zero():
    game = "sequential_auction(rounds=3,budget=3.0)"
    assert giveaway_rate(game, second_price_auction(game)) == pytest.approx(1 - 0.8**2)
    assert giveaway_rate(game, second_price_auction(game, 0.25)) == 0


def test_plot_places_each_audit_and_keeps_names_as_text():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    audit = audit_mechanism(TWO_ROUNDS, first_price_auction(TWO_ROUNDS))
    axes = plot_audits({r"_$\nonsense{$": audit}, axes=figure.subplots())
    figure.savefig(io.BytesIO())
    assert axes.collections[0].get_offsets()[0].tolist() == pytest.approx([1.2584, 0.4746])
    assert axes.get_legend().get_texts()[0].get_text() == r"_$\nonsense{$"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: audit_mechanism(TWO_ROUNDS, "second price"), "OpenSpiel policy"),
        (lambda: audit_mechanism(TWO_ROUNDS, Rule(lambda _: {0: 0.5})), "sum to 1"),
        (lambda: audit_mechanism(TWO_ROUNDS, Rule(lambda _: {5: 1.0})), "legal actions"),
        (lambda: audit_mechanism(TWO_ROUNDS, Rule(lambda _: {0: float("nan")})), "sum to 1"),
        (lambda: audit_mechanism(TWO_ROUNDS, Rule(lambda s: {}[str(s)])), "no answer"),
        (lambda: audit_mechanism("bilateral_trade", first_price_auction(TWO_ROUNDS)), "made for"),
        (lambda: second_price_auction(TWO_ROUNDS, 0.3), "multiple of 0.25"),
        (lambda: second_price_auction(TWO_ROUNDS, -1), "reserve"),
        (lambda: first_price_auction("bilateral_trade"), "one_shot_auction"),
        (lambda: first_price_auction("one_shot_auction(max_transfer=1.0)"), "max_transfer"),
        (lambda: giveaway_rate("bilateral_trade", None), "sequential_auction"),
        (lambda: mechanism_table(TWO_ROUNDS, None, turns=0), "turns"),
        (lambda: plot_audits({}), "one or more"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(MediatedSpielError, match=cause):
        call()


def test_a_direct_policy_that_peeks_is_refused():
    game = pyspiel.load_game("kuhn_poker")
    with pytest.raises(UnsupportedGameError, match="information state alone"):
        audit_mechanism(
            game, pyspiel.UniformRandomPolicy(game), mediator=1, direct=lambda s: s.history()[1] % 2
        )


def test_imperfect_recall_is_refused():
    game = pyspiel.load_game("dark_hex_ir(num_rows=3,num_cols=2)")
    uniform = openspiel_policy.UniformRandomPolicy(game)
    with pytest.raises(UnsupportedGameError, match="recall"):
        audit_mechanism(game, uniform, mediator=1, direct=lambda s: s.legal_actions()[0])


def test_a_walk_too_long_ends_at_the_time_limit():
    with pytest.raises(GameTooLargeError, match="time_limit"):
        audit_mechanism(FOUR_ROUNDS, Rule(first_price_auction(FOUR_ROUNDS)), time_limit=0.1)
