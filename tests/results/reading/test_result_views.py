"""The tables that show what a result does."""

import collections
import json

import numpy as np
import pytest
from solved import AUCTION, CHICKEN, CONCEPTS, SHERIFF, forgetful_mechanism, rough, solved

import mediated_spiel as ms
from mediated_spiel.cli import main
from mediated_spiel.plumbing.table import Table

CASES = [*((AUCTION, concept) for concept in CONCEPTS), ("one_shot_auction", "mechanism")]


def test_chicken_has_its_textbook_outcomes_and_recommendations():
    eq = ms.solve(CHICKEN, "efce", method="lp")
    outcomes = {row[1:]: row[0] for row in eq.outcomes()}
    assert outcomes == pytest.approx(
        {(6, 6, "0, 0"): 0.5, (7, 2, "1, 0"): 0.25, (2, 7, "0, 1"): 0.25}
    )
    lotteries = {(player, action): share for player, _, action, share, _ in eq.recommendations()}
    assert lotteries == pytest.approx(
        {(0, "0"): 0.75, (0, "1"): 0.25, (1, "0"): 0.75, (1, "1"): 0.25}
    )


def test_multipliers_are_the_slope_of_the_optimum():
    # With gain g allowed to each, (6,6) gets probability (1 + g) / 2: welfare rises by 1.5 g.
    table = ms.solve(CHICKEN, "efce", method="lp").incentives()
    assert [row[3] for row in table] == pytest.approx([0.75, 0.75])
    assert table.rows[0][4] == "play 1 when told 0 at 'player0'"


def test_a_slack_constraint_shows_its_loss_and_the_threat_behind_it():
    eq = ms.solve(CHICKEN, "nfccert", method="lp", reports="in_turn")
    first, then = eq.deviation(1)
    assert (first[0], first[3], then[0]) == ("first", "leave before the start", "then")
    threat = {row[2]: row[3] for row in eq.recommendations() if row[5] == "player 1 left"}
    best = max(sum(p * CHICKEN[1][int(row)][a] for row, p in threat.items()) for a in (0, 1))
    assert first[1] == pytest.approx(best - 6, abs=1e-9)


@pytest.mark.parametrize(("base", "concept"), CASES)
def test_tables_add_up_to_the_certificate(base, concept):
    eq = rough(base, concept)
    rows = np.array([row[:-1] for row in eq.outcomes(max_rows=None)])
    assert rows[:, 0].sum() == pytest.approx(1)
    assert rows[:, 0] @ rows[:, 1:] == pytest.approx(eq.player_values)
    lotteries = collections.defaultdict(float)
    for player, reached, _, share, *where in eq.recommendations(max_rows=None):
        lotteries[player, *where] += share * (reached > 1e-6 or np.nan)
    totals = np.array(list(lotteries.values()))
    assert np.nanmax(abs(totals - 1)) < 1e-5
    for player, *_ in eq.incentives():
        gain = sum(row[1] for row in eq.deviation(player, max_rows=None) if row[0] == "first")
        assert max(gain, 0) == pytest.approx(eq.player_gains[player], abs=1e-8)


def test_a_liar_is_shown_the_false_report(tmp_path):
    # The sender always wants "up", and the receiver wants it only in the high state.
    lines = ['EFG 2 R "" { "s" "r" }', 'c "" 1 "" { "low" 1/2 "high" 1/2 } 0']
    for number, state in enumerate(("low", "high"), start=1):
        lines += [f'p "" 1 {number} "{state}" {{ "wait" }} 0', 'p "" 2 1 "" { "down" "up" } 0']
        lines += [f't "" {2 * number + up} "" {{ {up} {int(up == number - 1)} }}' for up in (0, 1)]
    (path := tmp_path / "talk.efg").write_text("\n".join(lines))
    eq = ms.solve(path, "comm", "player1", method="lp")
    (*_, does, where), *_ = eq.deviation(0)
    assert does.startswith("report") and ("high" in does, "low" in where) == (True, True)


def test_mechanism_tables_show_the_mediators_seat_alone(tmp_path):
    for eq in (forgetful_mechanism(tmp_path), solved("bayesian_persuasion", "mechanism")):
        assert {row[0] for row in eq.recommendations()} == {1}
        with pytest.raises(ms.MediatedSpielError, match=r"one of \[0\]"):
            eq.deviation(1)


def test_rows_are_capped_and_the_rest_counted():
    eq = solved(AUCTION, "efce")
    table, whole = eq.outcomes(max_rows=2), eq.outcomes()
    assert (table.rows, table.omitted) == (whole.rows[:2], len(whole) - 2)
    assert f"{table.omitted} more rows" in repr(table)
    with pytest.raises(ms.MediatedSpielError, match="max_rows"):
        eq.outcomes(max_rows=-1)


def test_labels_stay_text():
    table = Table("<b>", ("\x1b[2J",), (("<script>\n" + "x" * 1000,),))
    assert "\x1b" not in repr(table) and len(repr(table)) < 300
    assert "<script>" not in table._repr_html_() and "<b>" not in table._repr_html_()


def test_the_command_line_prints_details(capsys):
    assert main(["solve", SHERIFF, "--details"]) == 0
    assert "PlaceIllegalItems" in capsys.readouterr().out
    assert main(["solve", SHERIFF, "--details", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert sum(row[0] for row in printed["outcomes"]["rows"]) == pytest.approx(1)
    assert {"value", "recommendations", "incentives", "deviation0", "deviation1"} <= set(printed)
