import re
import tomllib
from importlib.resources import files

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from reachcad.geometry import from_rpy, machine_from_dict, measure_workspace, tilts
from reachcad.geometry.analysis.hazards import hazards
from reachcad.geometry.checks.poses import check_poses


def table(name, **all_legs):
    own = tomllib.loads((files("reachcad.examples") / f"{name}.toml").read_text())
    own["all_legs"].update(all_legs)
    return own


def reach_of(own, orientation=None):
    return measure_workspace(machine_from_dict(own), orientation, tolerance=1e-3)


def place(warning):
    return np.array(re.search(r"\((\S+), (\S+), (\S+)\) mm", warning).groups(), float)


@pytest.mark.parametrize(
    ("name", "diameter"),
    [("li-offset", 20), ("li-universal", 20), ("linuxcnc-hexapod", 1), ("linear-delta", 8), ("orthoglide", 15)],
)
def test_sound_machines_raise_no_alarm(name, diameter):
    assert hazards(reach_of(table(name, rod_diameter=diameter))) == []


@pytest.mark.parametrize("legs", [1, 2, 5])
def test_too_few_legs_raise_no_alarm(legs):
    own = table("li-universal", rod_diameter=5)
    assert hazards(reach_of({**own, "legs": own["legs"][:legs]})) == []


@pytest.mark.parametrize("name", ["bonev-6rus", "servo-rod-ends"])
def test_the_determinant_by_finite_differences_changes_sign_at_the_place(name):
    machine = machine_from_dict(table(name))
    reach = measure_workspace(machine)
    (warning,) = hazards(reach)
    assert reach.contains(place(warning))[0]

    def signs(points):
        def angles(step):
            return machine.solve(points + step[:3], Rotation.from_rotvec(step[3:] / 100)).actuators

        return np.sign(np.linalg.det(np.stack([angles(step) - angles(-step) for step in 1e-5 * np.eye(6)], axis=2)))

    assert {-1, 1} <= set(signs(place(warning) + 0.1 * np.vstack([np.eye(3), -np.eye(3)])))
    cloud = machine.home + np.random.default_rng(0).uniform(-130, 130, (60000, 3))
    beyond = (signs(cloud[reach.contains(cloud)]) != signs(machine.home[None])).mean()
    assert float(re.search(r"about (\d+)%", warning)[1]) == pytest.approx(100 * beyond, abs=4)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_tripod_is_singular_in_the_plane_of_its_feet_with_spare_legs_too(copies):
    feet = [100, 0, 7], [-50, 80, 7], [-50, -80, 7]
    legs = [{"type": "ups", "base": foot, "platform": [0, 0, 0], "limits": [20, 170]} for foot in feet] * copies
    (warning,) = hazards(reach_of({"format": 1, "motion": "translation", "home": [0, 0, 60], "legs": legs}))
    assert place(warning)[2] == pytest.approx(7, abs=0.05)


@pytest.mark.parametrize(
    ("beyond", "traced", "found"), [(-0.5, False, 0), (-0.5, True, 0), (2, False, 1), (0.1, True, 1)]
)
def test_a_singularity_in_a_neck_that_no_ray_meets(beyond, traced, found):
    # The Orthoglide's rods lie in one plane once all three sliders are at sqrt(1.5) rods.
    reach = reach_of(table("orthoglide", limits=[139.2, 340.9 * np.sqrt(1.5) + beyond]))
    assert not traced or reach.pieces[0].outline
    warnings = hazards(reach)
    assert len(warnings) == found
    for warning in warnings:
        assert check_poses(reach.region.machine, place(warning)).conditioning < 1e-3


def test_a_workspace_that_is_singular_all_through():
    own = table("li-universal", limits=[200, 420])
    for key in ("base_joint", "platform_joint"):
        own["all_legs"].pop(key, None)
    own["legs"] = [{"base": leg["base"], "platform": [0.5 * v for v in leg["base"]]} for leg in own["legs"]]
    (warning,) = hazards(reach_of(own))
    assert "whole workspace" in warning


def test_a_collision_has_a_witness_even_if_it_is_slight():
    reach = reach_of(table("li-universal", rod_diameter=10), from_rpy(3, 5, 20))
    cloud = np.random.default_rng(0).uniform(-120, 120, (200000, 3)) + reach.region.machine.home
    least = check_poses(reach.region.machine, cloud[reach.contains(cloud)], from_rpy(3, 5, 20)).clearance.min()
    assert hazards(reach) == []
    thick = reach_of(table("li-universal", rod_diameter=float(10 + least + 0.01)), from_rpy(3, 5, 20))
    (warning,) = hazards(thick)
    check = check_poses(thick.region.machine, place(warning), from_rpy(3, 5, 20))
    assert "collide" in warning
    assert check.clearance[0] < 0


def test_of_several_orientations_one_is_named():
    (warning,) = hazards(reach_of(table("bonev-6rus"), tilts(3, 3)))
    angles = re.match(r"at roll (\S+), pitch (\S+), yaw (\S+) deg", warning).groups()
    check = check_poses(machine_from_dict(table("bonev-6rus")), place(warning), from_rpy(*map(float, angles)))
    assert check.conditioning[0] < 0.005
