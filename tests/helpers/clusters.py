"""Dask clusters that listen on this machine alone."""

import pytest


def local_cluster(num_workers, *, processes):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=num_workers,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard, a scheduler serves its health over HTTP.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
