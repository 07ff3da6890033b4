"""Small game trees as plain data: random ones, and their Gambit files."""

import math
from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st


class Leaf(NamedTuple):
    payoffs: tuple


class Chance(NamedTuple):
    probabilities: tuple
    children: tuple


class Turn(NamedTuple):
    """Nodes with the same player and label are one information set."""

    player: int
    label: object
    children: tuple

    @property
    def infoset(self):
        return self.player, self.label


def leaf(*payoffs):
    return Leaf(payoffs)


def coin(*children):
    return Chance((Fraction(1, len(children)),) * len(children), children)


def turn(player, label, *children):
    return Turn(player, label, children)


def nodes(root):
    yield root
    for child in getattr(root, "children", ()):
        yield from nodes(child)


def num_players(root):
    return next(len(node.payoffs) for node in nodes(root) if isinstance(node, Leaf))


def save_efg(root, path):
    """Writes the game to `path`, with the actions of each set named a0, a1, ..."""
    names = " ".join(f'"P{player}"' for player in range(num_players(root)))
    lines, sets = [f'EFG 2 R "" {{ {names} }}'], {}
    for number, node in enumerate(nodes(root), 1):
        if isinstance(node, Leaf):
            lines.append(f't "" {number} "" {{ {" ".join(map(str, node.payoffs))} }}')
        elif isinstance(node, Chance):
            odds = " ".join(f'"" {probability}' for probability in node.probabilities)
            lines.append(f'c "" {number} "" {{ {odds} }} 0')
        else:
            actions = " ".join(f'"a{action}"' for action in range(len(node.children)))
            infoset = sets.setdefault(node.infoset, len(sets) + 1)
            lines.append(f'p "" {node.player + 1} {infoset} "" {{ {actions} }} 0')
    path.write_text("\n".join(lines))
    return path


def random_game(rng, players, *, crossed=False, forgetful=None, obedience=0, most_profiles=300):
    """Returns a game in which chance secretly picks the order of turns, which play can change.

    If `crossed`, the first turns of players 0 and 1 occur in both orders, so there is no common
    clock. The seat `forgetful` may forget its moves, or even that it has moved. A player who
    always takes the first action earns `obedience` on top.
    """
    widths, sights = {}, {}

    def grow(order, memory, draw, last):
        depth = sum(map(len, memory))
        settled = depth >= 2 or not crossed
        if order and settled and rng.random() < 0.15:
            order = rng.sample(order, rng.randrange(len(order) + 1))
        if order and depth and rng.random() < 0.1:
            odds = Fraction(rng.randrange(4), 4)
            return Chance((odds, 1 - odds), tuple(grow(order, memory, draw, k) for k in (0, 1)))
        if order:
            player, own = order[0], memory[order[0]]
            if player == forgetful:
                own = own[: rng.choice([0, 0, 1])]
            sight = sights.setdefault((player, own), rng.choice(["draw", "last", None, None]))
            if crossed and not own and player < 2:
                sight = None
            infoset = player, (own, {"draw": draw, "last": last}.get(sight))
            if infoset not in widths:
                width = rng.choice([1, 2, 2, 2, 3]) if settled else 2
                full = settled and width * math.prod(widths.values()) > most_profiles
                widths[infoset] = 1 if full else width
            children = []
            for action in range(widths[infoset]):
                after = list(memory)
                after[player] += ((infoset, action),)
                children.append(grow(order[1:], after, draw, action))
            return Turn(*infoset, tuple(children))
        bonuses = [obedience * all(action == 0 for _, action in own) for own in memory]
        return Leaf(tuple(rng.randrange(-4, 6) + bonus for bonus in bonuses))

    def some_order(count):
        return rng.sample([*range(players)] * 2, count)

    if crossed:
        orders = [[0, 1, *some_order(rng.randrange(3))], [1, 0, *some_order(rng.randrange(3))]]
    else:
        orders = [some_order(rng.randrange(2, 5)) for _ in range(rng.randrange(1, 4))]
        orders = [rng.choice(orders) for _ in orders]
    weights = [rng.randrange(1, 4) for _ in orders]
    return Chance(
        tuple(Fraction(weight, sum(weights)) for weight in weights),
        tuple(grow(order, [()] * players, draw, 0) for draw, order in enumerate(orders)),
    )


def games(**options):
    """Returns a Hypothesis strategy of games with two or three players."""
    return st.builds(
        random_game,
        st.randoms(use_true_random=True),
        st.sampled_from([2, 3]),
        crossed=st.booleans(),
        **{name: st.just(value) for name, value in options.items()},
    )


def absent_minded(node, met=frozenset(), deviator=None):
    """Whether seat 1 can meet one choice twice, with at most one other player off action 0."""
    for action, child in enumerate(getattr(node, "children", ())):
        if isinstance(node, Chance):
            found = node.probabilities[action] and absent_minded(child, met, deviator)
        elif node.player == 1:
            choice = {node.infoset} if len(node.children) > 1 else set()
            found = node.infoset in met or absent_minded(child, met | choice, deviator)
        else:
            free = not action or deviator in (None, node.player)
            found = free and absent_minded(child, met, node.player if action else deviator)
        if found:
            return True
    return False
