"""Each player's constraints, from a one-shot game's arrays with that player's axes in front."""

import math
from typing import Any

import numpy as np

from mediated_spiel.games.common.arrays import shortened
from mediated_spiel.games.common.one_shot import (
    EX_POST,
    NO_PARTICIPATION,
    ActionArrays,
    MechanismArrays,
)
from mediated_spiel.program.arrays.incentives import (
    Commitment,
    Honesty,
    Incentives,
    Obedience,
    Participation,
)
from mediated_spiel.question.concepts import Rules


def cases_of(arrays: ActionArrays | MechanismArrays, rules: Rules) -> tuple[int, ...]:
    """Returns the prior's axes that the mediator tells apart. Reports do not show the state."""
    return arrays.prior.shape[-len(arrays.widths) :] if rules.lie else arrays.prior.shape


def of_actions(arrays: ActionArrays, rules: Rules, player: int) -> list[Incentives]:
    """Returns the constraints of a table or a Bayesian game."""
    count, cases, prior = len(arrays.widths), cases_of(arrays, rules), arrays.prior
    own, payoffs = arrays.widths[player], arrays.payoffs[player]
    if not prior.ndim:
        types, fronts = 1, [player]
        chance, low = np.ones(1), payoffs.min()
        unit = np.array([payoffs.max() - low or 1.0])
        scaled = (payoffs - low) / unit
    else:
        axis = prior.ndim - count + player
        types, fronts = prior.shape[axis], [len(cases) - count + player, len(cases) + player]
        chance, given = _given(prior, axis, count)
        low, unit = _extremes(payoffs, given > 0, axis)
        scaled = given * ((payoffs - low) / unit)
        scaled = scaled.sum(0) if len(cases) < prior.ndim else scaled
    shape = (*cases, *arrays.widths)
    place, scaled = (
        np.moveaxis(array, fronts, range(len(fronts))).reshape(types, 1, own, -1)
        for array in (np.arange(math.prod(shape)).reshape(shape), np.broadcast_to(scaled, shape))
    )
    parts: Any = place, scaled, chance.reshape(-1, 1), unit.reshape(-1, 1)
    found: list[Incentives] = [(Obedience if rules.disobey else Commitment)(player, *parts)]
    if rules.lie:
        found.append(Honesty(player, *[part.swapaxes(0, 1) for part in parts]))
    return [each for each in found if each.shape[2] > 1]


def transfer_units(arrays: MechanismArrays) -> np.ndarray:
    """Returns [transfers] the amount that a 1 in the strategy stands for."""
    sizes = np.array([abs(own).max() for own in arrays.payoffs])
    sizes = np.where(sizes > 0, sizes, sizes.max() or arrays.max_transfer)
    return sizes[:-1].max(keepdims=True) if arrays.balanced else sizes[: arrays.incidence.shape[1]]


def of_agent(arrays: MechanismArrays, agent: int) -> list[Incentives]:
    """Returns the constraints of a mechanism."""
    prior, values, (width,) = arrays.prior, arrays.payoffs[agent], arrays.widths
    types, lotteries = prior.shape[agent], prior.size * width
    place = np.arange(lotteries).reshape(*prior.shape, width)
    chance, given = _given(prior, agent, 1)
    if arrays.max_transfer:  # Payments put all of an agent's types on one scale.
        transfer = 0 if arrays.balanced else agent
        unit = np.full(types, transfer_units(arrays)[transfer])
        paid = lotteries + transfer * prior.size + np.arange(prior.size).reshape(*prior.shape, 1)
        place = np.concatenate([place, paid], -1)
        values = np.broadcast_to(values / unit[0], (*values.shape[:-1], width))
        sign = np.full((*values.shape[:-1], 1), arrays.incidence[agent, transfer])
        values = np.concatenate([values, sign], -1)
    else:
        unit = _extremes(abs(values), np.True_, agent, from_zero=True)[1] + np.zeros_like(chance)
        values, unit = values / unit, unit.ravel()
    stake = 1 + arrays.max_transfer / unit[0]

    def parts(ex_post: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        payoffs = np.broadcast_to(values if ex_post else given * values, place.shape)
        shape = (-1, types, 1, place.shape[-1]) if ex_post else (1, types, 1, -1)
        seen, valued = (np.moveaxis(a, agent, -2 if ex_post else 0) for a in (place, payoffs))
        odds = (np.moveaxis(prior, agent, -1) if ex_post else chance).reshape(-1, types)
        return seen.reshape(shape), valued.reshape(shape), odds, np.broadcast_to(unit, odds.shape)

    lies, leaves = parts(arrays.dominant), arrays.participation == EX_POST
    found: list[Incentives] = [Honesty(agent, *lies, stake)] * (types > 1)
    if arrays.participation != NO_PARTICIPATION:
        own = lies if leaves == arrays.dominant else parts(leaves)
        found.append(Participation(agent, *own, stake))
    return found


def has_private_values(arrays: MechanismArrays, agent: int) -> bool:
    """Returns whether the agent's values depend on no other agent's type."""
    lengths = shortened(arrays.payoffs[agent]).shape[:-1]
    return math.prod(lengths) == lengths[agent]


def _given(prior: np.ndarray, axis: int, later: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the chance of each type on `axis` and the prior given it, with `later` more axes."""
    prior = prior.reshape(prior.shape + (1,) * later)
    chance = prior.sum(tuple(k for k in range(prior.ndim) if k != axis), keepdims=True)
    return chance, prior / np.where(chance > 0, chance, 1.0)


def _extremes(
    payoffs: np.ndarray, possible: np.ndarray | np.bool_, axis: int, from_zero: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Returns each type's least `possible` payoff, and their range or, if there is none, 1."""
    payoffs, others = np.broadcast_arrays(payoffs, possible)[0], set(range(payoffs.ndim)) - {axis}
    high = payoffs.max(tuple(others), keepdims=True, where=possible, initial=payoffs.min())
    low = (
        0.0
        if from_zero
        else payoffs.min(tuple(others), keepdims=True, where=possible, initial=high.max())
    )
    return np.asarray(low), np.where(high > low, high - low, 1.0)
