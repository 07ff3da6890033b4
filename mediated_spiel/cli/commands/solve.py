"""Finds the best equilibrium of a game, or the best mechanism for it.

usage: mediated-spiel solve BASE [flags]

BASE is a game string, an instance name such as S2122, or an .efg or .nfg file.
The exit status is 0 when converged, 2 for bad input, 3 when stopped short of the tolerance.
"""

import json
import sys
from collections.abc import Sequence

from absl import flags

from mediated_spiel.cli import arguments
from mediated_spiel.solving import METHODS, solve

# The methods' own options, which are passed on only when given.
_OPTIONS = {
    "solver": (flags.DEFINE_string, "The solver inside the method."),
    "multiplier": (flags.DEFINE_string, "A fixed multiplier, or for method regret: schedule."),
    "seed": (flags.DEFINE_integer, "For methods that sample."),
}


def run(argv: Sequence[str]) -> int:
    values = flags.FlagValues()
    arguments.define_problem(values)
    flags.DEFINE_string("method", "auto", f"One of {', '.join(METHODS)}.", values)
    arguments.define_tolerance(values)
    flags.DEFINE_integer("max_iterations", None, "Stop after this many.", flag_values=values)
    flags.DEFINE_bool("json", False, "Print one JSON object instead of the report.", values)
    arguments.define_limits(values)
    for name, (define, meaning) in _OPTIONS.items():
        define(name, None, meaning, flag_values=values)  # type: ignore[operator]
    (base,) = arguments.parse(values, argv, __doc__, 1)
    result = solve(
        base,
        **arguments.problem_arguments(values),
        method=values.method,
        tolerance=values.tolerance,
        time_limit=values.time_limit,
        max_iterations=values.max_iterations,
        limits=arguments.limits_of(values),
        progress=sys.stderr.isatty(),
        **{name: values[name].value for name in _OPTIONS if values[name].present},
    )
    print(json.dumps(result.to_dict()) if values.json else result)
    return 0 if result.converged else arguments.STOPPED_SHORT
