"""Walks a mechanism game with the mediator's policy fixed and at most one player not direct.

A game may offer `public_summary()` and `payoffs_so_far()` on its states, and a policy may set
`follows_public_summary`. The walk is then cut into *stages* at the states that have a summary,
and one such state stands for all with the same summary. Otherwise the game is one stage.
"""

import collections
import graphlib
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import pyspiel

from mediated_spiel.games.common.position import CHANCE, TERMINAL, state_after
from mediated_spiel.plumbing.errors import MediatedSpielError, UnsupportedGameError
from mediated_spiel.plumbing.limits import Budget
from mediated_spiel.question.problem import Problem

DEFAULT_TIME_LIMIT = 600.0
FIRST_STAGE = None  # The key of the stage at the root. Every other stage's key is its summary.
_STEPS_BETWEEN_CHECKS = 20_000

Lottery = Sequence[tuple[int, float]]
Path = tuple["Path", int] | None  # The actions from the root, last first.
Result = TypeVar("Result")


class Turn(NamedTuple):
    """A turn of the mediator, with its probability from the start of its stage."""

    position: Any
    reach: float
    earlier_turns: int
    lottery: Lottery


class Leaf(NamedTuple):
    """The end of a stage: of the game too if `summary` is None. `payoffs` are the stage's own."""

    position: Any
    reach: float
    sequence: int
    payoffs: Sequence[float]
    summary: Hashable


# Given a deviator's turn and their sequence so far, returns each action with its next sequence.
Branch = Callable[[Any, int], Iterator[tuple[int, int]]]


