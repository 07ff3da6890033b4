"""What happens, and what the mediator recommends, as tables."""

import numpy as np

from mediated_spiel.plumbing.table import Cell, Table
from mediated_spiel.program.numbers.space import owners
from mediated_spiel.program.solution import Solution
from mediated_spiel.results.reading.direct_play import NEGLIGIBLE, DirectPlay
from mediated_spiel.results.reading.names import Names

_COLUMNS = ("player", "reached", "recommendation", "probability", "information state")


def outcomes(solution: Solution, max_rows: int | None) -> Table:
    """Returns the leaves that direct play reaches, likeliest first."""
    tree, names = solution.program.tree, Names(solution.program)
    play = DirectPlay(solution)
    chances = play.leaves
    if solution.program.problem.plans:  # Many profiles of plans lead to one history.
        chances, first = np.zeros_like(chances), dict[tuple[int, ...], int]()
        for leaf, history in play.histories():
            chances[first.setdefault(history, leaf)] += play.leaves[leaf]

    def row(leaf: int) -> tuple[Cell, ...]:
        return chances[leaf].item(), *tree.payoffs[leaf].tolist(), names.history(play.history(leaf))

    seats = (f"payoff {seat}" for seat in range(tree.payoffs.shape[1]))
    columns = ("probability", *seats, "history")
    leaves = _likeliest_first(chances > NEGLIGIBLE, chances)
    return Table.of("Outcomes under direct play", columns, leaves, row, max_rows)


def recommendations(solution: Solution, max_rows: int | None) -> Table:
    """Returns a row for each action that the mediator may pick where it has a choice."""
    if solution.program.draws_plans:
        return _by_information_set(solution, max_rows)
    return _by_transcript(solution, max_rows)


def _by_information_set(solution: Solution, max_rows: int | None) -> Table:
    """A mediator that draws a plan has lotteries only as shares of direct play."""
    program, play = solution.program, DirectPlay(solution)
    tree, names, seat = program.tree, Names(program), program.problem.mediator
    seats = tree.first_sequence[0]
    infoset_of = owners(tree.first_sequence)
    chooses = (tree.num_actions > 1) & (seat is None or tree.player == seat)

    def row(entry: int) -> tuple[Cell, ...]:
        infoset = infoset_of[entry]
        reached = play.infosets[infoset].item()
        share = play.sequences[seats + entry].item() / reached
        advice = names.sequence(seats + entry)
        return int(tree.player[infoset]), reached, advice, share, tree.names[infoset]

    shown = chooses[infoset_of] & (play.sequences[seats:] > NEGLIGIBLE)
    entries = _likeliest_first(shown, play.infosets[infoset_of])
    return Table.of("Recommendations under direct play", _COLUMNS, entries, row, max_rows)


def _by_transcript(solution: Solution, max_rows: int | None) -> Table:
    """Includes the transcripts that only a deviator leads to, where the threats are."""
    program, play = solution.program, DirectPlay(solution)
    tree, trie, names = program.tree, program.transcripts, Names(program)
    remembers = program.problem.rules.remembers
    point_of, action_of = owners(trie.first_edge), trie.action_of_edge
    reached = play.transcripts[point_of]

    def row(edge: int) -> tuple[Cell, ...]:
        point, copies = point_of[edge], trie.copies(edge)
        infoset, alone = trie.token[point], trie.first_edge[point + 1] - trie.first_edge[point] == 1
        return (
            int(tree.player[infoset]),
            reached[edge].item(),
            names.action(infoset, trie.places[edge]) + f" (any of {copies} alike)" * (copies > 1),
            1.0 if alone else solution.candidate.strategy[action_of[edge]].item(),
            tree.names[infoset],
            *([names.transcript(point)] if remembers else []),
        )

    chooses = (trie.token >= 0) & (np.append(tree.num_actions, 0)[np.maximum(trie.token, -1)] > 1)
    edges = _likeliest_first(chooses[point_of] & (play.plan[action_of] > NEGLIGIBLE), reached)
    title = "Recommendations (those with reached 0 follow a deviation)"
    title += ". Alike transcripts are shown as one" * bool(program.symmetry)
    columns = (*_COLUMNS, "after") if remembers else _COLUMNS
    return Table.of(title, columns, edges, row, max_rows)


def _likeliest_first(shown: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Returns the places that are `shown`. Those whose chances differ by rounding keep order."""
    places = np.flatnonzero(shown)
    return places[np.argsort(-chances[places].astype(np.float32), kind="stable")]
