"""Runs the feature of one extra, in an environment that has no other: `extras.py NAME`."""

import io
import sys

import mediated_spiel as ms

CHICKEN = [[[6, 2], [7, 0]], [[6, 7], [2, 0]]]


def plot() -> None:
    picture = io.BytesIO()
    ms.plot_payoff_sets([ms.payoff_set(CHICKEN)]).figure.savefig(picture, format="png")
    assert picture.getvalue().startswith(b"\x89PNG")


def psro() -> None:
    assert abs(ms.solve(CHICKEN, method="psro").value - 10.5) < 0.01
    assert abs(ms.solve(CHICKEN, method="cfr", solver="sequence_form_lp").value - 10.5) < 0.01


def cluster() -> None:
    import distributed

    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        table = ms.sweep([CHICKEN], scheduler=local.scheduler_address)
    assert abs(table.rows[0][table.columns.index("value")] - 10.5) < 0.01


def deep() -> None:
    settings = {"method": "deep_psro", "max_iterations": 1, "batches": 1}
    assert ms.solve("bayesian_persuasion", "mechanism", **settings).iterations == 1


if __name__ == "__main__":
    {check.__name__: check for check in (plot, psro, cluster, deep)}[sys.argv[1]]()
    print(f"The extra {sys.argv[1]} works on its own.")