class Play:
    """A mechanism game under one policy for the mediator."""

    def __init__(self, problem: Problem, policy: Any, budget: Budget, merge: bool = True) -> None:
        if not hasattr(policy, "action_probabilities"):
            raise MediatedSpielError(
                f"A mechanism is an OpenSpiel policy for the mediator's seat, not a "
                f"{type(policy).__name__}. For a result of solve, pass its policy()."
            )
        assert problem.direct is not None
        self.problem = problem
        self.direct = problem.direct
        root = problem.root()
        self.merges = (
            merge
            and getattr(policy, "follows_public_summary", False)
            and hasattr(root, "public_summary")
            and problem.direct.source is None
            and problem.objective.function is None
        )
        self._policy = policy
        self._budget = budget
        self._starts: dict[Hashable, tuple[Any, Path]] = {FIRST_STAGE: (root, None)}
        self._lotteries: dict[str, Lottery] = {}
        self._steps = 0

    def walk(
        self,
        stage: Hashable,
        deviator: int | None = None,
        branch: Branch | None = None,
        turns: float = math.inf,
    ) -> Iterator[Turn | Leaf]:
        """Yields a stage's leaves and its mediator's first `turns` turns, depth first.

        A reach is the product of chance's and the mediator's probabilities, and never zero.
        """
        start, path = self._starts[stage]
        before = None if stage is FIRST_STAGE else start.payoffs_so_far()
        mediator, merges = self.problem.mediator, self.merges
        stack = [(start, path, 1.0, 0, 0)]
        while stack:
            position, path, reach, sequence, turn = stack.pop()
            self._steps += 1
            if not self._steps % _STEPS_BETWEEN_CHECKS:
                self._budget.check(f"walking {self.problem.name} under the mechanism")
            player = position.current_player()
            if player == TERMINAL:
                yield Leaf(position, reach, sequence, _since(before, position.returns()), None)
                continue
            summary = position.public_summary() if merges and position is not start else None
            if summary is not None:
                self._starts.setdefault(summary, (position, path))
                payoffs = _since(before, position.payoffs_so_far())
                yield Leaf(position, reach, sequence, payoffs, summary)
                continue
            if player == deviator and branch:
                for action, following in branch(position, sequence):
                    stack.append((position.child(action), (path, action), reach, following, turn))
                continue
            if player == CHANCE:
                lottery = position.chance_outcomes()
            elif player == mediator:
                lottery = self._lottery(position, path)
                yield Turn(position, reach, turn, lottery)
                turn += 1
            else:
                lottery = ((self.direct(position), 1.0),)
            if turn < turns:
                for action, p in reversed(lottery):
                    if p > 0:
                        child = position.child(action)
                        stack.append((child, (path, action), reach * p, sequence, turn))

    def stages(
        self, study: Callable[[Hashable], tuple[Result, Sequence[Hashable]]]
    ) -> dict[Hashable, Result]:
        """Returns the study of each stage, every stage before those that it leads to.

        `study` returns a stage's result and the stages that it leads to.
        """
        results: dict[Hashable, Result] = {}
        sorter: graphlib.TopologicalSorter[Hashable] = graphlib.TopologicalSorter()
        waiting: list[Hashable] = [FIRST_STAGE]
        while waiting:
            if (stage := waiting.pop()) not in results:
                results[stage], later = study(stage)
                sorter.add(stage, *later)
                waiting += later
        try:
            return {stage: results[stage] for stage in reversed(list(sorter.static_order()))}
        except graphlib.CycleError as error:
            raise UnsupportedGameError(
                f"{self.problem.name} returns to the public summary {error.args[1][0]!r}. "
                "Put the round in the summary."
            ) from error

    def expectation(
        self, measure: Callable[[Turn | Leaf], Mapping[Any, float]]
    ) -> dict[Any, float]:
        """Returns the expected sum of each named quantity over the events of direct play."""

        def study(stage: Hashable) -> tuple[Any, list[Hashable]]:
            sums: dict[Any, float] = collections.defaultdict(float)
            exits: dict[Hashable, float] = collections.defaultdict(float)
            for event in self.walk(stage):
                for name, amount in measure(event).items():
                    sums[name] += event.reach * amount
                if isinstance(event, Leaf) and event.summary is not None:
                    exits[event.summary] += event.reach
            return (sums, exits), list(exits)

        totals: dict[Any, float] = collections.defaultdict(float)
        reach: dict[Hashable, float] = collections.defaultdict(float, {FIRST_STAGE: 1.0})
        for stage, (sums, exits) in self.stages(study).items():
            for name, amount in sums.items():
                totals[name] += reach[stage] * amount
            for later, probability in exits.items():
                reach[later] += reach[stage] * probability
        return dict(totals)

    def locate(self, state: pyspiel.State) -> tuple[Hashable, Any]:
        """Returns the stage of a state, and the position that stands for it there."""
        stage: Hashable = FIRST_STAGE
        if not self.merges:
            return stage, state
        position = self._starts[stage][0]
        for action in state.history():
            position = position.child(action)
            if (summary := position.public_summary()) is not None:
                stage = summary
                position = self._starts.get(stage, (position,))[0]
        return stage, position

    def _lottery(self, position: Any, path: Path) -> Lottery:
        """Asks the policy, once for each information state of the mediator."""
        key = position.information_state_string(self.problem.mediator)
        if key not in self._lotteries:
            state = position if isinstance(position, pyspiel.State) else self._replay(path)
            try:
                given = dict(self._policy.action_probabilities(state))
            except (LookupError, pyspiel.SpielError) as error:
                raise MediatedSpielError(
                    f"The mechanism has no answer at {key!r} ({error!r}). Give a policy for the "
                    f"mediator's seat of {self.problem.name}."
                ) from error
            legal = list(position.legal_actions())
            lottery = sorted((int(a), float(p)) for a, p in given.items() if p != 0)
            total = sum(p for _, p in lottery)
            if not (all(a in legal and p > 0 for a, p in lottery) and abs(total - 1) <= 1e-6):
                raise MediatedSpielError(
                    f"The mechanism gives {given} at {key!r}. It must give probabilities that "
                    f"sum to 1 to the legal actions {legal}."
                )
            self._lotteries[key] = [(action, p / total) for action, p in lottery]
        return self._lotteries[key]

    def _replay(self, path: Path) -> pyspiel.State:
        actions = []
        while path is not None:
            path, action = path
            actions.append(action)
        return state_after(self.problem.game, reversed(actions))


def _since(before: Sequence[float] | None, now: Sequence[float]) -> Sequence[float]:
    return now if before is None else [a - b for a, b in zip(now, before, strict=True)]
