"""The look-ups for concepts that need the whole game: open reports, and the belief DAG."""

import functools
from typing import Any

import numpy as np

from mediated_spiel.program.beliefs.belief_dag import BeliefDag
from mediated_spiel.program.numbers.space import Space
from mediated_spiel.program.protocol.reports import find_reports
from mediated_spiel.program.protocol.trie import Trie
from mediated_spiel.tree.infosets import Infosets


class ReportTable:
    """What a player who may lie can report."""

    def __init__(self, infosets: Infosets) -> None:
        self._infosets = infosets
        reports = find_reports(infosets.tree)
        self._open_to = functools.cache(reports.open_to)
        self.most = int(np.diff(reports.first_follower).max())

    def options(self, state: Any, last_report: Any, advice: int) -> list[Any]:
        """Returns a position for each report open at `state`, after this report and advice."""
        infosets, sequence = self._infosets, state.current_player()
        if last_report is not None:
            sequence = infosets.tree.first_sequence[infosets.number(last_report)] + advice
        return list(map(infosets.state_in, self._open_to(sequence, infosets.number(state))))


class BeliefTable:
    """Follows the true history down the belief DAG.

    A *place* is (the transcript's last edge, the DAG's last action). It starts at (0, 0).

    Attributes:
      decision: [beliefs] the DAG's decision for the number that information states give a belief.
    """

    def __init__(self, infosets: Infosets, transcripts: Trie, dag: BeliefDag) -> None:
        self._infosets, self._transcripts, self._dag = infosets, transcripts, dag
        self._locate = functools.cache(self._search)
        self.decision = _depth_first(dag.space)
        self._number = np.argsort(self.decision).tolist()

    def belief(self, place: tuple[int, int], state: Any) -> tuple[int, Any, bool]:
        """Returns the next belief before `state`'s move, a position in the set that it decides,
        and whether it has a choice."""
        _, belief = self._locate(place, self._infosets.number(state))
        first, end = self._dag.space.first_action[belief : belief + 2]
        return (
            self._number[belief],
            self._infosets.state_in(int(self._dag.infoset[belief])),
            end - first > 1,
        )

    def decide(
        self, place: tuple[int, int], state: Any, choice: int
    ) -> tuple[tuple[int, int], int | None]:
        """Returns the place after `choice`, and the mover's advice if that is now settled."""
        infoset = self._infosets.number(state)
        first_edge, belief = self._locate(place, infoset)
        action = int(self._dag.space.first_action[belief]) + choice
        if self._dag.infoset[belief] != infoset:
            return (place[0], action), None
        advice = int(self._dag.first_advice[belief]) + choice
        return (first_edge + advice, action), advice

    def _search(self, place: tuple[int, int], infoset: int) -> tuple[int, int]:
        """Returns the true transcript point's first edge, and the part that holds that point."""
        edge, action = place
        point = self._transcripts.find(edge, infoset)
        assert point is not None, "The transcripts hold every history of the protocol."
        trie = self._transcripts
        member = trie.space.owner[trie.action_of_edge[trie.first_edge[point]]]
        space = self._dag.space
        parts = space.child[space.first_child[action] : space.first_child[action + 1]].tolist()
        belief = next(part for part in parts if member in self._dag.members(part))
        return int(self._transcripts.first_edge[point]), belief


def _depth_first(space: Space) -> list[int]:
    """Lists each decision once its last parent is. Users' policies are keyed by this order."""
    waiting, order, ready = np.bincount(space.child).tolist(), [], [0]
    first = space.first_child[space.first_action].tolist()
    while ready:
        order.append(decision := ready.pop())
        for child in space.child[first[decision] : first[decision + 1]].tolist():
            waiting[child] -= 1
            if not waiting[child]:
                ready.append(child)
    return order
