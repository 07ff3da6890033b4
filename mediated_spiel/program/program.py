"""The program: maximise the objective, subject to no player gaining by any deviation."""

import dataclasses

import numpy as np
import scipy.sparse

from mediated_spiel.plumbing.errors import GameTooLargeError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.belief_dag import BeliefDag, build_belief_dag
from mediated_spiel.program.core import Core
from mediated_spiel.program.floors import ScaledFloor, scale_floors
from mediated_spiel.program.matrix import Matrix
from mediated_spiel.program.rounding import rounding_share
from mediated_spiel.program.scaling import (
    ScaledObjective,
    ScaledPayoffs,
    scale_objective,
    scale_payoffs,
)
from mediated_spiel.program.transcripts import Transcripts, run_protocol
from mediated_spiel.program.trie import Trie
from mediated_spiel.question.objectives import ObjectiveLike
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import GameTree
from mediated_spiel.tree.walk import walk

# Up to so many entries, a second matrix for a finer bound on rounding costs nothing to speak of.
_MOST_STAKES = 100_000
# For when the transcripts do not fit: a concept that has fewer.
_COARSER = {
    "ce": "efce",
    "efce": "nfcce",
    "efcce": "nfcce",
    "comm": "cert",
    "cert": "nfccert",
    "ccert": "nfccert",
}
# For when the belief DAG does not fit: the concept with the same deviations, which needs none.
_REMEMBERING = {"ce": "efce", "efce": "cert", "efcce": "ccert", "nfcce": "nfccert"}


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Program(Core):
    """A problem's `Core`, with what its numbers mean in the game.

    Attributes:
      transcripts: the mediator's trie. Its actions are the mediator's sequences.
      deviations: the deviators' trie. Its root has an action for each of the problem's players,
        and then for each floor.
      beliefs: the belief DAG, which is the mediator's space if the mediator has imperfect recall.
      honest_points: how many of the transcripts' first points direct play can reach.
      honest_sequence: [leaves] the mediator's last sequence under direct play, or -1.
    """

    problem: Problem
    tree: GameTree
    payoffs: ScaledPayoffs
    transcripts: Trie
    deviations: Trie
    beliefs: BeliefDag | None
    floors: tuple[ScaledFloor, ...]
    honest_points: int
    honest_sequence: np.ndarray

    @property
    def base_tree(self) -> GameTree:
        """The tree whose information states are the base game's, even if whole plans are picked."""
        return self.problem.plans.tree if self.problem.plans else self.tree

    @property
    def may_be_infeasible(self) -> bool:
        """Without floors, every concept but `mechanism` has an equilibrium."""
        return self.problem.rules.seated or bool(self.floors)

    def leaf_probabilities(self, plan: np.ndarray) -> np.ndarray:
        """Returns [leaves] the outcomes' probabilities under the mediator's `plan`."""
        reach = self.tree.reach[self.tree.leaves]
        return np.where(self.honest_sequence >= 0, reach * plan[self.honest_sequence], 0.0)

    def with_members(self, budget: Budget) -> "Program":
        """Returns the same program, with the members of its beliefs listed."""
        if self.beliefs is None or len(self.beliefs.member_spans):
            return self
        beliefs = build_belief_dag(
            self.tree, self.transcripts, budget, rank=self.beliefs.rank, keep_members=True
        )
        return dataclasses.replace(self, beliefs=beliefs, mediator=beliefs.space)

    def with_objective(self, objective: ObjectiveLike) -> "Program":
        """Returns the program for another objective, sharing all that does not depend on it."""
        problem = self.problem.with_objective(objective)
        scaled = scale_objective(
            problem.objective, problem, self.tree, self.payoffs, self.honest_sequence >= 0
        )
        terms = _terms(self.tree, scaled, self.honest_sequence, self.mediator.num_sequences)
        return dataclasses.replace(self, problem=problem, objective=scaled, terms=terms)


