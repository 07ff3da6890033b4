"""Writes the zero-sum game as an .efg file, for Gambit and OpenSpiel's C++ programs.

usage: mediated-spiel export BASE OUTPUT.efg [flags]

BASE is as for solve. It may also be a whole mediated(...) string, in place of the game's flags.
"""

import sys
from collections.abc import Sequence
from typing import Any

from absl import flags

from mediated_spiel.cli import arguments
from mediated_spiel.export import write_efg
from mediated_spiel.mediation import mediate
from mediated_spiel.plumbing.errors import GameTooLargeError, MediatedSpielError
from mediated_spiel.plumbing.files import check_writable
from mediated_spiel.plumbing.limits import Budget, Limits
from mediated_spiel.plumbing.status import status_line
from mediated_spiel.question.base_game import game_path, load_base
from mediated_spiel.question.direct import direct_path
from mediated_spiel.zero_sum.game import DEFAULT_MULTIPLIER, MediatedGame
from mediated_spiel.zero_sum.size import estimate_size

_LEAST_BYTES_PER_NODE = 100


def run(argv: Sequence[str]) -> int:
    values = flags.FlagValues()
    arguments.define_problem(values)
    flags.DEFINE_string("lagrangian", "direct", "direct or threshold.", values)
    flags.DEFINE_float("multiplier", DEFAULT_MULTIPLIER, "For direct.", flag_values=values)
    flags.DEFINE_float("threshold", 0.0, "In the objective's units.", flag_values=values)
    flags.DEFINE_bool("full_check", False, "Walk the whole base game first.", values)
    game_flags = list(values)
    arguments.define_limits(values)
    base, output = arguments.parse(values, argv, __doc__, 2)
    check_writable(output, game_path(base), direct_path(values.direct))
    limits = arguments.limits_of(values)
    budget = Budget(limits, values.time_limit)
    with status_line(sys.stderr.isatty()):
        game = load_base(base, budget)
        if not isinstance(game, MediatedGame):
            options: dict[str, Any] = {name: values[name].value for name in game_flags}
            game = mediate(game, limits=limits, **options | arguments.problem_arguments(values))
        elif given := [name for name in game_flags if values[name].present]:
            raise MediatedSpielError(
                f"--{given[0]} does not apply to a game that is already mediated. Put it in the "
                "string, or give the base game."
            )
        _check_size(game, limits)
        write_efg(game, output, check=lambda: budget.check("writing the file"))
    return 0


def _check_size(game: MediatedGame, limits: Limits) -> None:
    most = limits.max_file_mib * 2**20 / _LEAST_BYTES_PER_NODE
    if (nodes := estimate_size(game, enough=most)) > most:
        raise GameTooLargeError(
            f"The zero-sum game of {game.setting.problem.name} has roughly {nodes:.0e} nodes or "
            f"more, too many for a file of {limits.max_file_mib:g} MiB. Raise max_file_mib, or "
            "export a smaller game."
        )
