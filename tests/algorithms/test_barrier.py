"""The barrier method: its answers, its limits, and what is left when it fails."""

import contextlib
import itertools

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
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.program import build_program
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


def test_the_two_libraries_agree(monkeypatch):
    problem, found = capped("K33", "cert"), []
    for most in 0, 1000:
        monkeypatch.setattr(barrier_worker, "_MOST_PLAIN_FILL", most)
        found.append(barrier_worker.solve(*vars(problem).values(), 1e9))
    assert found[0]["status"] != found[1]["status"]
    for answer in found:
        assert problem.cost @ answer["values"] == pytest.approx(
            -answer["prices"] @ problem.row_upper, abs=1e-7
        )
    assert found[0]["values"][0] == pytest.approx(found[1]["values"][0], abs=1e-7)
    assert barrier_worker.solve(*vars(problem).values(), 10) == {"status": "too much fill"}


def test_the_cap_rises_until_no_gain_is_left(monkeypatch, jobs):
    monkeypatch.setattr(race, "_FIRST_PRICE", 2.0)
    eq = ms.solve("S2122", "comm", method="lp", solver="barrier")
    assert eq.value == pytest.approx(50 / 61, abs=1e-5) and len(jobs) > 1


@pytest.mark.parametrize("threads", [1, 2])
def test_it_wins_a_race(threads, monkeypatch, jobs):
    """The paper gives 0.022."""
    monkeypatch.setattr(Finish, "round", lambda *_: None)
    monkeypatch.setattr(turns.Allowance, "due", False)
    eq = ms.solve("K35", "comm", tolerance=1e-9, limits=ms.Limits(threads=threads))
    assert eq.optimal and eq.method == "barrier" and eq.value == pytest.approx(0.022, abs=5e-4)


def test_a_crash_leaves_the_search_to_the_others(monkeypatch, jobs):
    take = barrier._take_worker

    def dying():
        (worker := take()).kill()
        return worker

    monkeypatch.setattr(barrier, "_take_worker", dying)
    assert ms.solve("D32", "comm", method="exact").optimal and jobs
    with pytest.warns(UserWarning, match="its process has ended"):
        assert ms.solve(CHICKEN, method="lp", solver="barrier").converged


def test_limits_and_ctrl_c_end_the_worker(monkeypatch, jobs):
    problem = capped("L3132", "cert")
    assert barrier.run(problem, 1e-3, Budget()).timed_out
    with contextlib.suppress(KeyboardInterrupt):
        barrier.run(problem, 600, Budget(), lambda: (_ for _ in ()).throw(KeyboardInterrupt))
    room = itertools.chain([2**40], itertools.repeat(2**20))
    monkeypatch.setattr(Budget, "memory_left", property(lambda _: next(room)))
    assert "memory" in barrier.run(problem, 600, Budget()).status
    assert len(jobs) == 3 and not any(psutil.pid_exists(worker.pid) for worker in jobs)
