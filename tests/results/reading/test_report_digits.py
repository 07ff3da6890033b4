"""The report shows the digits that the error supports, and never a bare, misleading one."""

import pytest

from mediated_spiel.results.reading.summary import estimate


@pytest.mark.parametrize(
    ("number", "error", "text"),
    [
        (9.07767, 1.2e-4, "9.078"),
        (0.0, 1e-3, "0.000"),
        (1e-17, 1e-3, "0.000"),
        (0.6667, 0.014, "0.67 +/- 0.02"),
        (0.51, 1.7, "1 +/- 2"),
        (-9.08, 1.2, "-9 +/- 2"),
        (0.5, 0.0, "0.500000000000000"),
    ],
)
def test_estimate(number, error, text):
    assert estimate(number, error) == text
