"""Writes a game as an `.efg` file, in the part of the format that OpenSpiel and Gambit share."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction

import pyspiel

from mediated_spiel.games.common.explicit import distinct_names
from mediated_spiel.games.common.position import CHANCE, TERMINAL, Position, root_position
from mediated_spiel.plumbing.errors import UnsupportedGameError, one_line
from mediated_spiel.plumbing.files import replacing
from mediated_spiel.question.base_game import in_turns

_NODES_PER_CHECK = 2048
_MAX_DENOMINATOR = 10**7  # OpenSpiel reads a fraction as two 32-bit integers.
_PROBABILITY_TOLERANCE = 1e-6
_EXACT = Context(prec=400)  # Holds every digit of a sum of printed probabilities.


def write_efg(
    game: pyspiel.Game,
    path: str | os.PathLike[str],
    *,
    check: Callable[[], None] | None = None,
) -> None:
    """Writes the whole tree of `game` to `path`, which changes only if that succeeds.

    An action's place in the file is its place among the legal actions.

    Args:
        game: Any finite game. Simultaneous moves are written as turns.
        path: The file to write.
        check: Called every few thousand nodes. It stops the export by raising.
    """
    game = in_turns(game)
    players = " ".join(f'"player{player}"' for player in range(game.num_players()))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'EFG 2 R "{_label(str(game))}" {{ {players} }}\n""\n\n')
        for count, record in enumerate(_Walk(game).records()):
            if check and count % _NODES_PER_CHECK == 0:
                check()
            file.write(record)


class _Walk:
    """One pass over a game, which numbers information sets and outcomes as it meets them."""

    def __init__(self, game: pyspiel.Game) -> None:
        self._game = game
        self._name = game.get_type().short_name
        players = range(game.num_players())
        self._sets: list[dict[str, tuple[str, tuple[int, ...]]]] = [{} for _ in players]
        self._set_labels: list[set[str]] = [set() for _ in players]
        self._outcomes: dict[tuple[float, ...], str] = {}
        self._chance_nodes = 0

    def records(self) -> Iterator[str]:
        """Yields one line a node, each before those of its subtrees."""
        pending: list[tuple[Position, int]] = []
        position = root_position(self._game)
        while True:
            player = position.current_player()
            if player == TERMINAL:
                yield self._leaf(position)
            else:
                record, actions = (
                    self._chance(position) if player == CHANCE else self._turn(position, player)
                )
                yield record
                pending += [(position, action) for action in reversed(actions)]
            if not pending:
                return
            parent, action = pending.pop()
            position = parent.child(action)

    def _leaf(self, position: Position) -> str:
        payoffs = tuple(position.returns())
        if payoffs not in self._outcomes:
            if not all(map(math.isfinite, payoffs)):
                raise UnsupportedGameError(
                    f"{self._name} has the payoffs {list(payoffs)}. Make every payoff finite."
                )
            listed = ", ".join(f"{_decimal(payoff):f}" for payoff in payoffs)
            self._outcomes[payoffs] = f't "" {len(self._outcomes) + 1} "" {{ {listed} }}\n'
        return self._outcomes[payoffs]

    def _chance(self, position: Position) -> tuple[str, Sequence[int]]:
        outcomes = position.chance_outcomes()
        actions = [action for action, _ in outcomes]
        chances = tuple(float(chance) for _, chance in outcomes)
        if not abs(sum(chances) - 1) <= _PROBABILITY_TOLERANCE or min(chances) < 0:
            raise UnsupportedGameError(
                f"{self._name} has a chance node with the probabilities {list(chances[:10])}. "
                "Make them a distribution."
            )
        names = _action_names(position, CHANCE, actions)
        listed = " ".join(map("{} {}".format, names, _probabilities(chances)))
        self._chance_nodes += 1
        return f'c "" {self._chance_nodes} "" {{ {listed} }} 0\n', actions

    def _turn(self, position: Position, player: int) -> tuple[str, Sequence[int]]:
        try:
            state = position.information_state_string(player)
        except (pyspiel.SpielError, RuntimeError) as error:
            raise UnsupportedGameError(
                f"{self._name} gives no information state strings ({one_line(error)}), so its "
                "information sets are unknown. Use a game that has them."
            ) from error
        actions = tuple(position.legal_actions())
        sets, labels = self._sets[player], self._set_labels[player]
        if state not in sets:
            number, label = len(sets) + 1, _label(state)
            while label in labels:  # Gambit refuses two sets with one label.
                label = f"{label} #{number}".lstrip()
            labels.add(label)
            listed = " ".join(_action_names(position, player, actions))
            sets[state] = f'p "" {player + 1} {number} "{label}" {{ {listed} }} 0\n', actions
        if not actions or actions != sets[state][1]:
            raise UnsupportedGameError(
                f"{self._name} gives player {player} {'varying' if actions else 'no'} legal "
                f"actions at {state[:200]!r}. Give each information state one list of actions."
            )
        return sets[state]


def _label(text: str) -> str:
    """Returns `text` without what either reader refuses: escapes, controls and extra spaces."""
    if not text.isprintable():
        text = "".join(character if character.isprintable() else " " for character in text)
    return " ".join(text.replace('"', "'").replace("\\", "/").split())


def _action_names(position: Position, player: int, actions: Iterable[int]) -> tuple[str, ...]:
    return _quoted(tuple(position.action_to_string(player, action) for action in actions))


@functools.lru_cache(maxsize=1024)
def _quoted(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f'"{name}"' for name in distinct_names([_label(name) for name in names]))


def _decimal(value: float) -> Decimal:
    """Returns the shortest decimal that reads back as `value`."""
    return Decimal(repr(float(value) + 0.0).removesuffix(".0"))


@functools.lru_cache(maxsize=1024)
def _probabilities(chances: tuple[float, ...]) -> tuple[str, ...]:
    """Returns `chances` as numbers that sum to exactly one, which Gambit insists on."""
    fractions = [Fraction(chance).limit_denominator(_MAX_DENOMINATOR) for chance in chances]
    if tuple(map(float, fractions)) == chances and sum(fractions) == 1:
        return tuple(map(str, fractions))
    decimals = [_decimal(chance) for chance in chances]
    largest = chances.index(max(chances))
    others = decimals[:largest] + decimals[largest + 1 :]
    decimals[largest] = functools.reduce(_EXACT.subtract, others, Decimal(1))
    return tuple(f"{decimal:f}" for decimal in decimals)
