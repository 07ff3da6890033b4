"""Solves in several threads, the limits of a container, and numbers beyond a float."""

import os
from concurrent.futures import ThreadPoolExecutor

import highspy
import pyspiel
import pytest
from known_values import KUHN

import mediated_spiel as ms
from mediated_spiel.plumbing import cgroups
from mediated_spiel.plumbing.errors import quiet_openspiel
from mediated_spiel.plumbing.limits import GIB, Budget


def test_solves_in_several_threads():
    before = os.fstat(2)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: ms.solve("S2122", "efcce", method="lp"), range(8)))
    assert all(eq.optimal and eq.value == pytest.approx(results[0].value) for eq in results)
    assert os.path.samestat(os.fstat(2), before)


def test_stderr_comes_back_whoever_leaves_first(capfd):
    first, second = quiet_openspiel(), quiet_openspiel()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    os.write(2, b"hidden")
    second.__exit__(None, None, None)
    os.write(2, b"shown")
    assert capfd.readouterr().err == "shown"


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/jobs/mine",
            {
                "jobs/mine/memory.max": "max",
                "jobs/mine/memory.current": 1,
                "jobs/memory.max": 4 * GIB,
                "jobs/memory.current": int(3.75 * GIB),
                "jobs/memory.stat": f"anon 5\ninactive_file {GIB // 4}",
            },
        ),
        ("0::/outside/the/container", {"memory.max": GIB, "memory.current": GIB // 2}),
        (
            "3:cpu:/other\n2:blkio,memory:/job",
            {"memory/job/memory.limit_in_bytes": GIB, "memory/job/memory.usage_in_bytes": GIB // 2},
        ),
    ],
    ids=["a parent's limit", "a container", "version 1"],
)
def test_the_memory_limit_counts_what_else_a_group_uses(membership, files, tmp_path, monkeypatch):
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
    assert Budget().memory == pytest.approx(0.8 * GIB / 2)


HUGE = 10**400


@pytest.mark.parametrize(
    "call",
    [
        *(
            lambda n=n: ms.solve(KUHN, **{n: HUGE})
            for n in ("tolerance", "time_limit", "max_iterations", "mediator")
        ),
        lambda: ms.solve(KUHN, "efce", [HUGE, 1]),
        lambda: ms.solve(KUHN, "efce", lambda _: HUGE),
        lambda: ms.solve(KUHN, at_least={"player0": HUGE}),
        lambda: ms.solve(KUHN, method="regret", multiplier=HUGE),
        lambda: ms.solve(KUHN, method="last_iterate", rate=HUGE),
        lambda: ms.solve([[[HUGE]], [[1]]]),
        lambda: ms.Limits(max_memory_gib=HUGE),
        lambda: ms.mediate(KUHN, multiplier=HUGE),
        lambda: ms.mediate(KUHN, lagrangian="threshold", threshold=HUGE),
        lambda: ms.extract(game := ms.mediate(KUHN), [(HUGE, pyspiel.UniformRandomPolicy(game))]),
        lambda: ms.audit_device(
            KUHN, [(HUGE, pyspiel.UniformRandomPolicy(pyspiel.load_game(KUHN)))]
        ),
        lambda: ms.payoff_set(KUHN, resolution=HUGE),
        lambda: ms.sweep(KUHN, objectives=[[HUGE, 1]]),
        lambda: ms.mechanism_game([1], [[[1]]], max_transfer=HUGE),
        lambda: ms.mechanisms.second_price_auction("one_shot_auction", HUGE),
    ],
)
def test_a_number_beyond_a_float_is_refused(call):
    with pytest.raises(ms.MediatedSpielError):
        call()


def test_highs_runs_on_one_thread(monkeypatch):
    counts, run = [], highspy.Highs.run

    def counted(highs):
        counts.append(highs.getOptions().threads)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", counted)
    assert ms.solve("kuhn_poker", method="lp").optimal and set(counts) == {1}
