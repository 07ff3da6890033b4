"""`mediated-spiel solve`: its report, its exit statuses, and how it stops."""

import contextlib
import importlib.metadata
import json
import os
import signal
import subprocess
import sys

import pytest
from known_values import CASES, KUHN, SHERIFF
from small_games import leaf, save_efg, turn

from mediated_spiel.cli import main

COMMAND = [sys.executable, "-m", "mediated_spiel", "solve"]
SLOWLY = ["--method=regret", "--solver=cfr_plus", "--multiplier=1e6", "--tolerance=1e-13"]
ENDLESS = [SHERIFF, "--concept=comm", *SLOWLY, "--json"]


@pytest.fixture
def run(capfd):
    def run(*words):
        return main([str(word) for word in words]), *capfd.readouterr()

    return run


def test_report(run):
    status, out, _ = run("solve", SHERIFF, "--concept", "EFCCE", "--method", "lp")
    lines = out.splitlines()
    assert status == 0
    assert lines[0] == f"Best efcce of {SHERIFF}, for welfare"
    assert any(line.split()[:3] == ["optimum", "0.873239", "to"] for line in lines), out
    assert any(line.split()[:2] == ["value", "0.873239"] for line in lines), out
    assert all(figure in out for figure in ("upper bound", "incentive gap", "converged"))


def test_json(run):
    status, out, _ = run("solve", "kuhn_poker", "--objective", "[-1;0]", "--json")
    result = json.loads(out)
    assert (status, result["converged"], result["payoff_range"]) == (0, True, 4)
    assert (result["value"], result["upper_bound"]) == pytest.approx((1 / 18, 1 / 18), abs=1e-3)
    assert result["player_values"] == pytest.approx([-1 / 18, 1 / 18], abs=1e-3)
    assert result["incentive_gap"] <= 4e-4


def test_mechanism_from_a_file(run, tmp_path):
    root = turn(0, "", turn(1, "", leaf(0, 4), leaf(4, 0)), leaf(1, 0))
    path = save_efg(root, tmp_path / "a sale, é.efg")
    flags = "--concept=mechanism", "--mediator=1", "--direct=[a0]", "--json"
    assert json.loads(run("solve", path, *flags)[1])["value"] == pytest.approx(3, abs=1e-2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["slove", KUHN], "Did you mean solve"),
        (["solve"], "usage:"),
        (["solve", "sheriff(max_bribe=2,", "max_items=2)"], "Quote a game string"),
        (["solve", "khun_poker"], "Did you mean kuhn_poker"),
        (["solve", "\x1b[31m.efg"], "No such file"),
        (["solve", "pig"], "no information state"),
        (["solve", KUHN, "--tolerence=1"], "Did you mean --tolerance"),
        (["solve", KUHN, "--tolerance=small"], "tolerance"),
        (["solve", KUHN, "--tolerance"], "tolerance"),
        (["solve", KUHN, "--time-limit=-1"], "time_limit"),
        (["solve", KUHN, "--max_depth=2"], "Raise max_depth"),
        (["solve", KUHN, "--max_memory_gib=0"], "max_memory_gib"),
        (["solve", KUHN, "--method=lp", "--seed=1"], "seed"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(run, words, message):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and err.removesuffix("\n").isprintable()
    assert message in err


def test_help(run, capfd):
    assert "solve" in run("--help")[1]
    assert run()[0] == 2
    with pytest.raises(SystemExit) as stop:
        run("solve", "--help")
    assert stop.value.code == 0
    assert "--max_memory_gib" in capfd.readouterr().out


def assert_best_so_far(status, out):
    result = json.loads(out)
    assert (status, result["converged"]) == (3, False)
    assert result["iterations"] > 0
    assert result["upper_bound"] >= 2 / 3 - 1e-9


def test_time_limit_gives_the_best_so_far(run):
    run("solve", *ENDLESS, "--max_iterations=1")  # Loads the kernels.
    status, out, err = run("solve", *ENDLESS, "--time_limit=2")
    assert_best_so_far(status, out)
    assert err == ""  # No progress bar, as this is no terminal.


def test_progress_bar_on_a_terminal_and_ctrl_c():
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [*COMMAND, *ENDLESS, "--time_limit=120"],
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        shown = b""
        while shown.count(b"upper bound") < 3:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # The terminal closes with the process.
            while more := os.read(screen, 4096):
                shown += more
        out = process.stdout.read()
    os.close(screen)
    assert_best_so_far(process.returncode, out)
    assert json.loads(out)["seconds"] < 120
    assert b"incentive gap" in shown and b"Traceback" not in shown


def test_exact_exits_with_0_only_for_a_proved_optimum(run, tmp_path):
    words = "solve", "K35", "--concept=comm", "--method=exact", "--tolerance=0.5", "--json"
    status, out, _ = run(*words, "--max_iterations=20", f"--output={tmp_path / 'short.zip'}")
    assert (status, json.loads(out)["optimal"]) == (3, False)
    assert run("verify", tmp_path / "short.zip")[0] == 3
    status, out, _ = run("solve", KUHN, "--method=exact", "--json", f"--output={tmp_path / 'x'}")
    assert (status, json.loads(out)["optimal"]) == (0, True)
    assert json.loads(run("verify", tmp_path / "x", "--json")[1]) == json.loads(out)
    assert json.loads(out)["lower_bound"] == pytest.approx(-1 / 18)


def test_a_name_that_the_output_cannot_encode(tmp_path):
    save_efg(turn(0, "", leaf(1, 2), leaf(0, 0)), tmp_path / "é.efg")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.check_output([*COMMAND, "é.efg"], env=environment, cwd=tmp_path, text=True)
    assert r"\xe9.efg" in out.replace("\n", "")


def test_version(run):
    assert run("--version")[:2] == (
        0,
        f"mediated-spiel {importlib.metadata.version('mediated_spiel')}\n",
    )


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("form", ["{}", "gambit_game(filename={})"])
def test_other_names_for_a_known_information_set_get_a_warning(run, form):
    status, _, err = run("solve", form.format(CASES / "otheracts.efg"))
    assert status == 0 and err.startswith("warning: ") and len(err.splitlines()) == 1
    assert all(
        part in err for part in ("line 9", "line 4", "'Entrant sees strong', 'buy'", "'enter'")
    )


@pytest.mark.parametrize(
    ("direct", "hint"),
    [
        ({"Player0 at set 1": "a0"}, "no such key. Its nearest is 'Player0 at set 1'"),
        ({"player0 at set 1": "A0"}, "It has 'A0' there. Did you mean 'a0'?"),
        ("[A0]", "It has ['A0']. Did you mean 'a0'?"),
    ],
)
def test_a_wrong_direct_action_shows_what_was_found(run, tmp_path, direct, hint):
    path = save_efg(
        turn(0, "", turn(1, "", leaf(0, 4), leaf(4, 0)), leaf(1, 0)), tmp_path / "x.efg"
    )
    (tmp_path / "direct.json").write_text(json.dumps(direct))
    given = direct if isinstance(direct, str) else tmp_path / "direct.json"
    status, _, err = run("solve", path, "--mediator=1", f"--direct={given}")
    assert status == 2 and hint in err
