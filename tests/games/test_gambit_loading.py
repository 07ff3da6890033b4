"""Paths, game strings, the size limit and reloading of Gambit files."""

import os
import pickle

import pyspiel
import pytest
from game_files import ENTRY, TABLE, outline, save

from mediated_spiel.games.common.position import InvalidGameError
from mediated_spiel.games.gambit import load_gambit_game
from mediated_spiel.question.game_strings import load_game_string


@pytest.mark.parametrize(
    "name",
    ["GAME.EFG", "a, b=(c).efg", "été 100%.efg", "a%2Cb.efg", "a) ", "x|y;[z]\n.efg", "12"],
)
def test_game_string_reloads_and_nests_for_any_path(tmp_path, monkeypatch, name):
    save(tmp_path, ENTRY, name)
    monkeypatch.chdir(tmp_path)
    game = load_gambit_game(name)
    monkeypatch.chdir(tmp_path.parent)
    again = load_game_string(str(game))
    assert (str(again), outline(again)) == (str(game), outline(game))
    assert pyspiel.load_game(f"misere(game={game})").min_utility() == -1000


def test_plain_path_stays_plain(tmp_path, monkeypatch):
    path = save(tmp_path, ENTRY, "my café.efg")
    assert str(load_gambit_game(path)) == f"gambit_game(filename={path})"
    monkeypatch.chdir(tmp_path)
    text = "gambit_game(filename=my café.efg)"
    assert str(pyspiel.load_game(text)) == text


def test_game_and_state_pickle(tmp_path):
    game = load_gambit_game(save(tmp_path, ENTRY, "a,b.efg"))
    assert outline(pickle.loads(pickle.dumps(game))) == outline(game)
    state = pickle.loads(pickle.dumps(game.new_initial_state().child(1)))
    assert state.child(1).returns() == [0, 1000]


def test_unchanged_file_is_parsed_once_and_a_changed_one_again(tmp_path):
    path = save(tmp_path, ENTRY)
    first, before = load_gambit_game(path), path.stat()
    assert load_gambit_game(path).root() is first.root()
    save(tmp_path, ENTRY.replace("1e3", "2e3"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (first.max_utility(), load_gambit_game(path).max_utility()) == (1000, 2000)


def test_size_limit(tmp_path):
    path, size = save(tmp_path, TABLE), len(TABLE)
    for limit in (size, 10**12):
        game = load_gambit_game(path, max_file_bytes=limit)
        assert pyspiel.load_game(str(game)).num_players() == 2
    with pytest.raises(InvalidGameError, match="Raise max_file_bytes"):
        load_gambit_game(path, max_file_bytes=size - 1)
    with pytest.raises(InvalidGameError, match="Raise max_file_bytes"):
        pyspiel.load_game(f"gambit_game(filename={path},max_file_bytes=10)")
    with pytest.raises(InvalidGameError, match="positive whole number"):
        load_gambit_game(path, max_file_bytes=0)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InvalidGameError, match=r"missing\.efg: No such file"):
        load_gambit_game(tmp_path / "missing.efg")
    with pytest.raises(InvalidGameError, match="not a regular file"):
        load_gambit_game(tmp_path)
    with pytest.raises(InvalidGameError, match="needs a file"):
        pyspiel.load_game("gambit_game")
