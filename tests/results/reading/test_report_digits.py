"""The optimum is shown as far as it is proved, and never as a bare, misleading digit."""

import pytest

from mediated_spiel.results.reading.digits import optimum


@pytest.mark.parametrize(
    ("lower", "upper", "optimal", "scale", "text"),
    [
        (9.0776699, 9.07767, True, 60, "9.07767"),
        (1e-17, 1e-13, True, 4, "0.000000"),
        (3.0, 3.001, True, 5e9, "3.00"),
        (0.0, 300.0, True, 5e9, "0 to 300"),
        (0.81149, 0.83011, False, 60, "0.811 to 0.831"),
        (-0.5, 1.5, False, 1, "-0.5 to 1.5"),
        (None, 3.4044, False, 60, "at most 3.41"),
        (None, -3.4044, False, 60, "at most -3.40"),
        (None, 4.2, False, 5e9, "at most 4.21"),
    ],
)
def test_optimum(lower, upper, optimal, scale, text):
    assert optimum(lower, upper, optimal=optimal, scale=scale) == text
