"""Each player's most tempting deviation.

A *departure* is a first step off direct play: leaving, lying or disobeying at a point that direct
play reaches. Its gain counts the best play after it, and the chance of getting there.
"""

import numpy as np

from mediated_spiel.plumbing.checks import check_seat
from mediated_spiel.plumbing.table import Cell, Table
from mediated_spiel.program.protocol.deviator_turns import (
    LEAVE,
    deviator_turns,
    direct_edges,
    edges_of_actions,
)
from mediated_spiel.program.protocol.tokens import NOTHING
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.layouts import seat_name
from mediated_spiel.results.reading.direct_play import NEGLIGIBLE, DirectPlay
from mediated_spiel.results.reading.names import Names

# Scaled gains that differ by less than this are equal but for rounding.
_TIE = 1e-11
# Departures that are open less often than this have gains too small to rank.
_RARE = 1e-6


class Temptations:
    """The deviators' best responses to one strategy of the mediator."""

    def __init__(self, solution: Solution) -> None:
        program, play = solution.program, DirectPlay(solution)
        self._solution, self._names = solution, Names(program)
        space = program.deviators
        self._turns = turns = deviator_turns(program.problem, program.tree, program.deviations)
        starts = space.first_action[:-1].astype(np.int64)
        self._edge = edges_of_actions(program.deviations)
        direct = direct_edges(program.problem, program.tree, turns)[self._edge]
        self._on_path = (
            np.add.reduceat(space.play(direct.astype(float))[0], starts)[space.owner] > 0
        )

        point = turns.point[self._edge]
        infoset, advice = turns.infoset[point], turns.advice[point]
        self._chance = np.ones(space.num_actions)
        self._chance[infoset >= 0] = play.infosets[infoset[infoset >= 0]]
        self._reached = self._chance.copy()
        self._chance[advice >= 0] = play.sequences[advice[advice >= 0]]

        utility = program.gains.combine(play.plan)
        worth = space.best_values(utility)
        obedient = np.maximum.reduceat(
            space.best_values(np.where(direct, utility, -np.inf)), starts
        )
        self._departs = self._on_path & ~direct
        self._gain = np.where(self._departs, worth - obedient[space.owner], 0.0)
        self._gain[abs(self._gain) < NEGLIGIBLE] = 0.0
        self._matters = worth - np.minimum.reduceat(worth, starts)[space.owner] > _TIE
        self._response = space.best_response(utility - _TIE * self._departs)

    def deviation(self, player: int, max_rows: int | None) -> Table:
        """Returns the player's departures, best first, and then the choices that follow them."""
        program = self._solution.program
        players = program.problem.players
        check_seat("player", player, players)
        root = players.index(player)
        departures, later = self._steps(root)

        def row(action: int) -> tuple[Cell, ...]:
            if not self._departs[action]:
                return "then", "", *self.describe(action)
            return (
                "first",
                float(self._gain[action] * program.gain_units[root]),
                *self.describe(action),
            )

        title = f"Most tempting deviation of {seat_name(program.problem.game, player)}"
        title += " (alike cases are shown as one, with their total gain)" * bool(program.symmetry)
        columns = ("step", "gain", "hears", "does", "information state")
        return Table.of(title, columns, np.concatenate([departures, later]), row, max_rows)

    def headline(self, player: int) -> str:
        """Returns the player's most tempting departure in words."""
        departures, _ = self._steps(self._solution.program.problem.players.index(player))
        if not len(departures):
            return "none is open"
        hears, does, where = self.describe(departures[0])
        return does + (f" when told {hears}" if hears else "") + (f" at '{where}'" if where else "")

    def priced(self, noise: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the departures that the bound's deviators make, their players and their prices.

        A price is for a gain given the player's information state.
        """
        program, strategy = self._solution.program, self._solution.bound.strategy
        space = program.deviators
        roots = space.play(
            np.append(
                1.0 + np.arange(space.num_roots), np.ones(space.num_actions - space.num_roots)
            )
        )[0]
        flow = space.play(strategy)[0] * self._reached
        actions = np.flatnonzero(self._departs & (flow > noise) & (self._chance > NEGLIGIBLE))
        root = roots[actions].astype(int) - 1
        amounts = flow[actions] * program.objective.spread / program.gain_units[root]
        return actions, np.array(program.problem.players)[root], amounts

    def _steps(self, root: int) -> tuple[np.ndarray, np.ndarray]:
        """Returns the actions of the best response or, if that is direct, of the next best."""
        space = self._solution.program.deviators
        strategy = self._response.copy()
        strategy[: space.num_roots] = np.arange(space.num_roots) == root
        taken = space.play(strategy)[0] > 0
        if not (taken & self._departs).any():
            met = np.isin(space.owner, space.owner[taken])
            options = np.flatnonzero(met & self._departs & (self._chance > _RARE))
            if len(options):
                action = self._closest(options)
                strategy[space.owner == space.owner[action]] = 0.0
                strategy[action] = 1.0
                taken = space.play(strategy)[0] > 0
        departures = np.flatnonzero(taken & self._departs)
        departures = departures[np.argsort(-self._gain[departures], kind="stable")]
        return departures, np.flatnonzero(taken & ~self._on_path & self._matters)

    def _closest(self, options: np.ndarray) -> int:
        """Returns the departure that loses least when it is open. The bound's own win ties."""
        binding, _ = self._solution.program.deviators.play(self._solution.bound.strategy)
        chance = self._chance[options]
        gain = np.round(self._gain[options] / chance / _RARE)
        return int(options[np.lexsort((chance, chance * binding[options], gain))[-1]])

    def describe(self, action: int) -> tuple[str, str, str]:
        """Returns what the deviator hears, what they do, and where."""
        turns, names = self._turns, self._names
        edge = self._edge[action]
        point = turns.point[edge]
        infoset, report = turns.infoset[point], turns.report[edge]
        if infoset < 0:
            return "", "leave before the start", ""
        if turns.moves[point]:
            does = f"play {names.action(infoset, turns.place[edge])}"
        elif report == LEAVE:
            does = "leave"
        else:
            does = "report the truth" if report == infoset else f"report '{names.infoset(report)}'"
        hears = "" if turns.advice[point] == NOTHING else names.sequence(turns.advice[point])
        return hears, does, names.infoset(infoset)
