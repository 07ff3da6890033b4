"""The command line. Each module of `commands` is one command, with a function `run(argv)`."""

import importlib
import importlib.metadata
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from types import ModuleType

from mediated_spiel.cli import commands
from mediated_spiel.cli.arguments import BAD_INPUT, STOPPED_SHORT
from mediated_spiel.plumbing.errors import MediatedSpielError, choose_name
from mediated_spiel.plumbing.table import printable

_NAMES = [module.name for module in pkgutil.iter_modules(commands.__path__)]


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label may not fit the output's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if not words or words[0] in ("-h", "--help", "help"):
            print(_overview(), file=sys.stdout if words else sys.stderr)
            return 0 if words else BAD_INPUT
        if words[0] == "--version":
            print(f"mediated-spiel {importlib.metadata.version('mediated_spiel')}")
            return 0
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _command(choose_name("command", words[0], _NAMES)).run(words[1:])
        sys.stdout.flush()
        return status
    except MediatedSpielError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted before there was a result.", file=sys.stderr)
        return STOPPED_SHORT
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)


def _command(name: str) -> ModuleType:
    return importlib.import_module(f"{commands.__name__}.{name}")


def _overview() -> str:
    lines = [f"  {name:8} {(_command(name).__doc__ or '').splitlines()[0]}" for name in _NAMES]
    return "\n".join(
        [
            "usage: mediated-spiel COMMAND [--help] ...",
            "       mediated-spiel --version",
            "",
            *lines,
        ]
    )
