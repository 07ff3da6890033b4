"""Optima of small games, each from a separate exact LP, as (game, objective, concept, value)."""

from pathlib import Path

CONCEPTS = ("nfcce", "efcce", "efce", "comm", "nfccert", "ccert", "cert")

SHERIFF = "sheriff(max_bribe=2,max_items=2,num_rounds=2)"
BATTLESHIP = (
    "battleship(board_height=1,board_width=3,ship_sizes=[1],ship_values=[1.0],num_shots=2,"
    "allow_repeated_shots=False,loss_multiplier=2.0)"
)
AUCTION = "first_sealed_auction(max_value=3)"
KUHN = "kuhn_poker()"

_ROWS = {
    (SHERIFF, "welfare"): (0.933333, 0.873239, 0.666667, 0.666667, 2, 0.888889, 0.666667),
    (BATTLESHIP, "player0"): (
        0.388889, 0.022222, 0.022222, -0.111111, 0.388889, 0.022222, 0.022222,
    ),
    (AUCTION, "welfare"): (1.444444, 1.444444, 1.444444, 1.444444, 2, 1.833333, 1.5),
    (KUHN, "player0"): (-1 / 18,) * 7,
}  # fmt: skip

CELLS = [
    (*row, concept, value)
    for row, values in _ROWS.items()
    for concept, value in zip(CONCEPTS, values, strict=True)
]

CHICKEN = [[[6, 2], [7, 0]], [[6, 7], [2, 0]]]


def cell_name(cell):
    return f"{cell[0].partition('(')[0]}-{cell[2]}"


# Small inputs that are easy to get wrong.
CASES = Path(__file__).parents[1] / "cases"
