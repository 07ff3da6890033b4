"""Optima of one-shot problems, as linear programs written straight from the textbooks."""

import itertools

import numpy as np
import scipy.optimize


def _maximum(objective, gains, blocks, levels=None, lowest=0.0, highest=None):
    """`blocks` are the sets of variables that each sum to 1. Returns None if it is infeasible."""
    rows = np.array([np.ravel(row) for row in gains])
    result = scipy.optimize.linprog(
        -np.ravel(objective),
        rows,
        np.zeros(len(rows)) if levels is None else levels,
        np.array([np.ravel(block) for block in blocks]),
        np.ones(len(blocks)),
        np.broadcast_to(
            np.stack(
                np.broadcast_arrays(lowest, np.inf if highest is None else highest), -1
            ).reshape(-1, 2),
            (rows.shape[1], 2),
        ),
    )
    assert result.status in (0, 2)
    return -result.fun if result.status == 0 else None


def _given(shape, cases):
    """Returns an indicator for each case of the first axes."""
    return [
        np.multiply.outer(row.reshape(cases), np.ones(shape[len(cases) :]))
        for row in np.eye(int(np.prod(cases)))
    ]


def _with(profile, place, entry):
    return (*profile[:place], entry, *profile[place + 1 :])


def communication(prior, payoffs, weights):
    """Myerson's communication equilibrium. `prior` has an axis for the state, then the types."""
    types, actions = prior.shape[1:], payoffs.shape[1 + prior.ndim :]
    shape = types + actions
    expected = np.einsum(
        "s...,is...->i...", prior.reshape(prior.shape + (1,) * len(actions)), payoffs
    )
    gains = []
    for i, (count, width) in enumerate(zip(types, actions, strict=True)):
        plays = itertools.product(range(width), repeat=width)
        for own, report, play in itertools.product(range(count), range(count), plays):
            row = np.zeros(shape)
            for t, a in itertools.product(np.ndindex(types), np.ndindex(actions)):
                if t[i] == own:
                    row[_with(t, i, report) + a] += expected[i][t + _with(a, i, play[a[i]])]
                    row[t + a] -= expected[i][t + a]
            gains.append(row)
    return _maximum(np.tensordot(weights, expected, 1), gains, _given(shape, types))


def bayes_correlated(prior, payoffs, weights, floors=()):
    """Bergemann and Morris's concept, with floors as (weights, level) pairs."""
    actions = payoffs.shape[1 + prior.ndim :]
    expected = prior.reshape(prior.shape + (1,) * len(actions)) * payoffs
    gains = []
    for i, width in enumerate(actions):
        for own, told, plays in np.ndindex(prior.shape[1 + i], width, width):
            row = np.zeros(expected.shape[1:])
            for t, a in itertools.product(np.ndindex(prior.shape), np.ndindex(actions)):
                if (t[1 + i], a[i]) == (own, told):
                    row[t + a] = expected[i][t + _with(a, i, plays)] - expected[i][t + a]
            gains.append(row)
    levels = [0] * len(gains) + [-level for _, level in floors]
    gains += [-np.tensordot(row, expected, 1) for row, _ in floors]
    blocks = _given(expected.shape[1:], prior.shape)
    return _maximum(np.tensordot(weights, expected, 1), gains, blocks, levels)


def correlated(tables, weights, floors=()):
    """Aumann's correlated equilibrium of a matrix game."""
    prior = np.ones((1,) * (1 + len(tables)))
    payoffs = np.reshape(tables, (len(tables), *prior.shape, *np.shape(tables)[1:]))
    return bayes_correlated(prior, payoffs, weights, floors)


def mechanism(prior, values, designer, bound, dominant, participation=None):
    """The designer's best payoff. For each profile: a lottery over outcomes, then the payments."""
    agents, outcomes = prior.ndim, values.shape[-1]
    shape = (*prior.shape, outcomes + agents)

    def utility(agent, profile, reports):
        row = np.zeros(shape)
        if reports is not None:
            row[reports][:outcomes], row[reports][outcomes + agent] = values[agent][profile], -1
        return row

    gains, participation = [], participation or ("ex_post" if dominant else "interim")
    for agent, count in enumerate(prior.shape):
        for own, report in itertools.product(range(count), [*range(count), None]):
            profiles = [t for t in np.ndindex(prior.shape) if t[agent] == own]
            each = [
                utility(agent, t, None if report is None else _with(t, agent, report))
                - utility(agent, t, t)
                for t in profiles
            ]
            if report is None and participation == "none":
                continue
            apart = participation == "ex_post" if report is None else dominant
            gains += each if apart else [np.tensordot([prior[t] for t in profiles], each, 1)]
    gains.append(np.zeros(shape))
    is_lottery = np.broadcast_to(np.arange(shape[-1]) < outcomes, shape)
    objective = prior[..., None] * np.concatenate([designer, np.ones((*prior.shape, agents))], -1)
    blocks = [block * is_lottery for block in _given(shape, prior.shape)]
    ends = np.where(is_lottery, 0, -bound), np.where(is_lottery, 1, bound)
    return _maximum(objective, gains, blocks, None, *ends)
