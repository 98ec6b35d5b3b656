"""Rod ends, against the angle between each rod and its bolt."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from reachcad.export.pictures.mechanism import joint_ranges
from reachcad.geometry import Design, InputError, machine_from_dict
from reachcad.geometry.mechanism.parts import one_pose

SERVO = ("new", "rotary-stewart", "--crank", 25, "--platform-joint", "cone", "--cone-angle", 25, "-o", "a.toml")
ASIDE = ("--at", -47, 0, 115.7266, "--json")


def test_a_rod_end_on_a_servo_s_horn(reachcad):
    made = reachcad(*SERVO, "--base-joint", "rod-end")
    lean = np.degrees(np.arcsin((100 * np.cos(np.radians(25)) - 70 * np.cos(np.radians(10))) / 130))
    assert f"parallel to the motor's shaft; at home the rod leans up to {lean:.1f} deg" in made.err
    assert "each platform joint (cone) is centred on its rod's direction at home" in made.err
    run = reachcad("check", "a.toml", *ASIDE[:-1])
    assert run.code == 1
    assert "6.899" in run.out
    assert "warning" not in made.err + run.err
    assert reachcad("volume", "a.toml", "--json").json["travel_mm"][0] == pytest.approx(33.25, abs=0.005)


def test_a_spinning_universal_joint_is_said_to_be_no_rod_end(reachcad):
    made = reachcad(*SERVO, "--base-joint", "universal", "--alpha", 180, "--beta", 25)
    assert "a tilt of up to 9.6 deg" in made.err
    run = reachcad("check", "a.toml", *ASIDE)
    assert run.code == 0
    assert "tilted by 9.6 deg" in run.json["notes"][-1]
    assert "rod-end" in run.err


@pytest.mark.parametrize("family", ["rotary-stewart", "hexapod", "6-pus", "linear-delta", "rotary-delta"])
def test_the_margin_is_what_the_lean_leaves(family):
    design, random = Design(family, joint="rod-end", cone_angle=28), np.random.default_rng(0)
    machine, tables = design.machine(), design.tables()
    points = machine.home + random.uniform(-8, 8, (20, 3))
    turn = Rotation.from_rotvec(np.array([0.04, -0.03, 0.05]) * (machine.motion == "full"))
    solution = machine.solve(points, turn)
    for number, (leg, own) in enumerate(zip(machine.legs, tables["legs"], strict=True), 1):
        table = tables["all_legs"] | own
        rods = points + turn.apply(leg.platform) - leg.anchor(solution.actuators[:, number - 1]).T
        bolts = {
            "base_joint": table["axis"] if leg.has_crank else table["base_joint"]["shaft"],
            "platform_joint": turn.apply(table["platform_joint"]["shaft"]),
        }
        for end, bolt in bolts.items():
            lean = np.arcsin(np.abs(rods @ bolt) / np.linalg.norm(rods, axis=1))
            rows = [(c.leg, c.name) == (number, end) for c in solution.constraints]
            assert solution.margins[:, rows].min(1) == pytest.approx(np.radians(28) - lean, abs=1e-6)


def test_a_rod_end_s_range_is_drawn_as_a_circle_on_each_side():
    machine = Design("rotary-stewart", base_joint="rod-end", cone_angle=20).machine()
    edges = [edge for _, edge in joint_ranges(one_pose(machine, None, None).state(0))]
    leans = np.degrees(np.arcsin(machine.legs[0].axis @ np.array(edges)))
    assert np.abs(leans) == pytest.approx(20) and leans.sum() == pytest.approx(0, abs=1e-6)


def with_base_joints(family, **joint):
    tables = Design(family).tables()
    tables["all_legs"]["base_joint"] = {"type": "rod-end", "angle": 25, **joint}
    return machine_from_dict(tables)


def test_only_a_crank_implies_the_bolt():
    implied, given = with_base_joints("rotary-stewart"), with_base_joints("rotary-stewart", shaft=[0, 0, 2])
    assert implied.solve(implied.home).margins == pytest.approx(given.solve(given.home).margins)
    with pytest.raises(InputError, match=r"leg 1: 'base_joint': .*'shaft' is missing.*bolt"):
        with_base_joints("hexapod")
    with pytest.raises(InputError, match="unknown key 'axis'"):
        with_base_joints("rotary-stewart", axis=[1, 0, 0])


def test_a_rod_that_leans_too_far_at_home_is_refused(reachcad):
    run = reachcad("new", "rotary-stewart", "--base-joint", "rod-end", "--cone-angle", 5)
    assert run.code == 2
    assert "lean too far on their rod ends" in run.err