def build_program(
    problem: Problem,
    budget: Budget,
    *,
    tree: GameTree | None = None,
    rank: np.ndarray | None = None,
    keep_members: bool = False,
    with_beliefs: bool = True,
) -> Program:
    """Builds the program, from `tree` if the game is already walked.

    `rank` and `keep_members` go to `build_belief_dag`. A program without its beliefs can judge a
    given plan, but must not be solved: its mediator would remember too much.
    """
    tree = tree or walk(problem, budget)
    alternatives = _COARSER
    try:
        payoffs = scale_payoffs(tree)
        run = run_protocol(problem, tree, payoffs.values, budget)
        transcripts, deviations = run.mediator, run.deviators
        honest = np.where(run.honest_edge >= 0, transcripts.action_of_edge[run.honest_edge], -1)
        floors, honest_points = scale_floors(problem, tree, payoffs, honest >= 0), run.honest_points
        entries = _gains(problem, tree, payoffs, floors, run, honest, budget)
        del run
        stakes = None
        if entries.nnz <= _MOST_STAKES:
            sizes = abs(entries.data), (entries.col, entries.row)
            stakes = Matrix.of(scipy.sparse.coo_array(sizes, shape=entries.shape[::-1]))
        gains = entries.tocsr()
        del entries
        gains.eliminate_zeros()
        losses = gains.T.tocsr()
        losses.data *= -1
        beliefs = None
        if with_beliefs and (problem.rules.correlated or tree.forgetful):
            alternatives = _REMEMBERING
            beliefs = build_belief_dag(
                tree, transcripts, budget, rank=rank, keep_members=keep_members
            )
        objective = scale_objective(problem.objective, problem, tree, payoffs, honest >= 0)
        terms = _terms(tree, objective, honest, gains.shape[0])
    except (GameTooLargeError, MemoryError) as error:
        cause = str(error) if isinstance(error, GameTooLargeError) else "Memory ran out."
        advice = "Method deep_psro needs no table for cert, ccert, nfccert or mechanism."
        if problem.concept in alternatives:
            advice = f"Concept {alternatives[problem.concept]} needs less."
        raise GameTooLargeError(
            f"{problem.name} under {problem.concept}: {cause} {advice}"
        ) from None
    mediator, matrix = beliefs.space if beliefs else transcripts.space, Matrix.of(gains)
    spreads = payoffs.spread[problem.players]
    return Program(
        mediator=mediator,
        deviators=deviations.space,
        gains=matrix,
        losses=Matrix.of(losses),
        terms=terms,
        objective=objective,
        gain_units=np.append(payoffs.unit[problem.players], [floor.unit for floor in floors]),
        gain_shares=np.append(spreads / (spreads.max() or 1.0), np.ones(len(floors))),
        payoff_range=float(spreads.max()),
        rounding=rounding_share(tree, mediator, deviations.space, matrix),
        stakes=stakes,
        problem=problem,
        tree=tree,
        payoffs=payoffs,
        transcripts=transcripts,
        deviations=deviations,
        beliefs=beliefs,
        floors=floors,
        honest_points=honest_points,
        honest_sequence=honest,
    )


def _gains(
    problem: Problem,
    tree: GameTree,
    payoffs: ScaledPayoffs,
    floors: tuple[ScaledFloor, ...],
    run: Transcripts,
    honest: np.ndarray,
    budget: Budget,
) -> scipy.sparse.coo_array:
    """Returns what each deviation earns, minus what direct play does, leaf by leaf."""
    edges = run.mediator.first_edge[-1].item() + run.deviators.first_edge[-1].item()
    budget.check("building the payoff matrix", 36 * len(run.entry_values) + 32 * edges)
    shape = run.mediator.space.num_actions, run.deviators.space.num_actions
    leaves = np.flatnonzero(honest >= 0)
    rows = [run.mediator.action_of_edge[run.entry_edges[:, 0]]]
    columns = [run.deviators.action_of_edge[run.entry_edges[:, 1]]]
    values = [run.entry_values]
    for player, edge in zip(problem.players, run.baseline_edge, strict=True):
        rows.append(honest[leaves])
        columns.append(np.full(len(leaves), run.deviators.action_of_edge[edge], np.int32))
        values.append(-tree.reach[tree.leaves[leaves]] * payoffs.values[leaves, player])
    for root, floor in enumerate(floors, len(problem.players)):
        rows.append(np.append(honest[leaves], np.int32(0)))
        columns.append(np.full(len(leaves) + 1, root, np.int32))
        values.append(
            np.append(-tree.reach[tree.leaves[leaves]] * floor.values[leaves], floor.level)
        )
    cells = np.concatenate(rows), np.concatenate(columns)
    del rows, columns
    return scipy.sparse.coo_array((np.concatenate(values), cells), shape=shape)


def _terms(
    tree: GameTree, objective: ScaledObjective, honest: np.ndarray, sequences: int
) -> Matrix:
    leaves, terms = np.nonzero(objective.values)
    values = objective.values[leaves, terms] * tree.reach[tree.leaves[leaves]]
    shape = objective.values.shape[1], sequences
    return Matrix.of(scipy.sparse.coo_array((values, (terms, honest[leaves])), shape=shape))
