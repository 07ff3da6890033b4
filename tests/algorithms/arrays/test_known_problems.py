"""Problems of arrays whose optima come from the literature, or from LPs written by hand."""

import functools
import json
import pickle
import tracemalloc
import zipfile

import numpy as np
import pyspiel
import pytest
from known_values import CASES, CHICKEN

import mediated_spiel as ms
from benchmarks.by_hand import auction, cournot, first_price, least_revenue, persuasion, table, talk
from mediated_spiel.cli import main


def one_item(values):
    own = np.multiply.outer(values, np.eye(3)[1:]).transpose(1, 0, 2)
    return [own[0][:, None], own[1][None]]


@pytest.mark.parametrize(
    ("problem", "sizes", "best"),
    [
        (auction, (2, 1, 50), 0.4241),
        (auction, (3, 1, 15), 0.5586963),
        (auction, (5, 1, 10), 0.7125125),
        (auction, (1, 2, 30), 0.5623704),
        (auction, (2, 2, 11), 0.9464238),
        (auction, (2, 2, 8, "dominant"), 0.9513855),
        (auction, (1, 2, 18, "bayesian", 1), 0.5891951),
        (first_price, (2, 35), -0.1574420),
        (cournot, (2, 100), 0.2184757),
        (table, (2, 30), 1.9415062),
        (table, (2, 100), 1.9848012),
        (table, (6, 5), 5.3268554),
        (persuasion, (100, 100), 0.9958032),
        (talk, (50, 50), -0.0249855),
        (least_revenue, (401,), -0.2642433),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_at_the_sizes_of_papers(problem, sizes, best, tmp_path):
    eq = problem(*sizes).solve()
    assert eq.optimal and eq.method == "arrays" and eq.value == pytest.approx(best, abs=2e-7)
    eq.save(tmp_path / "eq.zip")
    again = ms.load(tmp_path / "eq.zip")
    assert again.optimal and str(again) == str(eq) and len(again.prices(max_rows=3)) > 0


def test_a_gain_that_is_spread_over_hundreds_of_rare_advices():
    eq = table(2, 190).solve()
    joint, payoffs = eq.distribution(), np.random.default_rng(0).random((2, 190, 190))
    worth = joint @ payoffs[0].T
    assert eq.optimal and (worth.max(1) - worth.diagonal()).sum() < 1e-9


@pytest.mark.parametrize(("incentives", "best"), [("dominant", 25 / 8), ("bayesian", 51 / 16)])
def test_yaos_gap(incentives, best):
    """Yao, "Dominant-Strategy versus Bayesian Multi-item Auctions", EC 2017."""
    types = np.array([[1, 1], [1, 2], [2, 1], [2, 2]])
    owners = np.array(list(np.ndindex(3, 3)))
    values = [(types @ (owners == 1).T)[:, None], (types @ (owners == 2).T)[None]]
    game = ms.mechanism_game(np.full((4, 4), 1 / 16), values, incentives=incentives)
    assert ms.solve(game).value == pytest.approx(best)


def test_a_chore_that_nobody_may_refuse():
    costs = np.array([[-1, 0, -4], [-9, 0, -4]])
    chore = functools.partial(
        ms.mechanism_game,
        np.full((2, 2), 0.25),
        [costs[:, None], costs[None, :, [1, 0, 2]]],
        transfers=False,
    )
    assert ms.solve(chore(participation="none"), objective="welfare").value == pytest.approx(-2.75)
    with pytest.raises(ms.UnsupportedGameError, match=r'Opting out.*participation="none"'):
        ms.solve(chore())
    with pytest.raises(ms.MediatedSpielError, match="interim, ex_post or none"):
        chore(participation="ex_ante")


def test_participation_ex_post_under_bayesian_incentives():
    prior = np.array([[4, 3, 4], [2, 4, 4], [2, 3, 5]]) / 31
    eq = ms.solve(ms.mechanism_game(prior, one_item([1, 2, 3]), participation="ex post"))
    assert eq.value == pytest.approx(2.048387, abs=1e-6)


@pytest.mark.parametrize("width", [5, 9])
def test_no_lie_gains_at_any_profile_however_rare(width):
    values, odds = np.linspace(1, 10, 9), np.exp(-(np.linspace(-width, width, 9) ** 2) / 2)
    prior = np.outer(odds, odds) / odds.sum() ** 2
    eq = ms.solve(ms.mechanism_game(prior, one_item(values), incentives="dominant"))
    assert eq.optimal
    for agent in 0, 1:
        wins, pays = (
            np.moveaxis(a, agent, 0)
            for a in (eq.distribution()[..., 1 + agent], eq.payments()[agent])
        )
        payoffs = values[:, None, None] * wins - pays  # [truth][report][the other's]
        truthful = np.einsum("tto->to", payoffs)
        assert (payoffs.max(1) - truthful).max() < 1e-7 and truthful.min() > -1e-7


def test_a_type_with_tiny_stakes_obeys_too():
    payoffs = np.array([[[[1e6, 0], [0, 1e-6]]]]).reshape(1, 2, 2)
    eq = ms.solve(ms.bayesian_game([1 - 1e-9, 1e-9], payoffs), "bce", [[0, 0], [1e9, 0]])
    assert eq.optimal and eq.distribution() == pytest.approx(np.eye(2))


def test_prices_are_myersons_flows():
    """With three equally likely values, a type's downward constraint carries those above it."""
    game = ms.mechanism_game(
        np.full(3, 1 / 3), [[[0, 3], [0, 4], [0, 5]]], types=[["=lo", "mid", "hi"]]
    )
    rows = [(row[1], row[3], row[4]) for row in ms.solve(game).prices()]
    assert rows[0] == ("=lo", "opt out", pytest.approx(1)) and rows[1][0] in ("mid", "hi")
    assert sum(price for own, _, price in rows if own == "hi") >= 1 / 3 - 1e-9


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_the_prices_of_chicken(method):
    eq = ms.solve(ms.matrix_game(CHICKEN, actions=[["swerve", "dare"]] * 2), "efce", method=method)
    assert eq.prices().columns == ("player", "type", "advice", "deviation", "price")
    assert sorted((row[0], *row[2:]) for row in eq.prices()) == [
        (player, "swerve", "play dare", pytest.approx(0.75)) for player in (0, 1)
    ]
    assert eq.multipliers == pytest.approx((0.75, 0.75))


def test_many_bidders_need_no_tree():
    eq = ms.solve("one_shot_auction(bidders=13,values=[1;2])")
    assert eq.optimal and eq.value == pytest.approx(2 * (1 - 2**-13))
    assert eq.payments().shape == (13, *[2] * 13) and "optimum" in str(eq)
    with pytest.raises(ms.GameTooLargeError, match=r"too many to list.*distribution\(\)"):
        eq.outcomes()


def test_a_problem_beyond_memory_is_refused_with_its_size():
    with pytest.raises(ms.GameTooLargeError, match=r"900,000,000 pairs.*GiB.*fewer players"):
        ms.solve(
            "one_shot_auction(bidders=8,values=[1;2;3;4;5;6;7;8;9;10])",
            limits=ms.Limits(max_memory_gib=20),
        )


def test_a_large_game_string_is_no_larger_than_its_arrays_and_reloads():
    values = one_item(np.arange(1.0, 101))
    repeated = [np.broadcast_to(own, (100, 100, 3)) for own in values]
    prior = np.full((100, 100), 1e-4)
    tracemalloc.start()
    game = ms.mechanism_game(prior, repeated)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * prior.nbytes and len(str(game)) < 2 * sum(own.nbytes for own in values)
    assert (
        str(game)
        == str(ms.mechanism_game(prior, np.array(repeated)))
        == str(ms.mechanism_game(prior, values))
    )
    for again in pyspiel.load_game(str(game)), pickle.loads(pickle.dumps(game)), str(game):
        assert ms.solve(again).value == pytest.approx(ms.solve(game).value)
    with pytest.raises(ms.MediatedSpielError, match="packed numbers of values are damaged"):
        ms.solve(str(game).replace("values=[100;1;3]:", "values=[100;1;3]:AAAA"))


def test_axes_of_length_1_that_do_not_fit_are_refused():
    with pytest.raises(ms.MediatedSpielError, match=r"the shapes \[\(2, 1, 3\), \(1, 3, 3\)\]"):
        ms.mechanism_game(np.full((2, 2), 0.25), [np.ones((2, 1, 3)), np.ones((1, 3, 3))])


def test_a_file_stands_alone(tmp_path):
    source = tmp_path / "chicken.nfg"
    source.write_text('NFG 1 R "" { "Ann" "Bob" } { 2 2 }\n6 6 7 2 2 7 0 0')
    for base in source, pyspiel.create_matrix_game(*CHICKEN):
        ms.solve(base, "ce").save(tmp_path / "eq.zip")
        if base is source:
            source.write_text(source.read_text().replace("7 2", "8 2"))
            with pytest.raises(ms.MediatedSpielError, match="game has changed"):
                ms.load(tmp_path / "eq.zip")
            source.unlink()
        assert ms.load(tmp_path / "eq.zip").value == pytest.approx(10.5)
        assert main(["verify", str(tmp_path / "eq.zip"), "--details"]) == 0


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        ("lotteries.npy", lambda a: a[:, ::-1], "fails verification"),
        ("lotteries.npy", lambda a: 2 * a, "no distribution"),
        ("transfers.npy", lambda a: a + 100, "beyond the bound"),
        ("prices/0.npy", lambda a: a / 2, "fails verification"),
        ("prices/0.npy", lambda a: -a, "out of range"),
        ("deviations/0.npy", lambda a: a + 7, "out of range"),
        ("game/values/0.npy", lambda a: a + 1, "fails verification"),
        ("game/values/0.npy", lambda a: a[:, :, :2], "wrong shape"),
        ("game.json", lambda _: [], "describes no game"),
        ("game.json", lambda game: game | {"name": "chess"}, "no game of arrays"),
        ("game.json", lambda game: game | {"shape": "[99999;99999;9]"}, "memory limit"),
    ],
)
def test_a_changed_file_is_refused(member, change, cause, tmp_path):
    ms.solve(ms.mechanism_game(np.full((3, 3), 1 / 9), one_item([2, 3, 4]))).save(tmp_path / "a")
    with zipfile.ZipFile(tmp_path / "a") as old, zipfile.ZipFile(tmp_path / "b", "w") as new:
        for name in old.namelist():
            with old.open(name) as source, new.open(name, "w") as target:
                if name != member:
                    target.write(source.read())
                elif name.endswith("json"):
                    target.write(json.dumps(change(json.load(source))).encode())
                else:
                    np.save(target, np.ascontiguousarray(change(np.load(source))))
    with pytest.raises(ms.MediatedSpielError, match=cause):
        ms.load(tmp_path / "b")


