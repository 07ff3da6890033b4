"""How big a zero-sum game is, without walking it."""

import dataclasses

from mediated_spiel.question.problem import IN_TURN
from mediated_spiel.tree.size_estimate import estimate_nodes
from mediated_spiel.zero_sum.game import MediatedGame


def estimate_size(game: MediatedGame, *, enough: float) -> float:
    """Returns about how many histories `game` has. Above `enough`, that may be far too low."""
    as_base = dataclasses.replace(
        game.setting.problem, game=game, direct=None, reports=IN_TURN, plans=None
    )
    return estimate_nodes(as_base, enough=enough, max_depth=game.max_move_number())
