"""Base games. Importing this package registers every one of them with OpenSpiel."""

import importlib
import pkgutil
import sys

import pyspiel

_known = frozenset(pyspiel.registered_names())
for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)

GAME_NAMES = frozenset(pyspiel.registered_names()) - _known

# The public paths of three modules, which users' programs and pickled games name.
for _home in ("common.position", "paper.instances", "builders.payoff_table"):
    _name = _home.partition(".")[2]
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = sys.modules[f"{__name__}.{_home}"]
