import contextlib
import math
import os
import socket
import sys
import threading
import time

import pytest
from clusters import local_cluster

import mediated_spiel as ms
from mediated_spiel.plumbing import parallel


@pytest.fixture(scope="module")
def address():
    with local_cluster(2, processes=False) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["in process", "cluster"])
def pool(request):
    scheduler = request.getfixturevalue("address") if request.param == "cluster" else None
    with parallel.workers(scheduler) as pool:
        yield pool


def test_results_keep_their_places(pool):
    items = [3, 1, 3, 2, 0]
    assert pool.map(lambda x: x * x, iter(items)) == [9, 1, 9, 4, 0]
    assert dict(pool.as_finished(str, items)) == {0: "3", 1: "1", 2: "3", 3: "2", 4: "0"}
    assert pool.map(str, []) == []


def test_an_item_shaped_like_a_dask_task_stays_data(pool):
    assert pool.map(len, [(abs, -5)]) == [2]


def test_a_calls_error_reaches_the_caller(pool):
    with pytest.raises(ms.MediatedSpielError, match="Did you mean efce"):
        pool.map(lambda concept: ms.mediate("kuhn_poker", concept), ["efcee"])


def test_what_cannot_be_sent_is_refused(address):
    with parallel.workers(address) as pool, pytest.raises(ms.MediatedSpielError, match="send"):
        pool.map(str, [threading.Lock()])


def test_an_unreachable_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        closed = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        refused = pytest.raises(ms.MediatedSpielError, match=f"Cannot reach .* at {closed}")
        with refused, parallel.workers(closed):
            pass


def test_a_missing_extra_gives_the_pip_line(monkeypatch, address):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refused = pytest.raises(ms.MediatedSpielError, match=r"pip install .*\[cluster\]")
    with refused, parallel.workers(address):
        pass


def test_a_scheduler_that_goes_away_is_named():
    with local_cluster(0, processes=False) as cluster, contextlib.ExitStack() as stack:
        with pytest.warns(UserWarning, match="no workers"):
            pool = stack.enter_context(parallel.workers(cluster.scheduler_address))
        closing = threading.Timer(0.3, cluster.close)
        closing.start()
        with pytest.raises(ms.MediatedSpielError, match="went away"):
            pool.map(str, [1])
        closing.join()


def test_only_the_job_that_ends_workers_is_blamed():
    """With one worker and no queue at the scheduler, every job waits on the one that dies."""
    settings = {
        "distributed.scheduler.allowed-failures": 0,
        "distributed.scheduler.worker-saturation": math.inf,
    }

    def work(item):
        return os._exit(1) if item == "fatal" else time.sleep(0.1) or item

    items = ["a", "b", "fatal", "c", "d", "e"]
    with (
        pytest.importorskip("dask").config.set(settings),
        local_cluster(1, processes=True) as cluster,
        parallel.workers(cluster.scheduler_address) as pool,
    ):
        results = dict(pool.as_finished(work, items, if_fatal=lambda _, error: str(error)[:35]))
    assert results == dict(enumerate(items)) | {2: "Each worker that took this job died"}
