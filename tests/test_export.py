"""Games written as .efg files, and read back by OpenSpiel and by our own reader."""

import math
import re
from fractions import Fraction

import pyspiel
import pytest
from game_files import ENTRY, HEADER, action_names, outline, save
from hypothesis import given
from hypothesis import strategies as st
from open_spiel.python.games import kuhn_poker
from seeded import examples

from mediated_spiel.export import write_efg
from mediated_spiel.games.gambit import load_gambit_game
from mediated_spiel.plumbing.errors import UnsupportedGameError


def read_back(game, folder):
    path = folder / "written.efg"
    write_efg(game, path)
    text = path.read_text(encoding="utf-8")
    for record in re.findall(r"^c .*", text, re.MULTILINE):
        listed = re.sub(r'"[^"]*"', "", record).split("{")[1].split("}")[0]
        assert sum(map(Fraction, listed.split())) == 1
    return load_gambit_game(path), pyspiel.load_efg_game(text)


@pytest.mark.parametrize(
    "name",
    [
        "kuhn_poker(players=3)",
        "python_kuhn_poker",
        "sheriff(max_bribe=1,max_items=1,num_rounds=2)",
        "first_sealed_auction(max_value=3)",
        "turn_based_simultaneous_game(game=matrix_pd())",
    ],
)
def test_both_readers_get_the_same_game(tmp_path, name):
    game = pyspiel.load_game(name)
    ours, theirs = read_back(game, tmp_path)
    assert outline(ours) == outline(theirs) == outline(game)


def test_exported_kuhn_poker_has_its_known_value(tmp_path):
    _, game = read_back(pyspiel.load_game("kuhn_poker"), tmp_path)
    solver = pyspiel.CFRPlusSolver(game)
    for _ in range(300):
        solver.evaluate_and_update_policy()
    policies = [solver.tabular_average_policy()] * 2
    value, _ = pyspiel.expected_returns(game.new_initial_state(), policies, -1, True)
    assert value == pytest.approx(-1 / 18, abs=1e-3)


def test_labels_are_kept_as_far_as_the_readers_allow(tmp_path):
    ours, _ = read_back(load_gambit_game(save(tmp_path, ENTRY)), tmp_path)
    names = action_names(ours)
    assert (names[1], names[6]) == (["enter", "stay “out”"], ["enter", "say 'no'"])


LABELS = st.text('a "\\\n\t{é#1', max_size=3)
PAYOFFS = st.floats(-1e18, 1e18)
WEIGHTS = st.integers(0, 3) | st.floats(1e-12, 1)
TREES = st.recursive(
    st.tuples(PAYOFFS, PAYOFFS),
    lambda below: st.tuples(
        st.integers(0, 2),
        st.integers(0, 1),
        st.lists(st.tuples(LABELS, WEIGHTS, below), min_size=1, max_size=3),
    ),
    max_leaves=12,
)


def describe(tree, sets, lines, nodes):
    """Adds a random tree to the `lines` of a file, and to the `nodes` of its outline."""
    if len(tree) == 2:
        lines.append(f't "" {len(lines) + 1} "" {{ {tree[0]!r} {tree[1]!r} }}')
        nodes.append(("t", *tree))
        return
    mover, view, branches = tree
    labels = ['"' + re.sub(r'(["\\])', r"\\\1", label) + '"' for label, _, _ in branches]
    if mover == 0:
        weights = [Fraction(weight) for _, weight, _ in branches]
        weights[0] += 1
        chances = [weight / sum(weights) for weight in weights]
        listed = " ".join(map("{} {}".format, labels, chances))
        lines.append(f'c "" {len(lines) + 1} "" {{ {listed} }} 0')
        nodes.append(("c", *(pytest.approx(float(p), rel=2e-15, abs=0) for p in chances)))
    else:
        key = (mover, view, len(branches))
        listed = "" if key in sets else f"{labels[0]} {{ {' '.join(labels)} }}"
        number = sets.setdefault(key, len(sets))
        lines.append(f'p "" {mover} {3 * number + 2} {listed} 0')
        nodes.append(("p", mover - 1, number, len(branches)))
    for _, _, subtree in branches:
        describe(subtree, sets, lines, nodes)


@examples(100)
@given(TREES)
def test_random_game_survives_reading_and_writing(tmp_path_factory, tree):
    folder, lines, nodes = tmp_path_factory.getbasetemp(), [], []
    describe(tree, {}, lines, nodes)
    game = load_gambit_game(save(folder, HEADER + "\n".join(lines)))
    for copy in (game, *read_back(game, folder)):
        assert outline(copy) == nodes


@pytest.fixture
def chain(tmp_path):
    moves = "".join(f'p "" 1 {number} "" {{ "on" }} 0\n' for number in range(10_000))
    return load_gambit_game(save(tmp_path, HEADER + moves + 't "" 0'))


def test_deep_game(tmp_path, chain):
    write_efg(chain, tmp_path / "deep.efg")
    assert load_gambit_game(tmp_path / "deep.efg").max_game_length() == 10_000


def test_check_stops_the_export_and_the_old_file_stays(tmp_path, chain):
    path, calls = save(tmp_path, "precious", "old.efg"), iter(range(2))
    with pytest.raises(ZeroDivisionError):
        write_efg(chain, path, check=lambda: 1 / (1 - next(calls)))
    assert path.read_text() == "precious"
    assert sorted(each.name for each in tmp_path.iterdir()) == ["game.efg", "old.efg"]


@pytest.mark.parametrize(
    ("name", "cause"), [("pig", "no information state"), ("negotiation", "sampled chance")]
)
def test_game_that_cannot_be_listed(tmp_path, name, cause):
    with pytest.raises(UnsupportedGameError, match=cause):
        write_efg(pyspiel.load_game(name), tmp_path / "game.efg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("method", "broken", "cause"),
    [
        ("returns", lambda state: [math.nan, 0], "finite"),
        ("chance_outcomes", lambda state: [(0, 0.5)], "distribution"),
        ("_legal_actions", lambda state, player: [], "no legal actions"),
        ("_legal_actions", lambda state, player: [min(sum(state.cards) - 1, 1)], "varying"),
    ],
)
def test_faulty_game(tmp_path, monkeypatch, method, broken, cause):
    monkeypatch.setattr(kuhn_poker.KuhnPokerState, method, broken)
    with pytest.raises(UnsupportedGameError, match=cause):
        write_efg(kuhn_poker.KuhnPokerGame(), tmp_path / "game.efg")
