"""The status line is redrawn while the work is inside one long step."""

import threading

import pytest

import mediated_spiel as ms
from mediated_spiel.algorithms.linear import highs
from mediated_spiel.plumbing import status
from mediated_spiel.plumbing.limits import Budget


@pytest.mark.parametrize("call", [ms.solve, ms.payoff_set, ms.sweep])
def test_it_shows_each_stage_and_the_time(call, monkeypatch, capsys):
    drawn, held, display = threading.Semaphore(0), set(), status.StatusLine.display

    def counted(line, *arguments, **keywords):
        display(line, *arguments, **keywords)
        drawn.release()

    def slow(step):
        """The step's first call for each task lasts until the line has been drawn twice."""

        def waiting(*arguments):
            result, task = step(*arguments), arguments[1:2]
            if task not in held:
                held.add(task)
                while drawn.acquire(blocking=False):
                    pass
                assert drawn.acquire(timeout=60) and drawn.acquire(timeout=60)
            return result

        return waiting

    monkeypatch.setattr(status, "_SECONDS_BETWEEN_DRAWS", 0.01)
    monkeypatch.setattr(status.StatusLine, "display", counted)
    monkeypatch.setattr(Budget, "check", slow(Budget.check))
    monkeypatch.setattr(highs, "_solve", slow(highs._solve))
    call("kuhn_poker", progress=True, method="lp")
    out, err = capsys.readouterr()
    assert not out and "00:0" in err
    assert all(f" {stage}" in err for stage in ("walking kuhn", "building the payoff", "LP"))
