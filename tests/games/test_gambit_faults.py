"""A malformed Gambit file gives its name, the line and the cause."""

import re

import pytest
from game_files import ENTRY, OUTCOMES, TABLE, outline, save
from hypothesis import given
from hypothesis import strategies as st
from seeded import examples

from mediated_spiel.games.common.position import InvalidGameError
from mediated_spiel.games.gambit import load_gambit_game

FAULTS = {
    "empty": ("", 1, "is empty"),
    "other_format": ("<?xml version", 1, "expected EFG or NFG"),
    "version": (ENTRY.replace("EFG 2", "EFG 3"), 1, "expected version 2"),
    "no_players": ('EFG 2 R "" { } t "" 0', 1, "at least one player"),
    "missing_node": (ENTRY[: ENTRY.rindex('t ""')], 13, "truncated"),
    "cut_in_label": (ENTRY[: ENTRY.rindex("eace")], 13, "never closed"),
    "cut_in_payoffs": (ENTRY[:-3], 14, "truncated"),
    "cut_utf16": (ENTRY.encode("utf-16")[:-1], 14, "not valid UTF-16"),
    "extra_node": (ENTRY + 't "" 0', 15, "expected the end of the file"),
    "player_too_high": (ENTRY.replace('"" 2 7 1', '"" 3 7 1'), 11, "player 3 is out of range"),
    "player_zero": (ENTRY.replace('"" 2 7 1', '"" 0 7 1'), 11, "player 0 is out of range"),
    "nan": (ENTRY.replace("1e3", "NaN"), 14, "'NaN'. Write a finite number"),
    "infinity": (ENTRY.replace("1e3", "inf"), 14, "finite number"),
    "overflow": (ENTRY.replace("1e3", "1e400"), 14, "Rescale"),
    "huge_exponent": (ENTRY.replace("1e3", "1e999999999"), 14, "finite number"),
    "zero_denominator": (ENTRY.replace("1e3", "1/0"), 14, "finite number"),
    "decimal_comma": (ENTRY.replace("-1.5", "-1,5"), 7, "3 payoffs for 2 players"),
    "too_few_payoffs": (ENTRY.replace("{ 2 2 }", "{ 2 }"), 8, "1 payoffs for 2 players"),
    "probability_sum": (ENTRY.replace("0.75", "0.7"), 4, "sum to 0.95"),
    "probability_typo": (ENTRY.replace("1/4", "0.24"), 4, "sum to 0.99"),
    "probability_typo_of_three": (ENTRY.replace("1/4", '0.1 "mid" 0.14'), 4, "sum to 0.99"),
    "fractions_are_not_rounded": (ENTRY.replace("0.75", "749/1000"), 4, "sum to 0.999"),
    "negative_probability": (ENTRY.replace("1/4", "-1/4"), 4, "negative"),
    "no_actions": (ENTRY.replace('{ "fight" "share" }', "{ }"), 6, "at least one action"),
    "undefined_set": (ENTRY.replace("2 7 1", "2 8 1"), 11, "new information set 8"),
    "action_counts": (
        ENTRY.replace("2 7 1", '2 7 "" { "fight" } 1'),
        11,
        "set 7 of player 2 has 1 actions here but 2 on line 6",
    ),
    "action_order": (ENTRY.replace("2 7 1", '2 7 "" { "share" "fight" } 1'), 11, "another place"),
    "chance_set_redefined": (
        ENTRY.replace('p "" 2 7 1', 'c "" 1 "" { "low" 1/2 "high" 1/2 } 0'),
        11,
        "other probabilities here than on line 4",
    ),
    "undefined_outcome": (ENTRY.replace('t "" 0', 't "" 9'), 9, "outcome 9 has no payoffs"),
    "outcome_redefined": (ENTRY.replace('t "" 4', 't "" 2'), 14, "other payoffs than on line 7"),
    "null_outcome_paid": (ENTRY.replace('t "" 4', 't "" 0'), 14, "outcome 0 means no outcome"),
    "table_short": (TABLE[:-4], 4, "ends before a payoff of strategy profile 6"),
    "table_long": (TABLE + "1 2", 5, "expected the end of the file"),
    "table_nan": (TABLE.replace("0.25", "nan"), 3, "finite number"),
    "table_players": (TABLE.replace("{ 2 3 }", "{ 6 }"), 1, "given for 1 players"),
    "table_no_strategy": (TABLE.replace("{ 2 3 }", "{ 2 0 }"), 1, "no strategy"),
    "table_huge_count": (TABLE.replace("{ 2 3 }", "{ 2 99999999999999 }"), 4, "truncated"),
    "table_outcome": (OUTCOMES.replace("3 0 1", "3 0 5"), 10, "outcome 5 is not defined"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_fault_is_named_with_its_line(tmp_path, fault):
    content, line, cause = FAULTS[fault]
    path = save(tmp_path, content)
    with pytest.raises(InvalidGameError, match=re.escape(cause)) as caught:
        load_gambit_game(path)
    assert str(caught.value).startswith(f"{path}, line {line}: ")


PIECES = st.sampled_from(
    [b"", b'"', b"{", b"}", b" 0 ", b"-", b"/", b"\\", b"e99", b"9" * 5000, b' t "" 0 ', b"\n"]
)
EDITS = st.tuples(st.integers(0, len(ENTRY)), st.integers(0, 6), PIECES | st.binary(max_size=2))


@examples(500)
@given(st.sampled_from([ENTRY, TABLE, OUTCOMES]), st.lists(EDITS, min_size=1, max_size=3))
def test_mutated_file_gives_a_game_or_our_error(tmp_path_factory, text, edits):
    content = bytearray(text.encode())
    for place, length, piece in edits:
        start = place % len(content)
        content[start : start + length] = piece
    try:
        game = load_gambit_game(save(tmp_path_factory.getbasetemp(), bytes(content)))
    except InvalidGameError as error:
        assert re.search(r", line \d+: ", str(error))
        assert str(error).isprintable()
    else:
        payoffs = [payoff for kind, *rest in outline(game) if kind == "t" for payoff in rest]
        assert (min(payoffs), max(payoffs)) == (game.min_utility(), game.max_utility())
