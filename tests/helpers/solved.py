"""Small games and their solutions, shared by the tests of results."""

import functools
import random

import mediated_spiel as ms

CORRELATED = ("nfcce", "efcce", "efce")
CONCEPTS = (*CORRELATED, "comm", "nfccert", "ccert", "cert")
CHICKEN = [[[6, 2], [7, 0]], [[6, 7], [2, 0]]]
SHERIFF = "sheriff(max_bribe=1,max_items=1,num_rounds=2)"
AUCTION = "first_sealed_auction(max_value=3)"

# The seller forgets the first offer before the second. Both offers must match for a sale.
FORGETFUL = """EFG 2 R "" { "buyer" "seller" }
c "" 1 "" { "rich" 1/2 "poor" 1/2 } 0
p "" 1 1 "rich" { "truth" "lie" } 0
p "" 2 1 "says rich" { "a" "b" } 0
p "" 2 3 "again" { "a" "b" } 0
t "" 1 "" { 1 3 }
t "" 2 "" { 0 0 }
p "" 2 3 "again" { "a" "b" } 0
t "" 3 "" { 0 0 }
t "" 4 "" { 3 1 }
p "" 2 2 "says poor" { "a" "b" } 0
p "" 2 3 "again" { "a" "b" } 0
t "" 5 "" { 3 0 }
t "" 6 "" { 0 0 }
p "" 2 3 "again" { "a" "b" } 0
t "" 7 "" { 0 0 }
t "" 8 "" { 1 0 }
p "" 1 2 "poor" { "truth" "lie" } 0
p "" 2 2 "says poor" { "a" "b" } 0
p "" 2 3 "again" { "a" "b" } 0
t "" 9 "" { 2 4 }
t "" 10 "" { 0 0 }
p "" 2 3 "again" { "a" "b" } 0
t "" 11 "" { 0 0 }
t "" 12 "" { 1 1 }
p "" 2 1 "says rich" { "a" "b" } 0
p "" 2 3 "again" { "a" "b" } 0
t "" 13 "" { 0 0 }
t "" 14 "" { 0 0 }
p "" 2 3 "again" { "a" "b" } 0
t "" 15 "" { 0 0 }
t "" 16 "" { 0 0 }
"""


@functools.cache
def solved(base, concept):
    return ms.solve(base, concept, method="lp")


def rough(base, concept, **arguments):
    """Returns a result of a few iterations, which has wide support and large gains."""
    return ms.solve(base, concept, method="regret", tolerance=0.05, **arguments)


def forgetful_mechanism(folder):
    path = folder / "forgetful.efg"
    path.write_text(FORGETFUL)
    return ms.solve(path, "mechanism", mediator=1, direct="[truth]", method="lp")


def unclocked_game(folder, seed):
    """Writes a random game in which nobody sees who has moved, and returns its path."""
    rng, lines, sets = random.Random(seed), ['EFG 2 R "" { "a" "b" }'], {}

    def grow(depth, pasts):
        if depth == 4:
            lines.append(f't "" {len(lines)} "" {{ {rng.randrange(9)} {rng.randrange(9)} }}')
            return
        player = rng.randrange(2) if depth else None
        if player is None:
            lines.append('c "" 1 "" { "x" 1/4 "y" 3/4 } 0')
        else:
            number = sets.setdefault((player, pasts[player]), len(sets) + 1)
            lines.append(f'p "" {player + 1} {number} "" {{ "l" "r" }} 0')
        for action in "lr":
            grow(depth + 1, [past + action * (seat == player) for seat, past in enumerate(pasts)])

    grow(0, ["", ""])
    path = folder / f"unclocked{seed}.efg"
    path.write_text("\n".join(lines))
    return path
