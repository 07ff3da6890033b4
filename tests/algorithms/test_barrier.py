"""The barrier method: its answers, its limits, and what is left when it fails."""

import functools
import signal

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_values import CHICKEN, CONCEPTS
from oracles import optimum
from seeded import examples
from small_games import games, num_players, save_efg

import mediated_spiel as ms
from mediated_spiel.algorithms.linear import barrier, barrier_worker, race, turns
from mediated_spiel.algorithms.linear.finish import Finish
from mediated_spiel.algorithms.linear.formulation import linear_program
from mediated_spiel.plumbing.limits import Budget, Clock
from mediated_spiel.program.program import build_program
from mediated_spiel.program.solution import OPTIMAL_GAP
from mediated_spiel.question.problem import make_problem


def capped(game, concept):
    program = build_program(make_problem(game, concept), Budget())
    return linear_program(program).with_slack(program.deviators.num_roots, 30.0)


@pytest.fixture
def jobs(monkeypatch):
    """Collects the workers that are started, and leaves the optimum to the barrier alone."""
    workers, take = [], barrier._take_worker
    monkeypatch.setattr(barrier, "_take_worker", lambda: workers.append(take()) or workers[-1])
    monkeypatch.setattr(turns, "_HEAD_START", -1.0)
    return workers


def test_it_finds_the_optimum_of_the_definition(tmp_path):
    @examples(40)
    @given(root=games(), concept=st.sampled_from(CONCEPTS))
    def check(root, concept):
        weights, path = [1, -2, 1][: num_players(root)], save_efg(root, tmp_path / "game.efg")
        eq = ms.solve(path, concept, weights, method="lp", solver="barrier")
        assert eq.method == "lp" and eq.value == pytest.approx(
            optimum(root, concept, weights), abs=1e-5
        )

    check()


def test_the_two_libraries_agree():
    problem = capped("K33", "cert")
    found = [barrier_worker.solve(*vars(problem).values(), 1e9, plain) for plain in (0, 1000)]
    assert found[0]["status"] != found[1]["status"]
    for answer in found:
        assert problem.cost @ answer["values"] == pytest.approx(
            -answer["prices"] @ problem.row_upper, abs=1e-7
        )
    assert found[0]["values"][0] == pytest.approx(found[1]["values"][0], abs=1e-7)
    assert barrier_worker.solve(*vars(problem).values(), 10, 0) == {"status": "too much fill"}


def test_residuals_do_not_add_up_to_a_gain_on_a_large_tree():
    """The paper gives 0.17141."""
    eq = ms.solve("L3151", "cert", method="lp", solver="barrier")
    assert eq.optimal and eq.method == "lp" and eq.value == pytest.approx(0.17141, abs=1e-5)


def test_the_cap_rises_until_no_gain_is_left(monkeypatch, jobs):
    monkeypatch.setattr(race, "_FIRST_PRICE", 2.0)
    eq = ms.solve("S2122", "comm", method="lp", solver="barrier")
    assert eq.value == pytest.approx(50 / 61, abs=1e-5) and len(jobs) > 1


@pytest.mark.parametrize("threads", [1, 2])
def test_it_wins_a_race(threads, monkeypatch, jobs):
    """The paper gives 0.022."""
    monkeypatch.setattr(Finish, "round", lambda *_: None)
    monkeypatch.setattr(turns.Allowance, "due", False)
    eq = ms.solve("K35", "comm", tolerance=OPTIMAL_GAP, limits=ms.Limits(threads=threads))
    assert eq.optimal and eq.method == "barrier" and eq.value == pytest.approx(0.022, abs=5e-4)


def test_a_crash_leaves_the_search_to_the_others(monkeypatch, jobs):
    take = barrier._take_worker

    def dying():
        (worker := take()).kill()
        return worker

    monkeypatch.setattr(barrier, "_take_worker", dying)
    assert ms.solve("D32", "comm", method="exact").optimal and jobs
    assert ms.solve(CHICKEN, method="lp", solver="barrier").exact_value == 10.5
    with pytest.warns(UserWarning, match="its process has ended"):
        assert ms.solve("D32", "comm", method="lp", solver="barrier", tolerance=1e-2).converged


def test_limits_and_ctrl_c_end_the_worker(monkeypatch, jobs):
    """Each comes once the worker is busy."""
    solve = functools.partial(ms.solve, "L3132", "comm", method="lp", solver="barrier", fold=False)
    pause = barrier.Job.pause

    def when_busy(act):
        def paused(job, flag):
            pause(job, flag)
            if job._sending.locked() and not done:
                done.append(True)
                act()

        done = []
        monkeypatch.setattr(barrier.Job, "pause", paused)

    when_busy(lambda: monkeypatch.setattr(Clock, "compile_seconds", Clock.compile_seconds - 1e4))
    assert not solve(time_limit=1e3).converged
    when_busy(lambda: signal.raise_signal(signal.SIGINT))
    assert not solve().converged
    when_busy(lambda: monkeypatch.setattr(Budget, "memory_left", 2**20))
    with pytest.warns(UserWarning, match="memory limit"):
        assert solve(max_iterations=1).method == "regret"
    assert len(jobs) == 3 and not any(psutil.pid_exists(worker.pid) for worker in jobs)
