"""Drivers race over a road network to be the first at each ride request."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyspiel

from mediated_spiel.games.common.one_hot import OneHotGame
from mediated_spiel.games.common.parameter_checks import MAX_PLAYERS, bounded, listed
from mediated_spiel.games.common.position import CHANCE, TERMINAL, InvalidGameError, game_type

_TYPE = game_type(
    "ridesharing",
    "Ridesharing",
    {"players": 2, "map": 1, "horizon": 2, "rewards": "[]", "edges": "[]"},
    players=(2, MAX_PLAYERS),
)
_MAPS = (
    {"rewards": "[1;.5;1.5;.5;4.5;2;1.5]", "edges": "[0-1;0-2;1-3;2-3;3-4;2-6;5-6;1-5;3-5;3-6]"},
    {
        "rewards": "[1;.5;.5;1.5;1;2.5;1.5;5]",
        "edges": "[0-1;0-2;0-3;0-4;1-5;2-5;2-3;3-6;4-6;5-7;6-7]",
    },
)
_SEARCH_STEPS = 20_000


class RidesharingGame(OneHotGame):
    """An action, of chance or of a driver, is the vertex to go to."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        players = bounded(params, "players", 2, MAX_PLAYERS)
        horizon = bounded(params, "horizon", 2, 1000)
        graph = _chosen_graph(params)
        rewards = _read_rewards(graph)
        vertices = len(rewards)
        neighbours = _read_neighbours(graph, vertices)
        info = pyspiel.GameInfo(
            num_distinct_actions=vertices,
            max_chance_outcomes=vertices,
            num_players=players,
            min_utility=0.0,
            max_utility=_income_bound(rewards, neighbours, horizon),
            utility_sum=None,
            max_game_length=players * (horizon - 1),
        )
        super().__init__(_TYPE, info, params)
        self.players, self.horizon = players, horizon
        self.rewards, self.neighbours = rewards, neighbours
        self.layout = ((1, players), (horizon * players, vertices), (1, vertices))

    def root(self) -> _Position:
        views = tuple(f"p{player}" for player in range(self.players))
        return _Position(self, CHANCE, (), (), frozenset(), (0.0,) * self.players, views)

    def seen_from(self, vertex: int, places: tuple[int, ...]) -> list[int | None]:
        """Returns `places`, with `None` for those out of sight of `vertex`."""
        near = self.neighbours[vertex]
        return [place if place == vertex or place in near else None for place in places]


def _chosen_graph(params: Mapping[str, Any]) -> Mapping[str, Any]:
    if params["rewards"] == params["edges"] == "[]":
        return _MAPS[bounded(params, "map", 1, len(_MAPS)) - 1]
    if params["map"] != 1:
        raise InvalidGameError("Both a map and a graph are given. Drop map, or rewards and edges.")
    return params


def _read_rewards(graph: Mapping[str, Any]) -> list[float]:
    rewards = []
    for item in listed(graph, "rewards", "[1;.5;2]"):
        try:
            reward = float(item)
        except ValueError:
            reward = math.nan
        if not reward >= 0:
            raise InvalidGameError(f"The reward {item!r} is not valid. Use a number of 0 or more.")
        rewards.append(reward)
    if not 0 < sum(rewards) < math.inf:
        raise InvalidGameError(
            "rewards must have a positive, finite sum. Give one a vertex, as in rewards=[1;.5;2]."
        )
    return rewards


def _read_neighbours(graph: Mapping[str, Any], vertices: int) -> list[tuple[int, ...]]:
    neighbours: list[set[int]] = [set() for _ in range(vertices)]
    for item in listed(graph, "edges", "[0-1;0-2]"):
        match = re.fullmatch(r"([0-9]{1,9}) *- *([0-9]{1,9})", item)
        ends = {int(end) for end in match.groups()} if match else set()
        if len(ends) != 2 or max(ends) >= vertices:
            raise InvalidGameError(
                f"The edge {item!r} is not valid. Join two different vertices from 0 to "
                f"{vertices - 1} (rewards lists {vertices}), as in edges=[0-1;0-2]."
            )
        for end in ends:
            neighbours[end] |= ends - {end}
    for vertex, near in enumerate(neighbours):
        if not near:
            raise InvalidGameError(
                f"Vertex {vertex} has no edge, so a driver there cannot move. Add one to edges."
            )
    return [tuple(sorted(near)) for near in neighbours]


def _income_bound(rewards: list[float], neighbours: list[tuple[int, ...]], horizon: int) -> float:
    """Returns what a lone driver can earn or, if routes are too many, the top rewards' sum."""
    routes = {(vertex, frozenset([vertex])) for vertex in range(len(rewards))}
    steps = 0
    for _ in range(horizon - 1):
        steps += sum(len(neighbours[vertex]) for vertex, _ in routes)
        if steps > _SEARCH_STEPS:
            return math.fsum(sorted(rewards)[-horizon:])
        routes = {(to, served | {to}) for vertex, served in routes for to in neighbours[vertex]}
    return max(math.fsum(rewards[vertex] for vertex in served) for _, served in routes)


@dataclass(slots=True, eq=False)
class _Position:
    game: RidesharingGame
    mover: int
    steps: tuple[tuple[int, ...], ...]  # Every driver's vertex at each finished step.
    targets: tuple[int, ...]  # Where the first drivers go in the step under way.
    cleared: frozenset[int]
    incomes: tuple[float, ...]
    views: tuple[str, ...]  # What each driver saw in the finished steps.

    def current_player(self) -> int:
        return self.mover

    def legal_actions(self) -> Sequence[int]:
        return self.game.neighbours[self.steps[-1][self.mover]]

    def chance_outcomes(self) -> Sequence[tuple[int, float]]:
        vertices = len(self.game.rewards)
        return [(vertex, 1 / vertices) for vertex in range(vertices)]

    def child(self, action: int) -> _Position:
        game, places = self.game, (*self.targets, action)
        if len(places) < game.players:
            mover = len(places) if self.steps else CHANCE
            return _Position(
                game, mover, self.steps, places, self.cleared, self.incomes, self.views
            )
        incomes, views = list(self.incomes), list(self.views)
        for player, vertex in enumerate(places):
            if vertex not in self.cleared and places.count(vertex) == 1:
                incomes[player] += game.rewards[vertex]
            views[player] += f" | at {vertex}"
            for other, place in enumerate(game.seen_from(vertex, places)):
                if place is not None and other != player:
                    views[player] += f" sees p{other} at {place}"
        steps, cleared = (*self.steps, places), self.cleared.union(places)
        over = len(steps) == game.horizon or len(cleared) == len(game.rewards)
        mover = TERMINAL if over else 0
        return _Position(game, mover, steps, (), cleared, tuple(incomes), tuple(views))

    def returns(self) -> Sequence[float]:
        return self.incomes

    def information_state_string(self, player: int) -> str:
        if player < len(self.targets):
            return f"{self.views[player]} | to {self.targets[player]}"
        return self.views[player]

    def information_state_tensor(self, player: int) -> np.ndarray:
        seen = [place for step in self.steps for place in self.game.seen_from(step[player], step)]
        return self.game.encode([player], seen, self.targets[player : player + 1])

    def action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return f"p{len(self.targets)} starts at {action}"
        return f"to {action}"

    def __str__(self) -> str:
        steps = [f"at {list(step)}" for step in self.steps]
        if self.targets:
            steps.append(f"to {list(self.targets)}")
        return " | ".join(steps) or "before the start"


pyspiel.register_game(_TYPE, RidesharingGame)
