"""Our devices under OpenSpiel's check, and our audit against the definitions."""

import collections
import itertools
import math

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy
from solved import AUCTION, CHICKEN, CORRELATED, SHERIFF, rough, solved, unclocked_game

import mediated_spiel as ms
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.question.base_game import load_base


def chicken_device(*weights):
    def profile(moves):
        table = {
            f"player{p}": [(a, float(a == move)) for a in (0, 1)] for p, move in enumerate(moves)
        }
        return pyspiel.TabularPolicy(table)

    return list(zip(weights, map(profile, itertools.product((0, 1), repeat=2)), strict=True))


def information_states(game):
    table = policy.TabularPolicy(game)
    return {s.information_state_string(): s.legal_actions() for s in table.states}


def random_device(game, seed, size=3):
    rng, legal = np.random.default_rng(seed), information_states(game)
    picks = [{name: int(rng.choice(ids)) for name, ids in legal.items()} for _ in range(size)]
    tables = [{n: [(a, float(a == pick[n])) for a in legal[n]] for n in legal} for pick in picks]
    return list(zip(rng.dirichlet(np.ones(size)), map(pyspiel.TabularPolicy, tables), strict=True))


def advice(profile, state):
    return max(profile.action_probabilities(state).items(), key=lambda entry: entry[1])[0]


def best_value(game, device, player, concept):
    """Returns the deviator's best value, by recursion over the sets of histories they confuse."""

    def after(worlds, action, inside):
        return value([(w, profile, state.child(action)) for w, profile, state in worlds], inside)

    def value(worlds, inside):
        total, turns, stack = 0.0, collections.defaultdict(list), list(worlds)
        while stack:
            weight, profile, state = world = stack.pop()
            if state.is_terminal():
                total += weight * state.returns()[player]
            elif state.is_chance_node():
                stack += [(weight * p, profile, state.child(a)) for a, p in state.chance_outcomes()]
            elif state.current_player() != player:
                stack.append((weight, profile, state.child(advice(profile, state))))
            else:
                turns[state.information_state_string()].append(world)
        return total + sum(choose(group, inside) for group in turns.values())

    def choose(worlds, inside):
        legal = worlds[0][2].legal_actions()
        free = max(after(worlds, action, False) for action in legal)
        if not inside:
            return free
        told = {a: [world for world in worlds if advice(*world[1:]) == a] for a in legal}
        if concept == "efce":
            return sum(max(after(told[a], b, a == b) for b in legal) for a in legal)
        obedient = sum(after(told[a], a, True) for a in legal)
        return max(obedient, free if concept == "efcce" else -math.inf)

    start = [(weight, profile, game.new_initial_state()) for weight, profile in device]
    return max(value(start, True), value(start, False))


@pytest.mark.parametrize("concept", CORRELATED)
@pytest.mark.parametrize("base", [SHERIFF, AUCTION, "kuhn_poker", "matrix_bos"])
def test_openspiel_accepts_our_devices(base, concept):
    eq = solved(base, concept)
    device = eq.correlation_device()
    check = pyspiel.cce_dist(eq.base_game(), device)
    assert check.dist_value <= 1e-8
    assert check.on_policy_values == pytest.approx(eq.player_values, abs=1e-8)
    assert {p for _, one in device for row in one.policy_table().values() for _, p in row} == {0, 1}
    assert ms.audit_device(base, device, concept).incentive_gap <= 1e-8


def test_a_spoiled_device_fails_both_checks():
    eq = solved(SHERIFF, "nfcce")
    device = [(weight / 2, profile) for weight, profile in eq.correlation_device()]
    device.append((0.5, random_device(eq.base_game(), 0, size=1)[0][1]))
    check = pyspiel.cce_dist(eq.base_game(), device)
    assert check.dist_value > 0.01
    audit = ms.audit_device(SHERIFF, device, "nfcce")
    assert audit.player_gains == pytest.approx(check.deviation_incentives)


