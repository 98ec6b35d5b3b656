"""[bounds] against closed forms."""

import numpy as np
import pytest
from machines import machine, slider, strut
from step_checks import assert_sound

from reachcad.export import write_workspace
from reachcad.geometry import EmptyWorkspaceError, InputError, from_rpy, measure_workspace
from reachcad.solids import build_workspace

PI, INF = np.pi, np.inf
BALL = strut(0, 100)
CASES = {
    "bed": (machine([0, 0, 50], BALL, bounds={"z": [10, INF]}), PI * 90**2 * (100 - 90 / 3), {"PLANE", "SPHERE"}),
    "box": (machine([0, 0, 5], BALL, bounds={"x": [-10, 20], "y": [-5, 5], "z": [0, 30]}), 9000, {"PLANE"}),
    "bed and radius": (
        machine([0, 0, 50], BALL, bounds={"z": [0, INF], "radius": 60}),
        2 / 3 * PI * (100**3 - 80**3),
        {"PLANE", "CYLINDER", "SPHERE"},
    ),
    "endless rail, in cm": (
        machine([0, 0, 1], slider([0, 0, 1], 10, base=[1, 0, 0]), units="cm", bounds={"z": [0, 4]}),
        PI * 100**2 * 40,
        {"PLANE", "CYLINDER"},
    ),
}


@pytest.mark.parametrize("method", ["boolean", "trimmed"])
@pytest.mark.parametrize("name", CASES)
def test_bounds_are_exact_planes_and_a_cylinder(name, method, tmp_path):
    built, volume, kinds = CASES[name]
    workspace = write_workspace(build_workspace(built, method=method), tmp_path / "x.step")
    assert workspace.volume == pytest.approx(volume, rel=2e-5)
    assert assert_sound(tmp_path / "x.step")[1].keys() == kinds
    assert "ADVANCED_FACE('bounds'" in (tmp_path / "x.step").read_text()
    assert workspace.reach.travel_limits[4] == (None, "bounds", "mm")


def test_bounds_stay_with_the_origin_when_a_tool_is_given():
    tool = machine([0, 0, 50], BALL, bounds={"z": [0, INF]}).with_tool([0, 0, -20])
    assert tool.solve([[0, 0, -19], [0, 0, -21]]).reachable.tolist() == [True, False]
    assert tool.solve([[0, 0, 21], [0, 0, 19]], from_rpy(180, 0, 0)).reachable.tolist() == [True, False]


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"z": [5, 5]}, "'bounds.z': the bounds .* leave nothing"),
        ({"z": [INF, INF]}, "leave nothing"),
        ({"z": [np.nan, 5]}, "leave nothing"),
        ({"x": [50, 60], "radius": 40}, "leave nothing"),
        ({"radius": 0}, "must be positive"),
        ({"radios": 5}, "did you mean 'radius'"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises(InputError, match=message):
        machine([0, 0, 50], BALL, bounds=bounds)


def test_bounds_beyond_the_legs_reach_are_named():
    with pytest.raises(EmptyWorkspaceError, match=r"leg 1 \(actuator_max\) and the bounds conflict"):
        measure_workspace(machine([0, 0, 50], BALL, bounds={"z": [150, INF]}))
