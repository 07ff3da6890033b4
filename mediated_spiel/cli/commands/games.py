"""Lists the benchmark instances, and the games that this package adds to OpenSpiel.

usage: mediated-spiel games
"""

from collections.abc import Sequence

import pyspiel
from absl import flags

from mediated_spiel.cli import arguments
from mediated_spiel.games import GAME_NAMES
from mediated_spiel.games.paper.instances import INSTANCES
from mediated_spiel.plumbing.table import Table


def run(argv: Sequence[str]) -> int:
    arguments.parse(flags.FlagValues(), argv, __doc__, 0)
    rows = tuple(
        (game.short_name, ", ".join(game.parameter_specification))
        for game in pyspiel.registered_games()
        if game.short_name in GAME_NAMES and game.short_name not in INSTANCES
    )
    print(Table("Benchmark instances", ("name", "game"), tuple(INSTANCES.items())).text(None))
    print()
    print(Table("Games", ("name", "parameters"), rows).text(None))
    return 0
