"""The two halves of a certificate, each computed by exact best responses."""

import dataclasses

import numpy as np

from mediated_spiel.program.numbers.core import Core
from mediated_spiel.program.numbers.matrix import spend
from mediated_spiel.program.numbers.plan_lists import PlanList, Transcribed
from mediated_spiel.program.numbers.space import Scratch

# In an exact equilibrium no player gains more than this share of their own payoff range.
EXACT_GAIN = 1e-9
# A bound's margin up to this is not worth refining, and does not count against a tolerance.
FINE_MARGIN = 1e-9
# At a leaf, a scaled objective is at most this large, and so is a gain or a shortfall.
_OBJECTIVE_STAKES, _GAIN_STAKES = 3.0, 2.5
# A multiplier beyond this proves nothing, and its products could overflow.
_LARGEST_MULTIPLIER = 1e100


@dataclasses.dataclass(frozen=True, eq=False)
class Candidate:
    """A strategy of the mediator, and how good it is, in scaled units.

    Attributes:
      strategy: on `Core.mediator`.
      value: the objective under direct play.
      gains: [constraints] the most that each player gains, then each floor's shortfall. At least 0.
      plans: the list that `strategy` comes from, if the program has no belief DAG to draw from.
      chances: [the tree's sequences] in place of `plans`, if each advice is drawn afresh.
    """

    strategy: np.ndarray
    value: float
    gains: np.ndarray
    plans: PlanList | None = None
    chances: np.ndarray | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Bound:
    """Weighted deviations, and the value that no exact equilibrium exceeds, in scaled units.

    Attributes:
      strategy: on `Core.deviators`, with the multipliers at the root.
      term_weights: [terms] a distribution over the objective's terms.
      value: the mediator's best response value against them, plus `margin`.
      margin: the most that rounding can have lowered that value. It grows with the multipliers.
    """

    strategy: np.ndarray
    term_weights: np.ndarray
    value: float
    margin: float


def assess_mediator(core: Core, weights: np.ndarray, scratch: Scratch | None = None) -> Candidate:
    """Judges the strategy in proportion to `weights` [mediator's actions], such as a flow."""
    return tempted(core, weights, scratch or Scratch())[0]


def tempted(core: Core, weights: np.ndarray, scratch: Scratch) -> tuple[Candidate, np.ndarray]:
    """Returns the same, and what each of the deviators' sequences gains."""
    strategy = core.mediator.normalised(weights)
    strategy[0] = 1.0
    plan = core.mediator.plan(strategy, scratch)
    utility = core.gains.combine(plan)
    gains = np.maximum(core.deviators.root_values(utility, scratch), 0.0)
    return Candidate(strategy, float((core.terms.to_scipy() @ plan).min()), gains), utility


def assess_plans(core: Core, tree: Transcribed, plans: PlanList) -> Candidate:
    """Judges a list of pure plans. Its weights need not sum to one."""
    plans = plans._replace(weights=plans.weights / plans.weights.sum())
    return dataclasses.replace(assess_mediator(core, tree.mixed(plans)), plans=plans)


def assess_deviators(
    core: Core,
    weights: np.ndarray,
    term_weights: np.ndarray | None = None,
    *,
    divisor: float = 1.0,
    scratch: Scratch | None = None,
) -> Bound:
    """Judges the deviations in proportion to `weights`, whose root entries are the multipliers.

    `term_weights` matter only to an objective of several terms, and need not sum to one. The
    multipliers are divided by `divisor`.
    """
    strategy = core.deviators.normalised(weights)
    multipliers = strategy[: core.deviators.num_roots]
    multipliers /= divisor
    shares = np.ones(core.num_terms)
    if term_weights is not None and 0 < term_weights.max() < np.inf:
        shares = np.maximum(term_weights, 0.0) / term_weights.max()
    shares /= shares.sum()
    if not multipliers.max() <= _LARGEST_MULTIPLIER:
        multipliers[:] = 0.0
    scratch = scratch or Scratch()
    plan = core.deviators.plan(strategy, scratch)
    utility = lagrangian(core, plan, shares)
    margin = core.rounding * (_OBJECTIVE_STAKES + _GAIN_STAKES * float(multipliers.sum()))
    value = float(core.mediator.root_values(utility, scratch)[0])
    if margin > FINE_MARGIN and core.stakes:
        # Large multipliers come with payoffs of very different sizes, and only some of them count.
        sizes = core.stakes.combine(plan)
        highest = core.mediator.root_values(utility + core.rounding * sizes)[0]
        margin = float(highest) - value + core.rounding * _OBJECTIVE_STAKES
    return Bound(strategy, shares, value + margin, margin)


def lagrangian(core: Core, deviations: np.ndarray, term_weights: np.ndarray) -> np.ndarray:
    """Returns what each of the mediator's sequences earns against a plan of the deviators."""
    utility = core.losses.combine(deviations)
    spend(core.terms, term_weights.copy(), utility)
    return utility


def proves_infeasible(core: Core, bound: Bound) -> bool:
    """Returns whether the bound's deviations gain, whatever the mediator does."""
    if bound.value < -_OBJECTIVE_STAKES:
        return True
    total = bound.strategy[: core.deviators.num_roots].sum()
    _, plan = core.deviators.play(bound.strategy)
    loss = core.mediator.root_values(core.losses.combine(plan))[0]
    return bool(-loss > total * max(EXACT_GAIN, _GAIN_STAKES * core.rounding))
