from itertools import combinations

import numpy as np

from reachcad.export.pictures.colours import colour_of
from reachcad.export.pictures.workspace import legend_of
from reachcad.geometry.model.constraints import Collision, Constraint, Obstacle


def test_kinds_of_cause_differ_from_each_other_and_from_the_legs():
    kinds = [Constraint(None, name, "") for name in ("singularity", "bounds")]
    kinds += [Constraint(3, "effort", "N"), Obstacle.rods(3, 4), Collision(("camera", "shelf"))]
    legs = [Constraint(leg, "actuator_max", "mm") for leg in range(1, 7)]
    assert min(np.linalg.norm(np.subtract(*map(colour_of, pair))) for pair in combinations(kinds + legs, 2)) > 0.25


def test_many_collisions_make_a_short_legend():
    legend = legend_of(Collision(("housing", f"rod {leg}")) for leg in range(1, 7))
    assert [label for label, _ in legend["collision"]][2:] == ["housing and rod 3", "and 3 more"]
