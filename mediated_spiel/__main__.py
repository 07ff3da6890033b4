"""Runs the command line as `python -m mediated_spiel`."""

import sys

from mediated_spiel.cli import main

if __name__ == "__main__":
    sys.exit(main())
