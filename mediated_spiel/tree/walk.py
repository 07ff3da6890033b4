"""Walks a base game once into a `GameTree`, checking it on the way."""

import contextlib
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from mediated_spiel.games.common.position import CHANCE, TERMINAL, TreeTooLargeError
from mediated_spiel.plumbing.errors import (
    GameTooLargeError,
    MediatedSpielError,
    UnsupportedGameError,
    one_line,
    quiet_openspiel,
    within_memory,
)
from mediated_spiel.plumbing.limits import Budget, Clock
from mediated_spiel.question.objectives import LARGEST_NUMBER
from mediated_spiel.question.problem import FIRST, Problem
from mediated_spiel.tree.batched_walk import walk_in_batches
from mediated_spiel.tree.game_tree import CHANCE_NODE, LEAF, GameTree
from mediated_spiel.tree.size_estimate import estimate_nodes

_NOBODY = -1
_NODES_BETWEEN_CHECKS = 64
_SECONDS_BETWEEN_CHECKS = 0.05
_SECONDS_BEFORE_ESTIMATE = 0.3
_NODES_GLANCED_AT = 10_000
# The least memory that a node costs, from the walk to the solver of the smallest concept.
_BYTES_PER_NODE = 100
# By Markov's inequality, a game that fits is refused at most one time in this many.
_ESTIMATE_MARGIN = 10
_SAMPLING = (
    "Try smaller parameters, or method deep_psro, which samples the game under concept cert, "
    "ccert, nfccert or mechanism."
)
_FROM_ARRAYS = (
    "Route arrays of method auto needs no tree, and nor do its result's distribution(), "
    "payments(), prices() and save()."
)


def walk(problem: Problem, budget: Budget) -> GameTree:
    """Returns the tree of the problem's game, or refuses a game that is unfit or too large."""
    with within_memory(f"walking {problem.name}"):
        budget.check(f"walking {problem.name}")
        watch = _Watch(problem, budget)
        if form := problem.batched_form():
            with _blaming(problem):
                if tree := walk_in_batches(problem, form, budget.limits.max_depth, watch.check):
                    return tree
        walker, checked = _Walker(problem, budget), Clock.now()
        while walker.advance(_NODES_BETWEEN_CHECKS):
            if Clock.now() - checked > _SECONDS_BETWEEN_CHECKS:
                nodes = len(walker.inner) + len(walker.leaves)
                watch.check(nodes, _BYTES_PER_NODE * len(walker.action))
                checked = Clock.now()
        tree = walker.tree()
        if tree.forgetful:
            _refuse_if_absent_minded(problem, tree)
        return tree


def glance(problem: Problem) -> bool:
    """Runs the walk's checks on the first nodes only. Returns whether a mediator forgot in them."""
    walker = _Walker(problem, Budget())
    walker.advance(_NODES_GLANCED_AT)
    return walker.forgetful


def _refuse_if_absent_minded(problem: Problem, tree: GameTree) -> None:
    """A seat that meets one choice twice can do more by fresh draws than by mixing plans."""
    on_path: set[int] = set()
    pending = [0]  # A node to enter or, as its complement, a set to leave.
    while pending:
        if (node := pending.pop()) < 0:
            on_path.remove(~node)
            continue
        infoset, first, width = (
            int(a[node]) for a in (tree.infoset, tree.first_child, tree.num_children)
        )
        if infoset in on_path:
            raise UnsupportedGameError(
                f"The mediator of {problem.name} can meet {tree.names[infoset][:200]!r} twice in "
                "one play, and the best mechanism is then no linear program. Give the later turn "
                "an information set of its own."
            )
        if infoset >= 0 and width > 1:
            on_path.add(infoset)
            pending.append(~infoset)
        pending += (child for child in range(first, first + width) if tree.reach[child] > 0)


class _Watch:
    """Holds a walk to the budget, and estimates the game's size once the walk proves long."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget, self._start = problem, budget, Clock.now()
        self._estimated = False

    def check(self, nodes: int, more_bytes: int) -> None:
        seconds = Clock.now() - self._start
        long = seconds > _SECONDS_BEFORE_ESTIMATE or more_bytes > self._budget.memory
        if long and not self._estimated:
            self._estimated = True
            _refuse_if_huge(self._problem, self._budget, nodes / max(seconds, 1e-9))
        self._budget.check(f"walking {self._problem.name}", more_bytes)


def _refuse_if_huge(problem: Problem, budget: Budget, nodes_per_second: float) -> None:
    by_memory = budget.memory / _BYTES_PER_NODE
    by_time = nodes_per_second * max(budget.seconds_left, 0)
    with _blaming(problem):
        nodes = estimate_nodes(
            problem, enough=_ESTIMATE_MARGIN * by_memory, max_depth=budget.limits.max_depth
        )
    if nodes > _ESTIMATE_MARGIN * min(by_memory, by_time):
        limit = "max_memory_gib" if nodes > _ESTIMATE_MARGIN * by_memory else "time_limit"
        raise GameTooLargeError(
            f"{problem.name} is too large to enumerate within {limit}: random playouts put it at "
            f"{nodes:.0e} histories or more. {_FROM_ARRAYS if problem.is_of_arrays else _SAMPLING}"
        )


@contextlib.contextmanager
def _blaming(problem: Problem) -> Iterator[None]:
    """Reports whatever the game's own code raises as a fault of the game."""
    try:
        yield
    except (MediatedSpielError, MemoryError):
        raise
    except TreeTooLargeError as error:
        raise GameTooLargeError(f"{error} {_FROM_ARRAYS}") from None
    except Exception as error:
        suspects = "its parameters and the direct policy" if problem.direct else "its parameters"
        raise UnsupportedGameError(
            f"Playing {problem.name} raised {type(error).__name__}: {one_line(error)}. "
            f"Check {suspects}."
        ) from error


