"""Brackets for the tests: those of Table V of Li et al., awkward ones, and seeded ones."""

from dataclasses import replace

import numpy as np

from reachcad.geometry.bracket import Bracket

WIDE, COMPACT = Bracket(17.5, 12.5, 7.5, 30, 22), Bracket(27, 18, 15, 28, 20)
UNCOVERED = Bracket(10.6, 8.1, 5.4, 18.8, 11.7, 7.9)
TABLE_V = [
    (replace(WIDE, offset=0), "wide", [112.333, 16.942, 28.072]),
    (replace(WIDE, offset=5), "wide", [112.333, 22.932, 42.650]),
    (replace(WIDE, offset=10), "wide", [112.333, 33.500, 65.270]),
    (replace(COMPACT, offset=0), "compact", [16.260]),
    (replace(COMPACT, offset=5), "compact", [29.552]),
    (replace(COMPACT, offset=10), "compact", [41.593]),
]
AWKWARD = {
    "middle segment shrunk to a point": replace(WIDE, offset=15),
    "floor as deep as the bracket is wide": Bracket(20, 12, 7, 30, 20, 4),
    "floor's corner just reaches the outer face": Bracket(25, 18, 15, 28, 20, 3),
    "corner grazes an ear's rim": Bracket(8, 6, 4, 6, 4, 8),
    "two corners meet at 90 degrees": Bracket(5, 4, 1, 4, 3, 2),
    "shorter than thick": Bracket(12, 9, 8, 6, 3, 1),
    "not star-shaped": replace(WIDE, offset=40),
    "never touches": replace(WIDE, offset=80),
}


def population(count):
    random = np.random.default_rng(4)
    for _ in range(count):
        a2, wall, depth, foot, offset = random.uniform([1.03, 1.1, 0.3, 1.05, 0], [2.5, 1.8, 2, 1.8, 3])
        yield Bracket(a2 * wall, a2, 1, a2 * wall * depth * foot, a2 * wall * depth, offset)
