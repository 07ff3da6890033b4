"""Into the zero-sum game, and out of it again."""

from collections.abc import Sequence
from typing import Any

import pyspiel

from mediated_spiel.plumbing.checks import check_positive, is_finite
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.limits import DEFAULT_TOLERANCE, Budget, Limits
from mediated_spiel.question.base_game import BaseLike
from mediated_spiel.question.direct import DirectLike
from mediated_spiel.question.floors import FloorsLike
from mediated_spiel.question.objectives import ObjectiveLike
from mediated_spiel.results.equilibrium import Equilibrium, equilibrium_of
from mediated_spiel.results.reading.figures import Run
from mediated_spiel.tree.posing import pose
from mediated_spiel.zero_sum.game import DEFAULT_MULTIPLIER, MediatedGame, make_lagrangian
from mediated_spiel.zero_sum.setting import Setting


def mediate(
    base: BaseLike,
    concept: str | None = None,
    objective: ObjectiveLike = None,
    *,
    lagrangian: str = "direct",
    multiplier: float = DEFAULT_MULTIPLIER,
    threshold: float = 0.0,
    mediator: int | None = None,
    direct: DirectLike = None,
    reports: str = "auto",
    at_least: FloorsLike = None,
    full_check: bool = False,
    limits: Limits | None = None,
) -> pyspiel.Game:
    """Returns the two-player zero-sum OpenSpiel game of mediator (0) against deviator (1).

    Args:
      lagrangian: `direct`, whose value is the optimum once `multiplier` is large enough, or
        `threshold`, whose value is 0 exactly if some equilibrium reaches `threshold`.
      full_check: walk the whole base game now, even under a concept that needs no table.

    `solve` describes the other arguments.
    """
    chosen = make_lagrangian(lagrangian, multiplier, threshold)
    question = {"mediator": mediator, "direct": direct, "reports": reports, "at_least": at_least}
    problem = pose(base, concept, objective, budget=Budget(limits), **question)
    return MediatedGame(setting=Setting(problem, chosen, full_check=full_check, limits=limits))


def extract(
    game: pyspiel.Game, policy: Any, *, tolerance: float = DEFAULT_TOLERANCE
) -> Equilibrium:
    """Returns the equilibrium that a policy on a mediated game describes, with its certificate.

    Args:
      game: from `mediate` or `pyspiel.load_game("mediated(...)")`, bare or under `cached_tree`.
      policy: a Python or C++ OpenSpiel policy for both players, or a list of (weight, policy)
        pairs, of which each player draws one before play.
      tolerance: decides `converged`, and nothing else.
    """
    from mediated_spiel.program.solution import Solution
    from mediated_spiel.zero_sum.reading import PolicyReader

    check_positive("tolerance", tolerance)
    budget, mixture, game = Budget(), _mixture(policy), _unwrapped(game)
    solution = Solution(game.setting.program, *PolicyReader(game).read(mixture, mixture))
    return equilibrium_of(solution, Run("extract", tolerance, 0, budget.seconds_used))


def _unwrapped(game: Any) -> MediatedGame:
    if isinstance(game, pyspiel.Game) and game.get_type().short_name == "cached_tree":
        inner = game.get_parameters()["game"]
        game = pyspiel.load_game(inner.pop("name"), inner)
    if not isinstance(game, MediatedGame):
        raise MediatedSpielError(
            f"extract needs a mediated game, not {game!r}. Pass the game that the policy was "
            "computed on, from mediate or pyspiel.load_game('mediated(...)')."
        )
    return game


def _mixture(policy: Any) -> list[tuple[float, Any]]:
    pairs = policy if isinstance(policy, Sequence) else [(1.0, policy)]
    valid = all(
        isinstance(pair, Sequence)
        and len(pair) == 2
        and is_finite(pair[0])
        and pair[0] >= 0
        and hasattr(pair[1], "action_probabilities")
        for pair in pairs
    )
    if not valid or not (total := sum(weight for weight, _ in pairs)):
        raise MediatedSpielError(
            "policy must be an OpenSpiel policy, such as a solver's average policy, or a list of "
            "(weight, policy) pairs whose weights are at least 0 and not all 0."
        )
    return [(weight / total, member) for weight, member in pairs]
