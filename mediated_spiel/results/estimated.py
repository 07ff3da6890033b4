"""The result of deep PSRO, which on a game too large to list has only sampled figures."""

import dataclasses
from typing import Any

import pyspiel

from mediated_spiel.algorithms.deep.arena import Arena
from mediated_spiel.algorithms.deep.estimate import Estimate
from mediated_spiel.algorithms.deep.network import Mixture
from mediated_spiel.plumbing.checks import generator
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.plumbing.table import Table
from mediated_spiel.program.solution import Solution
from mediated_spiel.results.equilibrium import Equilibrium, equilibrium_of
from mediated_spiel.results.playing.learned import LearnedMediator, LearnedPolicy
from mediated_spiel.results.reading.digits import rounded
from mediated_spiel.results.reading.figures import Run


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EstimatedEquilibrium(Equilibrium):
    """A learned mediator without a certificate. It has no `upper_bound`, and is never `converged`.

    `value` and `player_values` are sample means. `player_gains` and `incentive_gap` are what
    trained or searched deviators gain, so they are lower bounds: a better deviation may exist.
    `multipliers` are the learned deviator's, and `payoff_range` is the one that the game declares.

    Attributes:
      value_interval: a 95% confidence interval for `value`.
      incentive_gap_interval: the same for the most that those deviators gain.
      incentive_gap_is_lower_bound: always True, so that `to_dict` carries the warning.
      searched_gains: by seat, what the search for best reports counts in the histories that it
        walked. On average that is at least the true gain. None if there was no search.
      samples: the number of games behind each mean.
    """

    value_interval: tuple[float, float]
    incentive_gap_interval: tuple[float, float]
    incentive_gap_is_lower_bound: bool = True
    searched_gains: tuple[float, ...] | None = None
    samples: int
    _solution: Any = None
    _arena: Arena
    _mixture: Mixture

    def base_game(self) -> pyspiel.Game:
        return self._arena.problem.game

    def mediator(self, seed: int | None = None) -> Any:
        """Returns a `LearnedMediator`, to which a player reports a state instead of a string."""
        return LearnedMediator(self._arena, self._mixture, generator(seed))

    def policy(self) -> LearnedPolicy:
        if not self._arena.problem.rules.seated:
            raise MediatedSpielError(
                "Only a mechanism is a policy of the base game. Use mediator() to run this result."
            )
        return LearnedPolicy(self._arena, self._mixture)

    def _strategies(self) -> Any:
        raise MediatedSpielError(
            "This needs a table of the mediator's strategy, and deep_psro only sampled this game. "
            "Run the result with mediator() or policy(), and keep it with the option checkpoint."
        )

    def _report(self) -> list[Table]:
        def figure(name: str, mean: float, interval: tuple[float, float], note: str) -> Any:
            margin = (interval[1] - interval[0]) / 2
            low, high = (rounded(end, margin / 10) for end in interval)
            return name, rounded(mean, margin / 10), f"{note}95% interval {low} to {high}"

        gap = self.incentive_gap, self.incentive_gap_interval
        searched = []
        if self.searched_gains:
            note = "the search's own count, which on average is at least the true gap"
            if max(self.searched_gains) > 2 * self.incentive_gap_interval[1]:
                note += ". The two are FAR APART: give the search more time or batches"
            searched.append(("searched gap", f"{max(self.searched_gains):.2g}", note))
        rows = (
            figure("value", self.value, self.value_interval, f"{self.samples:,} games, "),
            ("upper bound", "unknown", ""),
            figure("incentive gap", *gap, "a LOWER BOUND from the deviators found, "),
            *searched,
            ("player values", ", ".join(f"{value:.3g}" for value in self.player_values), ""),
            ("status", "NOT certified", "the game was sampled, not listed"),
            ("method", self.method, f"{self.iterations:,} iterations, {self.seconds:.2f} s"),
        )
        title = f"Learned {self.concept} of {self.game}, for {self.objective}"
        return [Table(title, ("figure", "result", "note"), rows)]


def learned_result(found: Solution | Estimate, run: Run) -> Equilibrium:
    """Returns the result that users get for what deep PSRO has found."""
    if isinstance(found, Solution):
        return equilibrium_of(found, run)
    problem, searched = found.arena.problem, found.searched_gains
    return EstimatedEquilibrium(
        game=problem.name,
        concept=problem.concept,
        objective=problem.objective.name,
        value=found.value,
        value_interval=found.value_interval,
        upper_bound=None,
        incentive_gap=float(found.player_gains.max()),
        incentive_gap_interval=found.incentive_gap_interval,
        overstatement=float(found.multipliers @ found.player_gains),
        player_values=tuple(found.player_values.tolist()),
        player_gains=tuple(found.player_gains.tolist()),
        searched_gains=None if searched is None else tuple(searched.tolist()),
        multipliers=tuple(found.multipliers.tolist()),
        payoff_range=float(found.arena.scales[-1]),
        converged=False,
        reports=problem.reports,
        samples=found.samples,
        **run._asdict(),
        _arena=found.arena,
        _mixture=found.mixture,
    )
