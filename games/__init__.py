"""Base games. Importing this package registers every one of them with OpenSpiel."""

import importlib
import pkgutil

import pyspiel

_known = frozenset(pyspiel.registered_names())
for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

GAME_NAMES = frozenset(pyspiel.registered_names()) - _known
