"""A solved mediator that hands out recommendations turn by turn."""

import dataclasses
import warnings

import numpy as np

from mediated_spiel.plumbing.checks import check_seat, check_whole
from mediated_spiel.plumbing.errors import MediatedSpielError, outside_package
from mediated_spiel.program.protocol import tokens
from mediated_spiel.program.solution import Solution
from mediated_spiel.question.staging import reporting_name
from mediated_spiel.results.playing.naming import Naming
from mediated_spiel.results.playing.pure_plans import pure_plans
from mediated_spiel.results.reading.lotteries import SeatLotteries


@dataclasses.dataclass
class _Move:
    """A simultaneous move that is under way.

    Attributes:
      edge, last: the mediator's, before the move.
      reports: by player, in turn order.
      presumed: the players whose reports did not come from `hear`.
      done: those whose turn to move is over.
    """

    edge: int | None
    last: list[int | None]
    reports: dict[int, str | None] = dataclasses.field(default_factory=dict)
    presumed: set[int] = dataclasses.field(default_factory=set)
    done: list[int] = dataclasses.field(default_factory=list)


class Mediator:
    """Call `recommend` once at every turn, forced ones too, and `restart` between games.

    Under `reports="first"`, call `hear` for each mover of a simultaneous move before any of them is
    advised. Under `bce`, call `observe` at each move of chance.
    """

    def __init__(self, solution: Solution, random: np.random.Generator) -> None:
        self._program = program = solution.program
        self._strategy, self._random = solution.candidate.strategy, random
        self._rules, self._tree, self._trie = (
            program.problem.rules,
            program.base_tree,
            program.transcripts,
        )
        self._plans = pure_plans(solution) if program.draws_plans else None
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
        self._move: _Move | None = None
        symmetry = self._program.symmetry
        self._naming = symmetry and Naming(symmetry, self._tree)
        if outsider is not None:
            check_seat("outsider", outsider, self._program.problem.players)
            self._last[outsider] = None
            if self._rules.leave_at_start:
                self._hear_silence(outsider)

    def hear(self, player: int, report: str | None) -> None:
        """Takes the report of a simultaneous mover, or None for silence. Call it in turn order."""
        self._check(player, report)
        if not self._tree.reports_first:
            raise MediatedSpielError(
                "This mediator hears each report at the mover's own turn. Call only recommend."
            )
        self._move = self._move or _Move(self._edge, self._last.copy())
        self._move.reports[player] = report
        name = None if report is None else reporting_name(report)
        self._mediated(player, None if name is None else self._tree.index.get((player, name)))

    def observe(self, outcome: int) -> None:
        """Shows the mediator chance's action. It looks only under concept bce."""
        check_whole("outcome", outcome, 0)
        if self._rules.watches:
            self._follow(tokens.chance(int(outcome)))

    def recommend(self, player: int, report: str | None) -> int | None:
        """Returns the action for `player`, who reports an information state string, or None.

        None as the report is silence. A player who is silent, or whose report cannot follow their
        last report and recommendation, is out and gets None from then on. In a mechanism the
        mediator's seat gets its move, and any other seat its direct action.
        """
        self._check(player, report)
        ahead = self._trie.token[self._next_points()] if self._rules.watches else ()
        if len(ahead) and max(ahead) <= tokens.FIRST_CHANCE:
            raise MediatedSpielError(
                "Under bce the mediator sees chance. Call observe(outcome) first."
            )
        move = self._heard_out(player, report) if self._tree.reports_first else None
        if move and not self._keeps_to_report(move, player, report):
            return None
        infoset = None if report is None else self._tree.index.get((player, report))
        if self._rules.seated:
            place = None if infoset is None else self._seated(player, infoset)
        else:
            place = self._mediated(player, infoset)
        return None if infoset is None or place is None else self._tree.legal[infoset][place]

    def _check(self, player: int, report: str | None) -> None:
        check_seat("player", player, list(range(len(self._last))))
        if not isinstance(report, str | None):
            raise MediatedSpielError(
                f"report must be an information state string or None, not {report!r}. "
                "Pass state.information_state_string(player)."
            )

    def _heard_out(self, player: int, report: str | None) -> _Move:
        """Stands in for the calls of `hear` that were left out, or raises if there is doubt.

        It must be certain who moves next, and direct play must allow them only one report, to
        which `_keeps_to_report` later holds them.
        """
        told = self._move is not None and player in self._move.reports
        if not told:
            self.hear(player, report)
        move, tree, trie = self._move, self._tree, self._trie
        assert move is not None
        while not move.done and len(points := self._next_points()):
            heard = trie.token[points]
            turns = {tree.player[t] if t >= 0 else tokens.silence(t) for t in heard.tolist()}
            movers = turns - set(move.reports)
            if not movers or (told and player in turns):
                break
            mover, honest = int(min(movers)), points < self._program.honest_points
            reports = heard[(honest if honest.any() else True) & (heard >= 0)]
            out = self._last[mover] is None and not self._rules.watches
            if len(turns) > 1 or not (out or (len(reports) == 1 and not self._naming)):
                raise _unheard(mover, "moves" if len(turns) == 1 else "may move")
            move.presumed.add(mover)
            name = None if out else tree.names[reports[0]].removesuffix(reporting_name(""))
            self.hear(mover, name)
        return move

    def _keeps_to_report(self, move: _Move, player: int, report: str | None) -> bool:
        """A mover who has reported is advised on that. One who will not listen is then out."""
        if player in move.presumed and move.reports[player] not in (None, report):
            if any(move.reports[other] is not None for other in move.done):
                raise _unheard(player, "moves")
            # Nobody has been advised on the wrong report, so the move is heard anew.
            self._edge, self._last = move.edge, move.last.copy()
            for mover, said in (move.reports | {player: report}).items():
                self.hear(mover, said)
            for mover in move.done:
                self._mediated(mover, None)
        move.done.append(player)
        self._move = move if len(move.done) < len(move.reports) else None
        heard = move.reports[player]
        if heard is None or heard == report or self._last[player] is None:
            return True
        if not self._rules.disobey:
            warnings.warn(
                f"Under {self._program.problem.concept} a player who has reported must obey, so "
                f"the equilibrium promises nothing if player {player} does not. Let them be silent "
                f"instead, as with outsider={player}.",
                stacklevel=outside_package(),
            )
        self._mediated(player, self._tree.index[player, heard])
        self._last[player] = None
        return False

    def _next_points(self) -> np.ndarray:
        return np.empty(0, np.int64) if self._edge is None else self._trie.after(self._edge)

    def _seated(self, player: int, infoset: int) -> int:
        assert self._lotteries is not None
        if player != self._program.problem.mediator:
            return int(self._tree.direct[infoset])
        return self._planned(infoset) if self._plans else self._draw(self._lotteries.at(infoset))

    def _mediated(self, player: int, infoset: int | None) -> int | None:
        place = None
        follows = infoset is not None and self._tree.parent_sequence[infoset] == self._last[player]
        if infoset is not None and (follows or self._rules.watches):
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
            self._advice = self._plans.advice(self._plans.draw(self._random))
        return int(self._advice[infoset])

    def _remembered(self, player: int, report: int) -> int | None:
        """Returns the advice after `report`, or None for a report that counts as silence."""
        trie, point = (
            self._trie,
            self._point(self._naming.report(report) if self._naming else report),
        )
        if point is None:
            if self._point(tokens.silence(player)) is not None:
                return None
            self._edge = None
            return int(self._random.integers(self._tree.num_actions[report]))
        edges = trie.action_of_edge[trie.first_edge[point] : trie.first_edge[point + 1]]
        place = self._draw(self._strategy[edges]) if len(edges) > 1 else 0
        self._edge = int(trie.first_edge[point]) + place
        if self._naming:
            return self._naming.advise(report, int(trie.places[self._edge]), self._random)
        return place

    def _hear_silence(self, player: int) -> None:
        if self._rules.remembers:
            self._follow(tokens.silence(player))

    def _follow(self, token: int) -> None:
        point = self._point(token)
        self._edge = None if point is None else int(self._trie.first_edge[point])

    def _point(self, token: int) -> int | None:
        return None if self._edge is None else self._trie.find(self._edge, token)

    def _draw(self, lottery: np.ndarray) -> int:
        totals = lottery.cumsum()
        return int(totals.searchsorted(self._random.random() * totals[-1], "right"))


def _unheard(mover: int, moves: str) -> MediatedSpielError:
    return MediatedSpielError(
        f"Player {mover} {moves} at the same time, and must report before anybody is advised. "
        "Call hear(player, report) for each mover, and then recommend. Or solve with "
        'reports="in_turn".'
    )
