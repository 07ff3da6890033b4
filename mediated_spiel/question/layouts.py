"""Finds the array form of a one-shot game."""

import numpy as np
import pyspiel

from mediated_spiel.games.common.layout import Layout
from mediated_spiel.games.common.position import TERMINAL, root_position
from mediated_spiel.question.staging import simultaneous_turns

ONE_SHOT = "a matrix game, a bayesian_game or a mechanism_game"


def player_names(game: pyspiel.Game) -> tuple[str, ...]:
    """Returns a name for each seat, or none if the game has none."""
    return tuple(getattr(game, "player_names", ()))


def seat_name(game: pyspiel.Game, seat: int) -> str:
    """Returns what to call a seat in a report."""
    names = player_names(game)
    return f"player {seat} ({names[seat]})" if names else f"player {seat}"


def layout_of(game: pyspiel.Game) -> Layout | None:
    """Returns the game's own layout, or a matrix if it is one move that all make at once."""
    if isinstance(layout := getattr(game, "layout", None), Layout):
        return layout
    root, seats = root_position(game), range(game.num_players())
    if root.current_player() < 0 or game.max_game_length() > len(seats):
        return None
    turns = simultaneous_turns(root)
    movers = [turn.current_player() for turn in turns]
    legal = [list(turn.legal_actions()) for turn in turns]
    if sorted(movers) != list(seats) or not _ends_after(root, len(turns)):
        return None
    order = [movers.index(seat) for seat in seats]
    axes = tuple(tuple(turns[k].action_to_string(movers[k], a) for a in legal[k]) for k in order)
    meanings = tuple(f"player {seat}'s action" for seat in seats)
    return Layout(
        axes, meanings, np.ones(()), lambda moves: tuple(legal[k].index(moves[k]) for k in order)
    )


def _ends_after(position: pyspiel.State, moves: int) -> bool:
    if not moves:
        return position.current_player() == TERMINAL
    return all(_ends_after(position.child(a), moves - 1) for a in position.legal_actions())
