"""A new constraint is one class. This one is the manual's, run as it stands there."""

import re
from pathlib import Path

import numpy as np
import pytest
from machines import machine, strut

from reachcad.geometry import check_path, check_poses, from_rpy, measure_orientations, measure_workspace

PAGE = Path(__file__).parents[3] / "docs" / "development.md"


@pytest.fixture(scope="module")
def tethered():
    """A ball of radius 100 about the origin, and a cable of 100 from (0, 0, 120) to a point 20 above the tool."""
    names = {}
    exec(re.search(r"```py\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1], names)
    cable = names["Cable"](np.array([0, 0, 120.0]), np.array([0, 0, 20.0]), 100)
    return machine([0, 0, 10], strut(0, 100)).limited_by(cable)


def test_it_bounds_the_workspace(tethered):
    reach = measure_workspace(tethered)
    assert reach.volume == pytest.approx(2 * np.pi * 50**2 * (100 - 50 / 3), rel=1e-4)
    assert reach.travel[4] == pytest.approx(10)
    assert str(reach.travel_limits[4]) == "the cable"


def test_it_is_checked_at_poses_and_along_moves(tethered):
    check = check_poses(tethered, [[0, 0, 10], [0, 0, 10]], from_rpy([0, 180], 0, 0))
    assert [[(cause.name, margin) for cause, margin in check.violations(i)] for i in (0, 1)] == [
        [],
        [("cable", pytest.approx(-30))],
    ]
    assert check_path(tethered, [[0, 0, 10], [0, 0, -30]]).at == pytest.approx([0.25])


def test_it_ends_a_tilt(tethered):
    # By the law of cosines, in the triangle of the cable, the arm of 20, and the 110 from the tool to the anchor.
    found = measure_orientations(tethered, tolerance=0.01)
    assert found.max_tilt == pytest.approx(np.arccos((110**2 + 20**2 - 100**2) / (2 * 110 * 20)))
