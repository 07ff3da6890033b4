"""What happens, and what the mediator recommends, as tables."""

import numpy as np

from mediated_spiel.plumbing.table import Cell, Table
from mediated_spiel.program.solution import Solution
from mediated_spiel.program.space import owners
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
    if solution.program.beliefs:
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
    space, remembers = trie.space, program.problem.rules.remembers

    def row(action: int) -> tuple[Cell, ...]:
        decision = space.owner[action]
        point = trie.decisions[decision]
        infoset = trie.token[point]
        return (
            int(tree.player[infoset]),
            play.transcripts[decision].item(),
            names.action(infoset, action - int(space.first_action[decision])),
            solution.candidate.strategy[action].item(),
            tree.names[infoset],
            *([names.transcript(point)] if remembers else []),
        )

    shown = (space.owner > 0) & (play.plan > NEGLIGIBLE)
    actions = _likeliest_first(shown, play.transcripts[space.owner])
    title = "Recommendations (those with reached 0 follow a deviation)"
    columns = (*_COLUMNS, "after") if remembers else _COLUMNS
    return Table.of(title, columns, actions, row, max_rows)


def _likeliest_first(shown: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Returns the places that are `shown`. Those whose chances differ by rounding keep order."""
    places = np.flatnonzero(shown)
    return places[np.argsort(-chances[places].astype(np.float32), kind="stable")]
