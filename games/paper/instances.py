"""The instance names of Zhang, Farina et al. (NeurIPS 2023), such as `S2122` and `K35`."""

import re
from collections.abc import Mapping
from typing import Any

import pyspiel

from mediated_spiel.games.common.position import game_type

# Imported for their registrations, which the instances below need.
from mediated_spiel.games.paper import (  # noqa: F401
    bridge_endgame,
    goofspiel,
    kuhn,
    leduc,
    liars_dice,
    ridesharing,
)

# A family's names, and the game string that takes their numbers in order.
_FAMILIES = {
    r"B2([1-9])([1-9])([1-9])": (
        "battleship(board_height={},board_width={},ship_sizes=[1],ship_values=[1.0],"
        "num_shots={},allow_repeated_shots=False,loss_multiplier=2.0)"
    ),
    r"D(\d)([1-9]\d?)": "n_player_liars_dice(players={},sides={})",
    r"GL([1-9]\d?)": "limited_goofspiel(players=3,cards={})",
    r"K(\d)([1-9]\d?)": "n_player_kuhn(players={},ranks={})",
    r"L(\d)(\d)(\d)(\d)": "n_player_leduc(players={},max_bets={},ranks={},suits={})",
    r"RS(\d)(\d)([1-9]\d?)": "ridesharing(players={},map={},horizon={})",
    r"S2([1-9])(\d)([1-9])": (
        "sheriff(item_penalty=1.0,item_value=5.0,sheriff_penalty=1.0,"
        "max_items={}0,max_bribe={},num_rounds={})"
    ),
    r"TP(\d)": "bridge_endgame(ranks={})",
}
_PUBLISHED = (
    "B2222 B2322 B2323 B2324 D32 D33 GL3 K35 L3132 L3133 L3151 L3223 L3523 "
    "S2122 S2123 S2133 S2254 S2264 TP3 RS212 RS222 RS213 RS223"
)


def instance_game_string(name: str) -> str | None:
    """Returns the game string for a name of any benchmark family, in either case, or `None`."""
    for pattern, template in _FAMILIES.items():
        if match := re.fullmatch(pattern, name, re.IGNORECASE | re.ASCII):
            return template.format(*match.groups())
    return None


INSTANCES: dict[str, str] = {
    name: string for name in _PUBLISHED.split() if (string := instance_game_string(name))
}


def _register(name: str, string: str) -> None:
    """Makes `name` an OpenSpiel short name for the game `string`."""

    # OpenSpiel lets go of its factories after Python has shut down, which aborts the process if
    # that frees one. A class refers to itself, so it is not freed; a closure would be.
    class Factory:
        def __new__(cls, params: Mapping[str, Any]) -> Any:
            return pyspiel.load_game(string)

    game = pyspiel.load_game(string)
    kind, players = game.get_type(), game.num_players()
    alias = game_type(
        name,
        f"{kind.long_name}, instance {name}",
        {},
        players=(players, players),
        utility=kind.utility,
        tensors=kind.provides_information_state_tensor,
    )
    pyspiel.register_game(alias, Factory)


for _name, _string in INSTANCES.items():
    _register(_name, _string)