class _Walker:
    """A depth-first walk that can pause. Nodes are numbered as their parent is expanded."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        self.max_depth = budget.limits.max_depth
        self.seats = problem.game.num_players()
        self.forgetful = False
        # In order of visit, for inner nodes and then for leaves:
        self.inner, self.infoset, self.first_child = array("i"), array("i"), array("i")
        self.inner_reach = array("d")
        self.leaves, self.leaf_reach, self.leaf_payoffs = array("i"), array("d"), array("d")
        # By node:
        self.action = array("q", [-1])
        # By information set. A record is (set, first sequence, parent sequence, legal, direct).
        self.records: list[dict[str, tuple[Any, ...]]] = [{} for _ in range(self.seats)]
        self.num_infosets, self.num_sequences = 0, self.seats
        self.shared_legal: dict[tuple[int, ...], tuple[int, ...]] = {}
        # Entries are (node, action, parent). Siblings share their parent, which is (state, reach,
        # depth, each seat's sequence, deviator, mover, sequence minus node, direct action).
        start = (None, 1.0, 0, tuple(range(self.seats)), _NOBODY, CHANCE, 0, None)
        self.stack: list[tuple[int, int, tuple[Any, ...]]] = [(0, -1, start)]
        with _blaming(problem):
            self._require_names()

    def advance(self, num_nodes: int) -> bool:
        """Visits up to `num_nodes` more nodes. Returns whether any are left."""
        with _blaming(self.problem):
            self._visit(num_nodes)
        return bool(self.stack)

    def _visit(self, num_nodes: int) -> None:
        """Most nodes are leaves, so they do as little as they can."""
        stack, pop = self.stack, self.stack.pop
        add_leaf, weigh, pay = self.leaves.append, self.leaf_reach.append, self.leaf_payoffs.extend
        for _ in range(num_nodes):
            if not stack:
                return
            node, action, parent = pop()
            state = parent[0].child(action) if node else self.problem.root()
            player = state.current_player()
            if player == TERMINAL:
                add_leaf(node)
                weigh(parent[1])
                pay(state.returns())
            else:
                self._expand(node, action, parent, state, player)

    def _expand(
        self, node: int, action: int, parent: tuple[Any, ...], state: Any, player: int
    ) -> None:
        _, reach, depth, sequences, deviator, mover, shift, direct = parent
        if depth >= self.max_depth:
            raise GameTooLargeError(
                f"{self.problem.name} has a history of more than {self.max_depth:,} moves. "
                "Raise max_depth, if the game does end."
            )
        if mover != CHANCE:
            sequences = (*sequences[:mover], node + shift, *sequences[mover + 1 :])
            if direct is not None and action != direct:
                deviator = mover
        first = len(self.action)
        self.inner.append(node)
        self.inner_reach.append(reach)
        self.first_child.append(first)
        if player == CHANCE:
            self.infoset.append(CHANCE_NODE)
            for child, (action, probability) in enumerate(self._outcomes(state), first):
                drawn = (
                    state,
                    reach * probability,
                    depth + 1,
                    sequences,
                    deviator,
                    CHANCE,
                    0,
                    None,
                )
                self.stack.append((child, action, drawn))
                self.action.append(action)
            return
        name = state.information_state_string(player)
        legal = tuple(state.legal_actions())
        problem = self.problem
        direct = problem.direct(state) if problem.direct and player != problem.mediator else None
        record = self.records[player].get(name)
        if record is None:
            record = self._add_infoset(player, name, sequences[player], legal, direct)
        elif record[2] != sequences[player] or record[3] != legal or record[4] != direct:
            self._disagree(player, name, record, legal, direct)
        self.infoset.append(record[0])
        shift = record[1] - first
        if direct is not None and deviator not in (_NOBODY, player):
            shift, legal = shift + legal.index(direct), (direct,)
        parent = (state, reach, depth + 1, sequences, deviator, player, shift, direct)
        for child, action in enumerate(legal, first):
            self.stack.append((child, action, parent))
        self.action.extend(legal)

    def _outcomes(self, state: Any) -> Any:
        outcomes = state.chance_outcomes()
        probabilities = [probability for _, probability in outcomes]
        total = sum(probabilities)
        if not abs(total - 1) < 1e-6 or min(probabilities) < 0:
            raise UnsupportedGameError(
                f"{self.problem.name} has a chance node whose probabilities sum to {total:g} or "
                f"go below 0, at {str(state)!r}. Correct its chance_outcomes."
            )
        return outcomes if total == 1 else [(action, p / total) for action, p in outcomes]

    def _require_names(self) -> None:
        """Tries the call, since some games deny having information states and have them."""
        state = self.problem.base_root()
        for _ in range(self.max_depth):
            if state.current_player() != CHANCE:
                break
            state = state.child(self._outcomes(state)[-1][0])
        try:
            with quiet_openspiel():
                if state.current_player() >= 0:
                    state.information_state_string(state.current_player())
        except (RuntimeError, AttributeError, TypeError, ValueError) as error:
            raise UnsupportedGameError(
                f"{self.problem.name} has no information state strings, so what its players know "
                "is undefined. Use a game that has them, or add them to this one."
            ) from error

    def _add_infoset(
        self, player: int, name: str, parent: int, legal: tuple[int, ...], direct: int | None
    ) -> tuple[Any, ...]:
        if not legal:
            raise UnsupportedGameError(
                f"{self.problem.name} gives player {player} no legal action at {name!r}. If the "
                "game is over there, current_player must return pyspiel.PlayerId.TERMINAL."
            )
        legal = self.shared_legal.setdefault(legal, legal)
        record = (self.num_infosets, self.num_sequences, parent, legal, direct)
        self.records[player][name] = record
        self.num_infosets += 1
        self.num_sequences += len(legal)
        return record

    def _disagree(
        self, player: int, name: str, record: tuple[Any, ...], legal: Any, direct: int | None
    ) -> None:
        """Handles a node that differs from an earlier one of its information set."""
        game = self.problem.name
        where = repr(name if len(name) <= 200 else name[:200] + "...")
        if record[3] != legal:
            raise UnsupportedGameError(
                f"{game} gives player {player} different legal actions within the information "
                f"state {where}, which breaks perfect recall. Put what differs into that string."
            )
        if record[4] != direct:
            raise MediatedSpielError(
                f"The direct policy gives player {player} different actions within the "
                f"information state {where}. It may depend only on what the player knows."
            )
        if player != self.problem.mediator:
            advice = "Use information states that keep all that a player has seen and done"
            if "goofspiel" in game:
                advice = "Try imp_info=True"
            raise UnsupportedGameError(
                f"{game} forgets player {player}'s earlier moves at {where}; equilibria need "
                f"perfect recall. {advice}."
            )
        self.forgetful = True

    def tree(self) -> GameTree:
        """Returns the finished walk as arrays."""
        size = len(self.action)
        inner, leaves = np.array(self.inner), np.array(self.leaves)
        infoset, first_child, num_children = np.zeros((3, size), np.int32)
        infoset[inner], first_child[inner] = self.infoset, self.first_child
        infoset[leaves], first_child[leaves] = LEAF, np.arange(len(leaves))
        num_children[inner] = np.diff(first_child[inner], append=size)
        reach = np.empty(size)
        reach[inner], reach[leaves] = self.inner_reach, self.leaf_reach
        payoffs = np.array(self.leaf_payoffs)
        if len(payoffs) != self.seats * len(leaves) or not abs(payoffs).max() < LARGEST_NUMBER:
            raise UnsupportedGameError(
                f"{self.problem.name} has payoffs that are missing, not numbers or beyond "
                f"{LARGEST_NUMBER:g}. Give each player one number, and rescale larger ones."
            )
        rows: list[tuple[Any, ...]] = sorted(
            (*record, player, name)
            for player, records in enumerate(self.records)
            for name, record in records.items()
        )
        return GameTree(
            infoset=infoset,
            first_child=first_child,
            num_children=num_children,
            action=np.array(self.action),
            reach=reach,
            payoffs=payoffs.reshape(-1, self.seats),
            player=np.array([row[5] for row in rows], np.int32),
            first_sequence=np.array([*(row[1] for row in rows), self.num_sequences], np.int32),
            parent_sequence=np.array([row[2] for row in rows], np.int32),
            direct=np.array([0 if r[4] is None else r[3].index(r[4]) for r in rows], np.int32),
            names=[row[6] for row in rows],
            legal=[row[3] for row in rows],
            forgetful=self.forgetful,
            reports_first=self.problem.reports == FIRST,
        )
