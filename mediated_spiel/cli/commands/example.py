"""Runs one of OpenSpiel's own example programs, unedited, on a mediated game.

usage: mediated-spiel example NAME [the example's own flags]

NAME is a module of open_spiel.python.examples. For instance:
  mediated-spiel example cfr_example --game="mediated(game=kuhn_poker,concept=efce)"
  mediated-spiel example cfr_example --help
"""

import importlib.util
import pkgutil
import re
import runpy
import sys
from collections.abc import Sequence
from typing import Any

import pyspiel
from absl import flags
from open_spiel.python import examples
from open_spiel.python.algorithms import psro_v2

from mediated_spiel.cli import arguments
from mediated_spiel.games.common.position import game_type
from mediated_spiel.plumbing.errors import MediatedSpielError, choose_name, one_line
from mediated_spiel.question.game_strings import load_game_string

# Many examples add {"players": 2} to the name that they are given, which OpenSpiel allows only for
# a bare name. So the game string is loaded here, and the example gets this name for it.
_ALIAS = "mediated_example"
_PARAMETERS = {"players": 2}
_GAME_WORD = re.compile(r"(--?\w+=)?(\s*(?:\w+\(.*)?\bmediated\(.*)", re.DOTALL)
_games: list[pyspiel.Game] = []


def run(argv: Sequence[str]) -> int:
    (name,) = arguments.parse(flags.FlagValues(), argv[:1], __doc__, 1)
    known = [module.name for module in pkgutil.iter_modules(examples.__path__) if not module.ispkg]
    name = choose_name("example", name.removesuffix(".py"), known)
    sys.argv = [name, *map(_with_alias, argv[1:])]
    _import_jax_agents_on_use()
    try:
        runpy.run_module(f"{examples.__name__}.{name}", run_name="__main__", alter_sys=True)
    except (MediatedSpielError, BrokenPipeError):
        raise
    except Exception as error:  # An example may raise anything.
        raise MediatedSpielError(
            f"OpenSpiel's {name} failed: {one_line(error)}. {_advice(error)}"
        ) from error
    return 0


def _with_alias(word: str) -> str:
    """Returns `word`, with any mediated game string in it loaded and replaced by `_ALIAS`."""
    if not (match := _GAME_WORD.fullmatch(word)):
        return word
    _games.append(load_game_string(match[2]))
    kind = game_type(_ALIAS, "The launcher's game", _PARAMETERS, players=(2, 2))
    pyspiel.register_game(kind, _aliased_game)
    return f"{match[1] or ''}{_ALIAS}"


def _aliased_game(parameters: dict[str, Any]) -> pyspiel.Game:
    if _PARAMETERS | parameters != _PARAMETERS:
        raise MediatedSpielError(
            "A mediated game has two players: mediator and deviator. Set the base game's players "
            "inside its string, as in mediated(game=kuhn_poker(players=3))."
        )
    return _games[-1]


def _import_jax_agents_on_use() -> None:
    """Lets `psro_v2_example` run without JAX, which it imports even for exact best responses."""
    for name in ("rl_oracle", "rl_policy"):
        spec = importlib.util.find_spec(f"{psro_v2.__name__}.{name}")
        if spec and spec.loader and not hasattr(psro_v2, name):
            module = importlib.util.module_from_spec(spec)
            importlib.util.LazyLoader(spec.loader).exec_module(module)
            setattr(psro_v2, name, module)


def _advice(error: Exception) -> str:
    if isinstance(error, ImportError):
        return "Install what it imports."
    if _games and not _games[-1].get_type().provides_information_state_tensor:
        return (
            "If it needs tensors, use concept nfccert, ccert, cert or mechanism on a base game "
            "that has them. Otherwise see its --help."
        )
    return "See its --help."
