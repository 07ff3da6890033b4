"""One player's exact best response to a mechanism, while all the others stay direct."""

import collections
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import pyspiel
from open_spiel.python import policy as openspiel_policy

from mediated_spiel.mechanisms.play import FIRST_STAGE, Leaf, Play
from mediated_spiel.plumbing.errors import UnsupportedGameError
from mediated_spiel.plumbing.table import Cell, Table

_ROUNDING = 1e-12  # A relative advantage this small is no reason to leave the direct action.


class _Decision(NamedTuple):
    """An information state. Its k-th action is the sequence `first + k`, later than `parent`."""

    position: Any
    parent: int
    first: int
    actions: tuple[int, ...]
    direct: int


class _Stage:
    """The deviator's decisions in one stage, and the payoff and exits of each sequence."""

    def __init__(self, play: Play, player: int, stage: Hashable) -> None:
        self._play = play
        self._player = player
        self.decisions: dict[str, _Decision] = {}
        self.choices: dict[str, int] = {}
        self.payoffs = [0.0]
        self.exits: dict[tuple[int, Hashable], float] = collections.defaultdict(float)
        for event in play.walk(stage, player, self._branch):
            if isinstance(event, Leaf):
                self.payoffs[event.sequence] += event.reach * event.payoffs[player]
                if event.summary is not None:
                    self.exits[event.sequence, event.summary] += event.reach

    def _branch(self, position: Any, sequence: int) -> Iterator[tuple[int, int]]:
        key = position.information_state_string(self._player)
        actions, direct = tuple(position.legal_actions()), self._play.direct(position)
        decision = self.decisions.get(key)
        if decision is None:
            decision = _Decision(position, sequence, len(self.payoffs), actions, direct)
            self.decisions[key] = decision
            self.payoffs += [0.0] * len(actions)
        if decision.parent != sequence:
            raise UnsupportedGameError(
                f"{self._play.problem.name} forgets player {self._player}'s earlier moves at "
                f"{key!r}; an audit needs perfect recall. Put them in the information state."
            )
        if (decision.actions, decision.direct) != (actions, direct):
            raise UnsupportedGameError(
                f"Player {self._player}'s legal or direct actions vary within {key!r}. "
                "They must depend on the information state alone."
            )
        return zip(actions, range(decision.first, len(self.payoffs)), strict=False)

    def solve(self, later_values: dict[Hashable, float]) -> float:
        """Fills in `choices`, and returns the best value from the start of the stage."""
        values = self.payoffs.copy()
        for (sequence, later), reach in self.exits.items():
            values[sequence] += reach * later_values[later]
        for key, (_, parent, first, actions, direct) in reversed(self.decisions.items()):
            options = dict(zip(actions, values[first : first + len(actions)], strict=True))
            best = max(options, key=options.__getitem__)
            noise = _ROUNDING * max(map(abs, options.values()))
            self.choices[key] = best if options[best] - options[direct] > noise else direct
            values[parent] += options[best]
        return values[0]

    def played(self) -> tuple[list[str], set[Hashable]]:
        """Returns the information states and the later stages that the choices lead to."""
        sequences, keys = {0}, []
        for key, decision in self.decisions.items():
            if decision.parent in sequences:
                keys.append(key)
                sequences.add(decision.first + decision.actions.index(self.choices[key]))
        return keys, {later for sequence, later in self.exits if sequence in sequences}


class Deviation(openspiel_policy.Policy):
    """A player's best strategy, as an OpenSpiel policy. It is direct wherever that is as good.

    Attributes:
      player: the seat that deviates.
      value: that seat's expected payoff.
    """

    def __init__(self, play: Play, player: int) -> None:
        super().__init__(play.problem.game, [player])

        def study(key: Hashable) -> tuple[_Stage, list[Hashable]]:
            stage = _Stage(play, player, key)
            return stage, [later for _, later in stage.exits]

        self._play = play
        self._stages = play.stages(study)
        values: dict[Hashable, float] = {}
        for key, stage in reversed(self._stages.items()):
            values[key] = stage.solve(values)
        self.player = player
        self.value = values[FIRST_STAGE]

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        """Returns the best action at this player's turns, and the direct one at other players'."""
        action = self._play.direct(state)
        key, position = self._play.locate(state)
        if state.current_player() == self.player and key in self._stages:
            choices = self._stages[key].choices
            action = choices.get(position.information_state_string(self.player), action)
        return {legal: float(legal == action) for legal in state.legal_actions()}

    def table(self) -> Table:
        """Returns the turns that this strategy can reach and at which it is not direct."""
        rows: list[tuple[Cell, ...]] = []
        reached: set[Hashable] = {FIRST_STAGE}
        for key, stage in self._stages.items():
            if key not in reached:
                continue
            states, later = stage.played()
            reached |= later
            for state in states:
                decision = stage.decisions[state]
                if (choice := stage.choices[state]) != decision.direct:
                    name = decision.position.action_to_string
                    rows.append(
                        (state, name(self.player, decision.direct), name(self.player, choice))
                    )
        title = f"Best deviation of player {self.player}"
        if len(self._stages) > 1:
            title += " (a row stands for all pasts with the same public summary)"
        return Table(title, ("information state", "direct", "better"), tuple(rows))