@pytest.mark.parametrize("concept", CORRELATED)
def test_an_average_of_iterates_becomes_a_short_device_with_the_same_figures(concept):
    eq = ms.solve(
        "S2122", concept, lambda end: end.returns()[0] ** 2, method="regret", tolerance=1e-3
    )
    device = eq.correlation_device()
    assert len(device) <= 100
    audit = ms.audit_device("S2122", device, concept)
    assert audit.player_values == pytest.approx(eq.player_values, abs=1e-7)
    assert (np.array(audit.player_gains) <= np.array(eq.player_gains) + 1e-7).all()
    value = 0.0
    for weight, profile in device:
        state = eq.base_game().new_initial_state()
        while not state.is_terminal():
            state.apply_action(advice(profile, state))
        value += weight * state.returns()[0] ** 2
    assert value == pytest.approx(eq.value, abs=1e-5)


@pytest.mark.parametrize("concept", CORRELATED)
@pytest.mark.parametrize("seed", range(4))
def test_audit_and_device_agree_with_the_definition(concept, seed, tmp_path):
    base = unclocked_game(tmp_path, seed) if seed else SHERIFF
    game, eq = load_base(base, Budget()), rough(base, concept)
    device = random_device(game, seed)
    audit = ms.audit_device(base, device, concept)
    ours = eq.correlation_device()
    for player in range(2):
        best = audit.player_values[player] + audit.player_gains[player]
        assert best == pytest.approx(best_value(game, device, player, concept))
        promised = eq.player_values[player] + eq.player_gains[player]
        assert best_value(game, ours, player, concept) <= promised + 1e-7


def test_the_audit_of_chicken_matches_a_calculation_by_hand():
    # Told to yield, a player gains 1 with probability 0.8 and loses 2 with probability 0.1.
    device = chicken_device(0.8, 0.1, 0.1, 0.0)
    audit = ms.audit_device(CHICKEN, device, "efce")
    assert audit.player_gains == pytest.approx([0.6, 0.6])
    assert audit.deviation(0).rows == (("first", pytest.approx(0.6), "0", "play 1", "player0"),)
    device = chicken_device(0.0, 0.0, 0.0, 1.0)
    assert ms.audit_device(CHICKEN, device, "nfcce").incentive_gap == pytest.approx(2)


def test_mixed_policies_in_python_and_cpp():
    game = pyspiel.load_game("kuhn_poker")
    uniform = policy.TabularPolicy(game)
    table = pyspiel.TabularPolicy(uniform.to_dict())
    expected = pyspiel.cce_dist(game, [(1.0, table)]).deviation_incentives
    for mixed in (uniform, table):
        assert ms.audit_device(game, [(1, mixed)], "nfcce").player_gains == pytest.approx(expected)


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        (chicken_device(0.5, 0.1, 0.1, 0.1), "sum to 0.8"),
        (chicken_device(1.5, -0.5, 0, 0), "pairs"),
        (chicken_device(math.nan, 1, 0, 0), "pairs"),
        ([], "sum to 0"),
        (pyspiel.TabularPolicy({}), "pairs"),
        ([(1.0, pyspiel.TabularPolicy({}))], "no entry"),
        ([(1.0, pyspiel.TabularPolicy({"player0": [(0, 1.0)]}))], "'player1': it has no entry"),
        ([(1.0, pyspiel.TabularPolicy({"player0": [(5, 1.0)]}))], "illegal"),
        ([(1.0, pyspiel.TabularPolicy({"player0": [(0, 0.7)]}))], "no distribution"),
    ],
)
def test_a_faulty_device_is_refused(device, cause):
    with pytest.raises(ms.MediatedSpielError, match=cause):
        ms.audit_device(CHICKEN, device)


def test_devices_are_for_correlated_concepts_and_within_limits():
    with pytest.raises(ms.MediatedSpielError, match="nfcce, efcce, efce"):
        ms.audit_device(CHICKEN, chicken_device(1, 0, 0, 0), "comm")
    with pytest.raises(ms.MediatedSpielError, match="bots"):
        solved(SHERIFF, "cert").correlation_device()
    with pytest.raises(ms.GameTooLargeError, match="needs no list"):
        solved(SHERIFF, "efce").correlation_device(time_limit=1e-9)
