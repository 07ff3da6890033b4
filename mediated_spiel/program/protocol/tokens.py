"""What each side of the protocol can see, as the integers that label a trie's points.

The mediator sees a report, which is the number of an information set, a `silence` or, if it
watches, a `chance` outcome. It has one edge for each action that it may recommend, and otherwise
a single edge.

A deviator's points are:
- `START`, with the edges (stay, leave);
- `turn(infoset, SPEAK)`, with an edge for each open report and a last one for leaving, unless
  the player has reported at an earlier turn;
- `turn(infoset, heard)`, with an edge for each legal action. `heard` is the recommendation's
  place among the reported set's actions, or `NOTHING`. A deviator who must obey has no such point.
"""

START = -1
SPEAK = -2
NOTHING = -1

_SHIFT = 31
# Tokens from here down are outcomes of chance. Silences lie between this and 0.
FIRST_CHANCE = -(2**31)


def silence(player: int) -> int:
    """Returns the token of a player who is out. Applied to that token, it returns the player."""
    return -1 - player


def chance(outcome: int) -> int:
    """Returns the token of chance's action. Applied to that token, it returns the action."""
    return FIRST_CHANCE - outcome


def turn(infoset: int, heard: int) -> int:
    """Returns the token of a deviator who is at `infoset`."""
    return (infoset << _SHIFT) + heard - SPEAK


def split_turn(token: int) -> tuple[int, int]:
    """Returns the arguments that `turn` was given."""
    return token >> _SHIFT, (token & ((1 << _SHIFT) - 1)) + SPEAK
