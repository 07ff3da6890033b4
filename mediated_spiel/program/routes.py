"""Picks how much of a program to build. docs/routes.md describes the routes."""

import contextlib

from mediated_spiel.plumbing.errors import (
    GameTooLargeError,
    MediatedSpielError,
    UnsupportedGameError,
)
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.program.constant_sum import is_settled_by_nash
from mediated_spiel.program.program import Program, build_program, build_relaxed
from mediated_spiel.program.symmetry.automorphisms import Automorphisms
from mediated_spiel.question.problem import Problem
from mediated_spiel.tree.game_tree import GameTree

# Lies multiply a program so much that, from this many nodes, symmetries are looked for first.
_LARGE_TREE = 10_000
# About what it takes to build and solve a whole program, for each leaf that pays a deviator.
_BYTES_PER_ENTRY, _SECONDS_PER_ENTRY = 150, 1e-6
# The same for each action and edge of a belief DAG.
_BYTES_PER_BELIEF_ENTRY, _SECONDS_PER_BELIEF_ENTRY = 50, 1e-6
# A DAG is given up beyond this size and this multiple of its transcripts, but never while tiny.
_LARGE_DAG, _DAG_TO_TRANSCRIPTS, _TINY_DAG = 25_000_000, 100, 1_000_000


def build_by_route(problem: Problem, budget: Budget, tree: GameTree, route: str) -> Program:
    """Returns a program for method auto or exact. Any other method needs the route `whole`."""
    if route == "whole":
        return build_program(problem, budget, tree=tree)
    if route == "deviations":
        return build_relaxed(problem, budget, tree, replay=True).with_beliefs(budget)
    if route == "plans":
        if not problem.rules.correlated:
            raise MediatedSpielError(
                f"Route plans is for nfcce, efcce, efce and ce, not {problem.concept}. Remove it."
            )
        relaxed = build_relaxed(problem, budget, tree)
        return relaxed if tree.num_actions.max(initial=0) > 1 else relaxed.with_beliefs(budget)
    if route == "symmetry":
        if program := _on_orbits(problem, budget, tree):
            return program
        raise UnsupportedGameError(
            f"Route symmetry needs concept comm or cert, no objective function, and actions that "
            f"can be exchanged. {problem.name} under {problem.concept} lacks one. Remove it."
        )
    return _whatever_fits(problem, budget, tree)


def _whatever_fits(problem: Problem, budget: Budget, tree: GameTree) -> Program:
    merged = None
    if problem.rules.correlated and is_settled_by_nash(problem, tree) and len(tree.player):
        return build_relaxed(problem, budget, tree)
    if early := problem.rules.lie and len(tree.infoset) > _LARGE_TREE:
        with contextlib.suppress(GameTooLargeError, MemoryError):
            merged = _on_orbits(problem, budget, tree)
    room = min(budget.memory / _BYTES_PER_ENTRY, budget.seconds_left / _SECONDS_PER_ENTRY)
    if merged and merged.whole_entries > room:
        return merged
    try:
        program = build_relaxed(problem, budget, tree, replay=None)
    except GameTooLargeError as error:
        refusal = GameTooLargeError(str(error))  # The traceback would keep the arrays alive.
    else:
        return _with_beliefs_if_few(program, budget)
    with contextlib.suppress(GameTooLargeError, MemoryError):
        merged = merged if early else _on_orbits(problem, budget, tree)
    if merged is None:
        raise refusal
    return merged


def _with_beliefs_if_few(program: Program, budget: Budget) -> Program:
    if not program.problem.rules.correlated:
        return program.with_beliefs(budget)
    most = min(
        max(_LARGE_DAG, _DAG_TO_TRANSCRIPTS * program.mediator.size),
        budget.memory / _BYTES_PER_BELIEF_ENTRY,
        max(budget.seconds_left / _SECONDS_PER_BELIEF_ENTRY, _TINY_DAG),
    )
    with contextlib.suppress(GameTooLargeError):
        return program.with_beliefs(budget, most=most)
    return build_relaxed(program.problem, budget, program.tree) if program.replayed else program


def has_orbits(problem: Problem) -> bool:
    """Returns whether the protocol shows each side its labels one at a time, as merging needs."""
    rules = problem.rules
    return rules.remembers and rules.disobey and not (rules.watches or problem.has_function)


def _on_orbits(problem: Problem, budget: Budget, tree: GameTree) -> Program | None:
    symmetry = Automorphisms(tree, budget).find() if has_orbits(problem) else None
    return symmetry and build_relaxed(problem, budget, tree, symmetry=symmetry)
