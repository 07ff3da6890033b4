"""A solved mediator that hands out recommendations turn by turn."""

import numpy as np

from mediated_spiel.plumbing.checks import check_seat
from mediated_spiel.plumbing.errors import MediatedSpielError
from mediated_spiel.program import tokens
from mediated_spiel.program.solution import Solution
from mediated_spiel.results.playing.pure_plans import PurePlans
from mediated_spiel.results.playing.seat_policy import SeatLotteries


class Mediator:
    """Call `recommend` once at every turn, forced ones too, and `restart` between games."""

    def __init__(self, solution: Solution, random: np.random.Generator) -> None:
        self._program = program = solution.program
        self._strategy, self._random = solution.candidate.strategy, random
        self._rules, self._tree, self._trie = (
            program.problem.rules,
            program.tree,
            program.transcripts,
        )
        self._plans = PurePlans(program) if program.beliefs else None
        self._lotteries = SeatLotteries(solution) if self._rules.seated else None
        self.restart()

    def restart(self, outsider: int | None = None) -> None:
        """Starts a new game. A player who leaves before the start is named as the `outsider`."""
        seats = self._program.problem.game.num_players()
        # Each player's last report and recommendation as a sequence, or None once they are out.
        self._last: list[int | None] = list(range(seats))
        # The transcript so far, or None once it is one that no single deviator can cause.
        self._edge: int | None = 0
        self._advice: np.ndarray | None = None
        if outsider is not None:
            check_seat("outsider", outsider, self._program.problem.players)
            self._last[outsider] = None
            if self._rules.leave_at_start:
                self._hear_silence(outsider)

    def recommend(self, player: int, report: str | None) -> int | None:
        """Returns the action for `player`, who reports an information state string, or None.

        None as the report is silence. A player who is silent, or whose report cannot follow their
        last report and recommendation, is out and gets None from then on. In a mechanism the
        mediator's seat gets its move, and any other seat its direct action.
        """
        check_seat("player", player, list(range(len(self._last))))
        if not isinstance(report, str | None):
            raise MediatedSpielError(
                f"report must be an information state string or None, not {report!r}. "
                "Pass state.information_state_string(player)."
            )
        infoset = None if report is None else self._tree.index.get((player, report))
        if self._rules.seated:
            place = None if infoset is None else self._seated(player, infoset)
        else:
            place = self._mediated(player, infoset)
        return None if infoset is None or place is None else self._tree.legal[infoset][place]

    def _seated(self, player: int, infoset: int) -> int:
        assert self._lotteries is not None
        if player != self._program.problem.mediator:
            return int(self._tree.direct[infoset])
        return self._planned(infoset) if self._plans else self._draw(self._lotteries.at(infoset))

    def _mediated(self, player: int, infoset: int | None) -> int | None:
        place = None
        if infoset is not None and self._tree.parent_sequence[infoset] == self._last[player]:
            place = self._planned(infoset) if self._plans else self._remembered(player, infoset)
        if infoset is None or place is None:
            self._last[player] = None
            self._hear_silence(player)
        else:
            self._last[player] = int(self._tree.first_sequence[infoset]) + place
        return place

    def _planned(self, infoset: int) -> int:
        assert self._plans is not None
        if self._advice is None:
            self._advice = self._plans.advice(self._plans.draw(self._strategy, self._random))
        return int(self._advice[infoset])

    def _remembered(self, player: int, report: int) -> int | None:
        """Returns the advice after `report`, or None for a report that counts as silence."""
        trie, point = self._trie, self._point(report)
        if point is None:
            if self._point(tokens.silence(player)) is not None:
                return None
            self._edge = None
            return int(self._random.integers(self._tree.num_actions[report]))
        edges = trie.action_of_edge[trie.first_edge[point] : trie.first_edge[point + 1]]
        place = self._draw(self._strategy[edges]) if len(edges) > 1 else 0
        self._edge = int(trie.first_edge[point]) + place
        return place

    def _hear_silence(self, player: int) -> None:
        if self._rules.remembers:
            point = self._point(tokens.silence(player))
            self._edge = None if point is None else int(self._trie.first_edge[point])

    def _point(self, token: int) -> int | None:
        return None if self._edge is None else self._trie.find(self._edge, token)

    def _draw(self, lottery: np.ndarray) -> int:
        totals = lottery.cumsum()
        return int(totals.searchsorted(self._random.random() * totals[-1], "right"))
