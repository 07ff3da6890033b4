"""Regret minimisation on the compiled program: CFR on both spaces, and multipliers on top."""


import numpy as np

from mediated_spiel.algorithms.cfr_kernels import Learner, Step, learn, pay, play
from mediated_spiel.algorithms.search import Search
from mediated_spiel.compiled.certificate import assess_deviators, assess_mediator
from mediated_spiel.compiled.jit import kernel


@kernel
def _iterate(mediator, deviators, gains, losses, terms, lam, shares, start, count):
    for t in range(start, start + count):
        weight = float(t) ** 5
        step = Step(1.0, 1.0, 0.0)
        play(mediator, weight)
        pay(gains, mediator.plan, deviators)
        learn(deviators, step)
        for i in range(len(lam)):
            g = deviators.worth[i]
            lam[i] = max(lam[i] + g, 0.0)
            deviators.strategy[i] = max(lam[i] + g, 0.0)
        play(deviators, weight)
        pay(losses, deviators.plan, mediator)
        shares[0] = 1.0
        pay(terms, shares, mediator)
        learn(mediator, step)


def solve(search: Search) -> None:
    p = search.program
    m, d = Learner.on(p.mediator), Learner.on(p.deviators)
    lam, shares = np.zeros(p.deviators.num_roots), np.ones(1)
    while not search.finished:
        n = max(10, search.iterations // 8)
        _iterate(m, d, p.gains, p.losses, p.terms, lam, shares, search.iterations + 1, n)
        search.iterations += n
        search.offer(assess_mediator(p, m.average), assess_deviators(p, d.average / m.average[0]))
