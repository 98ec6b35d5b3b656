"""Numbers written in bulk are those that Python writes one by one."""

import numpy as np
import pytest

from reachcad.export.formats.numerals import joined, numerals

RANDOM = np.random.default_rng(0)
POWERS = 10.0 ** np.arange(-30, 30)
KINDS = {
    "any bits": RANDOM.integers(0, 2**64, 5000, np.uint64).view(float),
    "any size": RANDOM.normal(size=20_000) * 10.0 ** RANDOM.integers(-8, 15, 20_000),
    "typed": RANDOM.integers(-(10**7), 10**7, 5000) / 10.0 ** RANDOM.integers(0, 9, 5000),
    "ties": np.r_[RANDOM.integers(10**11, 10**12, 2000) + 0.5, RANDOM.integers(10**3, 10**4, 2000) + 0.5] / 100,
    "near powers": np.outer(POWERS, [1, 1 - 1e-16, 1 - 4e-13, 1 - 6e-13, 1 - 4e-5, 1 - 6e-5, 1 + 3e-16]).ravel(),
    "odd": np.array([0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 1.7976931348623157e308, 1e4, 1e8 + 1]),
    "zeros": np.zeros(3),
}


@pytest.mark.parametrize("digits", [4, 12])
@pytest.mark.parametrize("kind", KINDS)
def test_they_are_the_same(kind, digits):
    expected = [f"{value + 0.0:.{digits}g}" if np.isfinite(value) else "" for value in KINDS[kind].tolist()]
    assert joined(numerals(KINDS[kind], digits, b",")).decode().split(",")[1:] == expected
