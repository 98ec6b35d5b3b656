"""`--turns` and `--any-tilt`, in the commands that take them."""

import numpy as np
import pytest
import trimesh
from machines import EXAMPLES, example

from reachcad.geometry import from_rpy, measure_workspace

HEXAPOD = EXAMPLES / "linuxcnc-hexapod.toml"


def test_each_end_of_travel_says_its_orientation(reachcad):
    assert "at roll 5, pitch -5, yaw 10 deg" in reachcad("volume", HEXAPOD, "--turns", 5, 5, 10).out
    answer = reachcad("volume", HEXAPOD, "--any-tilt", 6, "--json").json
    tilts = np.degrees(from_rpy(*np.transpose(answer["travel_rpy_deg"])).magnitude())
    assert tilts == pytest.approx([6] * 6)
    assert "inside the true boundary" in answer["notes"][0]


def test_ranges_and_listed_orientations_all_count(reachcad):
    asked = [["--turns", 0, 0, 20], ["--any-tilt", 5], ["--rpy", 9, 0, 0]]
    each = [reachcad("volume", HEXAPOD, *own, "--accuracy", 0.01, "--json").json["travel_mm"] for own in asked]
    together = reachcad("volume", HEXAPOD, *(word for own in asked for word in own), "--accuracy", 0.01, "--json")
    assert together.json["travel_mm"] == pytest.approx(np.min(each, axis=0), abs=1e-4)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        (["volume", HEXAPOD, "--turns", -5, 0, 0], 2, "roll must be from 0 to 180"),
        (["volume", HEXAPOD, "--any-tilt", 181], 2, "tilt must be from 0 to 180"),
        (["workspace", EXAMPLES / "linear-delta.toml", "--turns", 0, 0, 5], 2, "cannot turn"),
        (["optimize", "linear-delta", "--vary", "rod", 200, 300, "--turns", 0, 0, 5], 2, "cannot turn"),
        (["sweep", HEXAPOD, "--vary", "yaw", 0, 5, "--turns", 5, 5, 0], 2, "while yaw is swept"),
        (["envelope", HEXAPOD, "--turns", 5, 5, 5, "--any-tilt", 5], 2, "one range of orientations"),
        (["volume", HEXAPOD, "--any-tilt", 80], 1, "% of the range would leave home reachable"),
    ],
)
def test_bad_input(reachcad, line, code, words):
    run = reachcad(*line)
    assert run.code == code and words in run.err


@pytest.mark.slow
def test_a_keep_out_is_reached_at_an_orientation_between_the_corners(reachcad):
    """The tip of the workspace at one orientation is out of reach at most others."""
    subject, turn = example("linuxcnc-hexapod"), from_rpy(2, -3, 4)
    top = measure_workspace(subject, turn).pieces[0].scan.surface
    top = top[:, top[0].argmax()] - [1, 0, 0]
    corners = from_rpy(*(np.indices((2, 2, 2)).reshape(3, -1) * 2 - 1) * 8)
    assert not subject.solve(top, corners).reachable.any() and not subject.solve(top).reachable[0]
    trimesh.creation.box([0.2] * 3).export("speck.stl")
    run = reachcad("fit", HEXAPOD, "--keep-out", "speck.stl", "--at", *top, "--turns", 8, 8, 8, "--json")
    assert run.code == 1
    assert subject.solve(run.json["where_mm"], from_rpy(*run.json["worst_rpy_deg"])).reachable[0]


@pytest.mark.slow
def test_the_envelope_over_turns_holds_the_origin_at_each_and_little_else(reachcad):
    answer = reachcad("envelope", HEXAPOD, "--turns", 6, 0, 12, "--of", "origin", "--tolerance", 3, "--json").json
    subject, turns = (
        example("linuxcnc-hexapod"),
        from_rpy(np.repeat([-6, -3, 0, 3, 6], 5), 0, np.tile([-12, -6, 0, 6, 12], 5)),
    )
    points = np.hstack([measure_workspace(subject, turn, tolerance=1e-3).pieces[0].scan.surface for turn in turns])
    spare = np.array([points.min(1), points.max(1)]) - answer["bounds_mm"]
    assert (spare * [[1], [-1]] > 0).all() and np.abs(spare).max() < 0.05 * np.linalg.norm(np.ptp(points, axis=1))


@pytest.mark.slow
def test_searches_and_prints_take_a_range(reachcad):
    turns = "--turns", 3, 3, 5
    rows = reachcad(
        "sweep", "hexapod", "--vary", "stroke", 80, 100, "--steps", 2, *turns, "--workers", 1, "--json"
    ).json["rows"]
    assert reachcad("new", "hexapod", "--stroke", 100, "-o", "m.toml").code == 0
    assert rows[1]["volume_mm3"] == pytest.approx(
        reachcad("volume", "m.toml", *turns, "--json").json["volume_mm3"], rel=3e-3
    )
    assert reachcad("print", "m.toml", *turns, "-o", "x.3mf").code == 0
    assert reachcad("workspace", "m.toml", *turns, "-o", "x.html", "-o", "x.dxf").code == 0
