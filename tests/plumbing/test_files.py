"""The user's files are found, and are never harmed."""

import json
import stat

import pytest
from solved import CHICKEN, FORGETFUL

import mediated_spiel as ms
from mediated_spiel.cli import main


@pytest.mark.parametrize("path", [None, 3, "", "long" * 100, "a\0b", "missing/result.zip"])
def test_an_impossible_output_gets_our_error(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ms.MediatedSpielError, match="path"):
        ms.solve(CHICKEN).save(path)
    assert not list(tmp_path.iterdir())


def test_a_private_file_stays_private(tmp_path):
    path = tmp_path / "result.zip"
    path.touch(0o600)
    ms.solve(CHICKEN).save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600 and ms.load(path).converged


@pytest.mark.parametrize("command", [["solve", "--output"], ["export"]])
def test_no_command_overwrites_the_direct_policy(command, tmp_path, capsys):
    game, direct = tmp_path / "game.efg", tmp_path / "direct.json"
    game.write_text(FORGETFUL)
    policy = {"player0 at set 1: rich": "truth", "player0 at set 2: poor": "truth"}
    direct.write_text(json.dumps(policy))
    flags = ["--concept=mechanism", "--mediator=1", f"--direct={direct}"]
    assert main([command[0], str(game), *flags, *command[1:], str(direct)]) == 2
    assert "overwrite" in capsys.readouterr().err and json.loads(direct.read_text()) == policy


def test_a_tilde_is_the_home_folder_and_load_keeps_the_file_limit(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "game.nfg").write_text('NFG 1 R "" { "a" "b" } { 2 2 } 6 6 7 2 2 7 0 0')
    result = ms.solve("~/game.nfg")
    assert result.value == pytest.approx(10.5)
    result.save(tmp_path / "result.zip")
    with pytest.raises(ms.GameTooLargeError, match="max_file_mib"):
        ms.load(tmp_path / "result.zip", limits=ms.Limits(max_file_mib=1e-5))
