"""The base game's own names for actions, histories and transcripts."""

from collections.abc import Sequence

import numpy as np

from mediated_spiel.program.program import Program
from mediated_spiel.program.protocol import tokens
from mediated_spiel.question.staging import reporting_name
from mediated_spiel.tree.infosets import Infosets


class Names:
    """Asks the game for names as they are needed, since the tree keeps only action ids."""

    def __init__(self, program: Program) -> None:
        self._program, self._tree = program, program.tree
        self._infosets = Infosets(program.problem, program.tree)

    def action(self, infoset: int, place: int) -> str:
        """Returns the name of the action at that place among the set's legal ones."""
        state = self._infosets.state_in(int(infoset))
        return state.action_to_string(state.current_player(), self._tree.legal[infoset][place])

    def sequence(self, sequence: int) -> str:
        """Returns the name of a sequence's last action."""
        infoset = _run_of(self._tree.first_sequence, sequence)
        return self.action(infoset, sequence - self._tree.first_sequence[infoset])

    def infoset(self, infoset: int) -> str:
        """Returns the base game's information state, for a set of an added turn too."""
        tree = self._tree
        added = tree.reports_first and not tree.has_reported[infoset]
        return tree.names[infoset].removesuffix(reporting_name("") * bool(added))

    def history(self, actions: Sequence[int]) -> str:
        """Returns the names of some moves of the base game."""
        state, moves = self._program.problem.base_root(), []
        for action in actions:
            moves.append(state.action_to_string(state.current_player(), action))
            state = state.child(action)
        return ", ".join(moves)

    def transcript(self, point: int) -> str:
        """Returns what the mediator has heard and said before this point of its trie."""
        trie, turns = self._program.transcripts, []
        while (edge := trie.parent_edge[point]) > 0:
            point = _run_of(trie.first_edge, edge)
            token = int(trie.token[point])
            if token <= tokens.FIRST_CHANCE:
                turns.append(f"chance outcome {tokens.chance(token)}")
            elif token >= 0 and self._tree.reports_first:
                player, told = self._tree.player[token], self._tree.has_reported[token]
                advice = self.action(token, trie.places[edge])
                words = f"told {advice}" if told else f"at '{self.infoset(token)}'"
                turns.append(f"player {player} {words}")
            elif token < 0:
                at_start = (
                    self._program.problem.rules.leave_at_start and not trie.parent_edge[point]
                )
                turns.append(f"player {tokens.silence(token)} {'left' if at_start else 'silent'}")
            else:
                advice = self.action(token, trie.places[edge])
                report = self._tree.names[token]
                turns.append(f"player {self._tree.player[token]} at '{report}' told {advice}")
        return "; ".join(reversed(turns))


def _run_of(starts: np.ndarray, position: int) -> int:
    return int(np.searchsorted(starts, starts.dtype.type(position), "right")) - 1
