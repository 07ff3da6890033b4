"""The mediator that is played, with all its draws listed, against every deviation."""

import collections
import contextlib
import random

import numpy as np
import pyspiel
import pytest
from known_values import CASES
from small_games import Chance, Leaf, Turn, coin, leaf, num_players, random_game, save_efg, turn

import mediated_spiel as ms


class Script:
    """Makes the choices of one play, and then moves on to the next play that there is."""

    def __init__(self):
        self.choices = []

    def plays(self):
        while True:
            self.depth, self.chance = 0, 1.0
            yield
            while self.choices and self.choices[-1][0] + 1 == self.choices[-1][1]:
                self.choices.pop()
            if not self.choices:
                return
            self.choices[-1][0] += 1

    def pick(self, options):
        if self.depth == len(self.choices):
            self.choices.append([0, len(options)])
        self.depth += 1
        return options[self.choices[self.depth - 1][0]]

    def draw(self, lottery):
        place = self.pick(np.flatnonzero(np.array(lottery, float) > 1e-12))
        self.chance *= float(lottery[place])
        return int(place)

    def integers(self, count):
        return self.draw([1 / count] * count)

    def choice(self, options):
        return options[self.integers(len(options))]


def at_once(state):
    """Returns a state for each mover of the simultaneous move that starts here."""
    turns, level = [state], [state]
    while True:
        level = [each.child(action) for each in level for action in each.legal_actions()]
        movers = {each.current_player() for each in level}
        if len(movers) > 1 or min(movers) < 0 or movers & {t.current_player() for t in turns}:
            return turns
        if len({each.information_state_string() for each in level}) > 1:
            return turns
        turns.append(level[0])


def information_states(state, found):
    if state.current_player() >= 0:
        found[state.current_player()].add(state.information_state_string())
    for action in state.legal_actions():
        information_states(state.child(action), found)
    return found


def play(eq, mediator, script, deviator, lies, hears):
    """Returns the payoffs, and all that the deviator has seen and chosen, by the manual's rules."""
    concept, story, said = eq.concept, [], {}
    state = eq.base_game().new_initial_state()

    def choose(sight, options):
        story.append((sight, script.pick(options)))
        return story[-1][1]

    def message(at):
        nonlocal out
        truth = at.information_state_string()
        if at.current_player() != deviator:
            return truth
        if not out and concept in ("efcce", "comm", "cert", "ccert"):
            report = choose(truth, [None, *(lies if concept == "comm" else [truth])])
            out = report is None
            return report
        return None if out else truth

    out = deviator is not None and concept in ("nfcce", "nfccert")
    mediator.restart(deviator if out else None)
    while not state.is_terminal():
        if state.is_chance_node():
            outcomes, odds = zip(*state.chance_outcomes(), strict=True)
            state.apply_action(outcome := outcomes[script.draw(odds)])
            mediator.observe(outcome)
            continue
        for each in () if said else at_once(state) if eq.reports == "first" else [state]:
            said[each.current_player()] = report = message(each)
            if eq.reports == "first" and hears:
                mediator.hear(each.current_player(), report)
        player = state.current_player()
        action = advice = mediator.recommend(player, said.pop(player))
        if player == deviator and (advice is None or concept in ("efce", "comm", "cert", "bce")):
            action = choose((state.information_state_string(), advice), state.legal_actions())
            out = advice is None or (action != advice and concept in ("efce", "cert"))
        state.apply_action(action)
    return np.array(state.returns()), tuple(story)


def best_payoffs(eq, deviator, hears=True):
    """Returns what the deviator's best response earns, or all payoffs under direct play."""
    script, mediator = Script(), eq.mediator()
    mediator._random, mediator._draw = script, script.draw
    if mediator._plans:
        weights, plans = zip(*mediator._plans.heaviest_first(), strict=True)
        mediator._plans.draw = lambda _: plans[script.draw(weights)]
    known = information_states(eq.base_game().new_initial_state(), collections.defaultdict(set))
    worth = collections.defaultdict(float)
    for _ in script.plays():
        payoffs, story = play(eq, mediator, script, deviator, sorted(known[deviator]), hears)
        worth[story] += script.chance * (payoffs if deviator is None else payoffs[deviator])
    for length in range(max(map(len, worth)), 0, -1):
        options = collections.defaultdict(list)
        for story in [story for story in worth if len(story) == length]:
            options[story[:-1], story[-1][0]].append(worth[story])
        for (before, _), values in options.items():
            worth[before] += max(values)
    return worth[()]