@pytest.mark.parametrize(("name", "best"), [("arrays.zip", 2.048387), ("minimax.zip", -1 / 18)])
def test_the_samples_of_version_4(name, best):
    eq = ms.load(CASES.parent / "saved" / name)
    assert eq.optimal and eq.value == pytest.approx(best, abs=1e-6)


def test_sweeps_and_payoff_sets_need_no_walk_and_start_warm(monkeypatch):
    for module in "solving", "sweeps.job":
        monkeypatch.setattr(f"mediated_spiel.{module}.walk", None)
    tables = np.random.default_rng(0).random((2, 30, 30))
    tables[1] -= tables[0] / 2
    objectives = ["welfare", [1, 1.01], [1, 1.02]]
    swept = ms.sweep([ms.matrix_game(tables)], ["ce"], objectives)
    values, rounds = (
        [row[swept.columns.index(name)] for row in swept] for name in ("value", "iterations")
    )
    cold = [ms.solve(tables, "ce", objective) for objective in objectives]
    assert values == pytest.approx([eq.value for eq in cold]) and sum(rounds) < sum(
        eq.iterations for eq in cold
    )
    assert cold[0].player_values in ms.payoff_set(tables, "ce", resolution=0.05)


def test_the_route_is_refused_where_it_does_not_apply():
    with pytest.raises(ms.UnsupportedGameError, match="Route arrays is for"):
        ms.solve("kuhn_poker", route="arrays")
