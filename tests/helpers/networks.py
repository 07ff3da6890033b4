"""Networks for the tests of deep PSRO."""

import numpy as np

import mediated_spiel as ms
from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.network import Mixture, Network
from mediated_spiel.question.problem import make_problem


def arbitrary(base, concept, count=2):
    """Returns an arena and a mixture of networks that are far from uniform and from each other."""
    arena, rng = Arena(make_problem(base, concept), ms.Limits()), np.random.default_rng(1)
    widths = [arena.tensor_size, 16, arena.num_actions]
    starts = [Network.untrained(widths, rng).parameters for _ in range(count)]
    networks = tuple(Network((*p[:2], 300 * p[2], p[3])) for p in starts)
    return arena, Mixture(networks, rng.dirichlet([5] * count))
