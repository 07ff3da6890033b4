"""The two halves of a certificate, each computed by exact best responses."""

import dataclasses

import numpy as np

from mediated_spiel.program.program import Program


@dataclasses.dataclass(frozen=True, eq=False)
class Candidate:
    """A strategy of the mediator, and how good it is, in scaled units.

    Attributes:
      strategy: on `Program.mediator`.
      value: the objective under direct play.
      gains: [players] the most that each gains by deviating, at least 0.
    """

    strategy: np.ndarray
    value: float
    gains: np.ndarray


@dataclasses.dataclass(frozen=True, eq=False)
class Bound:
    """Weighted deviations, and the value that no exact equilibrium exceeds, in scaled units.

    Attributes:
      strategy: on `Program.deviators`, with the multipliers at the root.
      term_weights: [terms] a distribution over the objective's terms.
      value: the mediator's best response value against them.
    """

    strategy: np.ndarray
    term_weights: np.ndarray
    value: float


def assess_mediator(program: Program, weights: np.ndarray) -> Candidate:
    """Judges the strategy in proportion to `weights` [mediator's actions], such as a flow."""
    strategy = program.mediator.normalised(weights)
    strategy[0] = 1.0
    _, plan = program.mediator.play(strategy)
    worth = program.deviators.best_values(program.gains.combine(plan))
    gains = np.maximum(worth[: program.deviators.num_roots], 0.0)
    return Candidate(strategy, float((program.terms.to_scipy() @ plan).min()), gains)


def assess_deviators(
    program: Program,
    weights: np.ndarray,
    term_weights: np.ndarray | None = None,
    *,
    divisor: float = 1.0,
) -> Bound:
    """Judges the deviations in proportion to `weights`, whose root entries are the multipliers.

    `term_weights` matter only to an objective of several terms, and need not sum to one. The
    multipliers are divided by `divisor`.
    """
    strategy = program.deviators.normalised(weights)
    strategy[: program.deviators.num_roots] /= divisor
    shares = np.ones(program.problem.objective.num_terms)
    if term_weights is not None and (term_weights > 0).any():
        shares = np.maximum(term_weights, 0.0)
    shares = shares / shares.sum()
    _, plan = program.deviators.play(strategy)
    utility = program.losses.combine(plan) + program.terms.combine(shares)
    return Bound(strategy, shares, float(program.mediator.best_values(utility)[0]))


def unavoidable_gain(program: Program, bound: Bound) -> float:
    """Returns the least that the bound's deviations gain on average, whatever the mediator does."""
    total = bound.strategy[: program.deviators.num_roots].sum()
    _, plan = program.deviators.play(bound.strategy)
    loss = program.mediator.best_values(program.losses.combine(plan))[0]
    return float(-loss / total) if total > 0 else 0.0
