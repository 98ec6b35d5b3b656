import numpy as np
import pytest
from machines import example

from reachcad.geometry import any_tilt, from_rpy, tilts, usable
from reachcad.geometry.model.region import Region
from reachcad.geometry.turning.cuts import Cut, with_cuts


@pytest.mark.parametrize("name", ["servo-rod-ends", "li-offset", "reachy-mini"])
def test_any_rows_of_many_orientations_are_those_of_each_alone(name):
    region = Region.of(example(name), tilts(5, 3))
    random = np.random.default_rng(0)
    region = region.keeping(random.permutation(len(region.rows))[:30])
    points = region.machine.home[:, None] + random.normal(size=(3, 3000)) * 60
    for rows, alone in region.by_orientation:
        assert np.allclose(region(points)[rows], alone(points), rtol=0, atol=1e-8)


def test_the_cuts_of_a_range_are_each_limit_at_its_own_orientation_and_move():
    subject, random = usable(example("reachy-camera")), np.random.default_rng(0)
    numbers, turns = random.choice(len(subject.limits), 12), from_rpy(*random.uniform(-5, 5, (3, 24))).as_matrix()
    every = list(map(Cut, turns, random.normal(size=(24, 3))))
    region = with_cuts(Region.of(subject, any_tilt(5)), {n: every[2 * i : 2 * i + 3] for i, n in enumerate(numbers)})
    points = subject.home[:, None] + random.normal(size=(3, 20)) * 3
    for levels, row in zip(region(points), region.rows, strict=True):
        alone = Region(subject, region.turns[row.pose, None], [row._replace(pose=0)])
        assert levels == pytest.approx(alone(points + region.moves[row.pose, :, None])[0], abs=1e-8)