def assert_as_certified(eq):
    """Without `hear`, the mediator may refuse to go on, but never does anything else."""
    assert best_payoffs(eq, None) == pytest.approx(eq.player_values, abs=1e-7)
    with contextlib.suppress(ms.MediatedSpielError):
        assert best_payoffs(eq, None, hears=False) == pytest.approx(eq.player_values, abs=1e-7)
    for player, (value, gain) in enumerate(zip(eq.player_values, eq.player_gains, strict=True)):
        assert max(best_payoffs(eq, player) - value, 0) == pytest.approx(gain, abs=1e-7)
        with contextlib.suppress(ms.MediatedSpielError):
            assert best_payoffs(eq, player, hears=False) <= value + gain + 1e-7


def twice(node):
    """Player 0 first picks in public between two copies of the game."""

    def marked(node, mark):
        if isinstance(node, Leaf):
            return node
        children = tuple(marked(child, mark) for child in node.children)
        if isinstance(node, Chance):
            return Chance(node.probabilities, children)
        return Turn(node.player, (mark, node.label), children)

    return turn(0, "pick", marked(node, 0), marked(node, 1))


def partly_simultaneous(rng):
    """Player 0 cannot tell whether the next mover will have seen their move."""

    def reply(sight):
        ends = [leaf(rng.randrange(9), rng.randrange(9)) for _ in range(1 + sight % 2)]
        return turn(1, sight, *ends)

    sights = [(0, 0), (1, 1), (0, 1), (1, 3), (2, 3)]
    return coin(*(turn(0, "", *map(reply, pair)) for pair in rng.sample(sights, 3)))


ROUTES = [
    *((c, r) for c in ("comm", "cert", "ccert", "nfccert", "bce") for r in ("whole", "deviations")),
    *((c, "symmetry") for c in ("comm", "cert")),
    *((c, r) for c in ("efce", "efcce", "nfcce") for r in ("whole", "deviations", "plans")),
]


@pytest.mark.parametrize(("concept", "route"), ROUTES)
def test_the_played_mediator_is_the_certified_one(concept, route, tmp_path):
    solved = 0
    for seed in range(12):
        rng = random.Random(seed)
        root = random_game(rng, 2 + seed % 4 // 2, crossed=seed % 3 == 0, most_profiles=12)
        root = partly_simultaneous(rng) if seed % 2 else root
        path = save_efg(twice(root) if route == "symmetry" else root, tmp_path / "game.efg")
        weights = [rng.choice([-1, 1, 2]) for _ in range(num_players(root))]
        question = {"reports": "in_turn" if seed % 6 == 4 else "first", "route": route}
        with contextlib.suppress(ms.UnsupportedGameError):  # Not every symmetry is found.
            assert_as_certified(ms.solve(path, concept, weights, method="exact", **question))
            solved += 1
    assert solved >= (6 if route == "symmetry" else 12)


@pytest.mark.parametrize("concept", ["comm", "cert", "ccert", "nfccert", "bce"])
def test_so_is_one_that_is_no_equilibrium(concept, tmp_path):
    gaps = []
    for seed in range(6):
        path = save_efg(partly_simultaneous(random.Random(seed)), tmp_path / "game.efg")
        eq = ms.solve(path, concept, [-1, 2], reports="first", method="regret", max_iterations=3)
        assert_as_certified(eq)
        gaps.append(eq.incentive_gap)
    assert max(gaps) > 0.01


class First(pyspiel.Bot):
    def restart_at(self, state):
        pass

    def step(self, state):
        return 0


@pytest.mark.parametrize("outsider", [0, None])
@pytest.mark.parametrize("concept", ["comm", "cert"])
def test_a_bot_that_never_listens_gains_nothing(concept, outsider):
    eq = ms.solve(CASES / "half_simultaneous.efg", concept, "player1", reports="first")
    game, bots = eq.base_game(), [First(), eq.bots(0, outsider=outsider)[1]]
    own = [pyspiel.evaluate_bots(game.new_initial_state(), bots, n)[0] for n in range(400)]
    assert eq.player_values[0] == pytest.approx(1) and np.mean(own) <= 1 + 4 * np.std(own) / 20
