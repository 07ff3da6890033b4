"""Reads a saved result, and checks its certificate against the game."""

import dataclasses
import os
from typing import Any

import numpy as np

from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.certificate import assess_deviators, assess_mediator
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.results.file.archive import Archive, DamagedError, reading
from mediated_spiel.results.file.graphs import deviators_graph, mediator_graph
from mediated_spiel.results.file.header import read_header
from mediated_spiel.results.file.rebuilding import rebuild
from mediated_spiel.results.file.support import read_support, strategy_of
from mediated_spiel.results.reading.figures import Figures, Run, figures_of

# A stored figure may be off by this share of its range, and by the last bits of its size.
_SHARE_OF_RANGE = 1e-9
_SHARE_OF_SIZE = 1e-13
# Scaled multipliers beyond this earn the bound no further room for rounding.
_MOST_ALLOWED = 1e6


def verified(
    path: str | os.PathLike[str], base: BaseLike | None, budget: Budget
) -> tuple[Solution, Figures]:
    """Returns a file's strategies and its figures, if the strategies do give those."""
    with reading(path, budget) as archive:
        header = read_header(archive, path)
        solution = _solution(archive, header, base, budget)
    result = figures_of(solution, Run._make(header[name] for name in Run._fields))
    stored: dict[str, Any] = {}
    for name, extent in _ranges(solution).items():
        stored[name] = tuple(header[name]) if isinstance(header[name], list) else header[name]
        if not _agree(stored[name], getattr(result, name), extent):
            raise _wrong(path, name, stored[name], getattr(result, name))
    on_the_edge = abs(solution.error - result.tolerance) <= _SHARE_OF_SIZE
    if header["converged"] != result.converged and not on_the_edge:
        raise _wrong(path, "converged", header["converged"], result.converged)
    return solution, dataclasses.replace(result, converged=header["converged"], **stored)


def _solution(
    archive: Archive, header: dict[str, Any], base: BaseLike | None, budget: Budget
) -> Solution:

    mediator, deviators = read_support(archive, "mediator"), read_support(archive, "deviators")
    program, canonical = rebuild(archive, header, base, budget)
    if len(header["term_weights"]) != program.problem.objective.num_terms:
        raise DamagedError("it has the wrong number of term_weights")
    strategy = strategy_of(mediator_graph(program, canonical), mediator)
    if strategy[0] != 1:
        raise DamagedError("the mediator's root does not have probability 1")
    deviations = strategy_of(deviators_graph(program, canonical), deviators)
    deviations[: program.deviators.num_roots] *= program.gain_units / program.objective.unit
    bound = assess_deviators(program, deviations, np.array(header["term_weights"], float))
    return Solution(program, assess_mediator(program, strategy), bound)


def _ranges(solution: Solution) -> dict[str, Any]:
    """Returns the range that each figure's rounding error is a share of."""
    program = solution.program
    multipliers = min(solution.bound.strategy[: program.deviators.num_roots].sum(), _MOST_ALLOWED)
    # Rounding in the bound grows with the multipliers, but far more slowly than they do.
    of_bound = program.objective.spread * (1 + multipliers * _SHARE_OF_SIZE / _SHARE_OF_RANGE)
    return {
        "value": program.objective.spread,
        "upper_bound": of_bound,
        "incentive_gap": program.payoff_range,
        "overstatement": of_bound,
        "player_values": program.payoffs.spread,
        "player_gains": program.payoffs.spread,
        "multipliers": 0.0,
        "payoff_range": program.payoff_range,
    }


def _agree(stored: Any, recomputed: Any, extent: Any) -> bool:
    allowed = _SHARE_OF_RANGE * extent + _SHARE_OF_SIZE * np.abs(recomputed)
    return bool(
        np.shape(stored) == np.shape(recomputed)
        and np.isfinite(allowed).all()
        and (abs(np.array(stored, float) - recomputed) <= allowed).all()
    )


def _wrong(path: object, name: str, stored: Any, recomputed: Any) -> MediatedSpielError:
    return MediatedSpielError(
        f"{path} fails verification: it states {name} {stored}, but its strategies give "
        f"{recomputed}. Do not rely on it; solve the game anew."
    )
