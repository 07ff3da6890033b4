"""Every form that a valid Gambit file takes."""

import pyspiel
import pytest
from game_files import (
    ENTRY,
    HEADER,
    OUTCOMES,
    TABLE,
    action_names,
    declared_sum,
    outline,
    save,
    states,
)

from mediated_spiel.games.gambit import load_gambit_game


@pytest.fixture
def load(tmp_path):
    return lambda content: load_gambit_game(save(tmp_path, content))


def two_leaves(first, second, root='p "" 1 1 "" { "a" "b" } 0'):
    return f'{HEADER}{root}\nt "" 1 "" {{ {first} }}\nt "" 2 "" {{ {second} }}\n'


def test_tree_with_inner_payoffs_reused_outcomes_and_omitted_lists(load):
    game = load(ENTRY)
    fight = [("p", 1, 1, 2), ("t", -1.5, -1.5), ("t", 1.5, 2)]
    assert outline(game) == [
        ("c", 0.25, 0.75),
        *[("p", 0, 0, 2), *fight, ("t", 0, 0)],
        *[("p", 0, 2, 2), *fight, ("t", 0, 1000)],
    ]
    assert action_names(game)[6] == ["enter", 'say "no"']
    assert (game.min_utility(), game.max_utility(), game.max_game_length()) == (-1.5, 1000, 2)


@pytest.mark.parametrize("content", [TABLE, OUTCOMES], ids=["payoffs", "outcomes"])
def test_table_is_played_in_turns_unseen(load, content):
    game = load(content)
    assert outline(game) == [
        ("p", 0, 0, 2),
        *[("p", 1, 1, 3), ("t", 1, -1), ("t", 3, 0.25), ("t", 0, 0)],
        *[("p", 1, 1, 3), ("t", 2, 0.5), ("t", 4, 0), ("t", 1, -1)],
    ]
    assert (game.min_utility(), game.max_utility(), game.max_game_length()) == (-1, 4, 2)


def test_three_player_table_agrees_with_openspiel(load):
    content = 'NFG 1 R "t"\n{ "a" "b" "c" } { 2 3 4 }\n\n' + " ".join(map(str, range(72))) + "\n"
    theirs = pyspiel.convert_to_turn_based(pyspiel.load_nfg_game(content))
    assert outline(load(content)) == outline(theirs)


@pytest.mark.parametrize("content", [ENTRY, TABLE], ids=["efg", "nfg"])
def test_passes_openspiels_own_checks(load, content):
    pyspiel.random_sim_test(load(content), num_sims=5, serialize=True, verbose=False)


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16_no_bom": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "windows1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" {", "\t{\t").replace("\n", "\t\n\t"),
    "no_last_newline": str.rstrip,
    "tight_braces": lambda text: text.replace("{ ", "{").replace(" }", "}"),
    "old_header": lambda text: text.replace(" R ", " D ", 1),
    "minus_sign": lambda text: text.replace("-", "\N{MINUS SIGN}"),
}


@pytest.mark.parametrize("content", [ENTRY, OUTCOMES], ids=["efg", "nfg"])
@pytest.mark.parametrize("form", SAVED_AS)
def test_the_way_a_file_is_saved_does_not_matter(load, content, form):
    clean, other = load(content), load(SAVED_AS[form](content))
    assert outline(other) == outline(clean)
    assert action_names(other) == action_names(clean)


def test_repeated_and_empty_labels_stay_apart(load):
    leaves = "".join(f't "" {n} "" {{ {n} 0 }}\n' for n in range(1, 6))
    game = load(HEADER + 'p "" 1 1 "" { "a" "a" "" "a #2" "}" } 0\n' + leaves)
    assert action_names(game)[0] == ["a #1", "a #2 #2", "#3", "a #2", "}"]
    assert outline(game)[1:] == [("t", n, 0) for n in range(1, 6)]


def test_information_states_differ_by_player_and_set_whatever_the_labels(load):
    turns = [(1, 1), (2, 1), (1, 2), (2, 2), (1, 1)]
    game = load(HEADER + "".join(f'p "" {p} {n} "x" {{ "a" }} 0\n' for p, n in turns) + 't "" 0')
    moving = [s.information_state_string() for s in states(game) if not s.is_terminal()]
    assert len(set(moving)) == 4
    assert moving[0] == moving[4]  # Imperfect recall loads.
    seen = [{s.information_state_string(player) for s in states(game)} for player in (0, 1)]
    assert not seen[0] & seen[1]


def test_a_waiting_player_learns_nothing(load):
    game = load(ENTRY)
    low, high = (game.new_initial_state().child(outcome) for outcome in (0, 1))
    assert low.information_state_string(1) == high.information_state_string(1)
    assert low.child(0).information_state_string(0) != low.child(1).information_state_string(0)


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [
        ("1/3 -1/3", "-2 2", 0),
        ("0.1 0.2", "0.3 0", 0.3),
        ("1e18 1", "1e18 0", None),
        ("1e-9 0", "0 0", None),
        ("7 7", "7 7", 14),
    ],
)
def test_constant_sum_is_decided_exactly(load, first, second, total):
    assert declared_sum(load(two_leaves(first, second))) == total
    assert declared_sum(load(f'NFG 1 R "" {{ "" "" }} {{ 2 1 }} {first} {second}')) == total


def test_inner_payoffs_are_added_before_rounding(load):
    game = load(two_leaves("-1e18 0", "0 0", 'p "" 1 1 "" { "a" "b" } 3 { 1000000000000000001 0 }'))
    assert outline(game)[1:] == [("t", 1, 0), ("t", 1e18, 0)]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("0", "1", (0, 1)), ("0.333333", "0.666666", (1 / 3, 2 / 3)), ("1e-9", "1", (1e-9, 1))],
)
def test_zero_and_rounded_probabilities(load, first, second, expected):
    game = load(two_leaves("1 0", "0 1", f'c "" 1 "" {{ "a" {first} "b" {second} }} 0'))
    assert outline(game)[0][1:] == pytest.approx(expected, rel=1e-8)
    assert game.max_game_length() == 0


def test_thirds_rounded_to_two_places_are_rescaled(load):
    game = load(HEADER + 'c "" 1 "" { "" .33 "" .33 "" .33 } 0' + ' t "" 0' * 3)
    assert outline(game)[0] == ("c", 1 / 3, 1 / 3, 1 / 3)


def test_one_player_game_over_at_the_root(load):
    game = load('EFG 2 R "" { "only" } t "" 1 "" { 1e-9 }')
    assert (game.num_players(), outline(game)) == (1, [("t", 1e-9)])


def test_chain_of_100_000_moves(load):
    depth = 100_000
    game = load(HEADER + 'p "" 1 1 "" { "on" } 1 "" { 1 2 }\n' + 'p "" 1 1 1\n' * depth + 't "" 0')
    position = game.root()
    for _ in range(game.max_game_length()):
        position = position.child(0)
    assert position.returns() == [depth + 1, 2 * depth + 2]
