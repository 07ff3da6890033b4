"""Runs a notebook's install cell beside a checkout called mediated_spiel, and then a solve."""

import importlib
import json
import sys
from pathlib import Path

notebook = json.loads(Path("mediated_spiel/colabs/first_tour.ipynb").read_text(encoding="utf-8"))
exec("".join(next(cell for cell in notebook["cells"] if cell["cell_type"] == "code")["source"]))

ms = importlib.import_module("mediated_spiel")
assert ms.__file__.startswith(sys.prefix)
assert ms.plot_payoff_sets([ms.payoff_set("matrix_bos")]).lines
print("The notebooks' install cell works.")
