from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy.stats import qmc

from reachcad.geometry import from_rpy, from_tilt_torsion, load_machine, machine_from_dict
from reachcad.geometry.analysis.orientations import measure_orientations
from reachcad.geometry.design.templates import Design

EXAMPLES = files("reachcad.examples")
CUBIC_DEGREES = np.degrees(1) ** 3


def pivot(*joints):
    """Struts that all end at the platform's origin, so that only these platform joints limit its rotation."""
    leg = {"type": "ups", "platform": [0, 0, 0], "limits": [50, 150]}
    legs = [leg | {"base": [-100 * x for x in along], "platform_joint": joint} for along, joint in joints]
    return machine_from_dict({"format": 1, "home": [0, 0, 0], "legs": legs})


def sampled_volume(machine, at, half, keep=lambda angles: True):
    angles = (2 * qmc.Sobol(3, rng=0).random(2**18) - 1) * half
    return (machine.solve(at, from_rpy(*angles.T)).reachable & keep(angles)).mean() * 8 * np.prod(half)


@pytest.mark.parametrize("angle", [2, 30, 120])
def test_a_cone_allows_its_tilt_at_any_yaw(angle):
    found = measure_orientations(pivot(([0, 0, 1], {"type": "cone", "angle": angle})))
    # The platform's axis leans by acos(cos roll cos pitch).
    top = np.radians(min(angle, 90))
    pitch = (np.arange(10000) + 0.5) / 10000 * top
    area = 4 * top * np.arccos(np.clip(np.cos(np.radians(angle)) / np.cos(pitch), -1, 1)).mean()
    assert found.volume == pytest.approx(2 * np.pi * area, rel=2e-3)
    assert np.degrees(found.max_tilt) == pytest.approx(angle, abs=1e-5)
    np.testing.assert_allclose(np.degrees(found.ranges[:, 1]), [angle, min(angle, 90), 180], atol=1e-5)
    assert "cut" in found.notes[0]


def test_without_limits_each_orientation_counts_once():
    found = measure_orientations(pivot(([0, 0, 1], {"type": "cone", "angle": 180})))
    assert found.volume * CUBIC_DEGREES == pytest.approx(360 * 180 * 360, rel=1e-3)
    assert (np.degrees(found.max_tilt), found.tilt_limit[1]) == (180, None)


@pytest.mark.parametrize("along", [[1, 0, 0], [0, 1, 0], [0.6, 0.64, 0.48]])
def test_a_piece_goes_on_where_roll_and_yaw_wrap(along):
    machine = pivot((along, {"type": "cone", "angle": 40}))  # One ring of rotations, which the box cuts up.
    expected = sampled_volume(machine, machine.home, [180, 90, 180])
    assert measure_orientations(machine).volume * CUBIC_DEGREES == pytest.approx(expected, rel=5e-3)


def test_a_piece_that_is_not_joined_to_zero_is_left_out():
    free = {"type": "universal", "angles": [180, 20], "shaft": [1, 0, 0]}  # Also allows a half turn about x.
    machine = pivot(([0, 0, 1], free), ([0, 1, 0], free), ([1, 0, 0], free | {"shaft": [0, 1, 0]}))
    everything = sampled_volume(machine, machine.home, [180, 90, 180])
    volume = measure_orientations(machine).volume * CUBIC_DEGREES
    assert volume < 0.6 * everything
    near = sampled_volume(machine, machine.home, [180, 90, 90], lambda angles: abs(angles[:, 2]) < 90)
    assert volume == pytest.approx(near, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "shift", "half"),
    [
        ("bonev-6rus", [10, -5, -10], [40, 40, 50]),
        ("li-offset", [0, 0, 0], [30, 30, 60]),
        ("servo-rod-ends", [0, 0, 0], [30, 30, 35]),
        ("reachy-mini", [0, 0, -15], [180, 90, 180]),
    ],
)
def test_volume_and_tilt_agree_with_sampled_poses(name, shift, half):
    machine = load_machine(str(EXAMPLES / f"{name}.toml"))
    at = machine.home + shift
    found = measure_orientations(machine, at)
    assert found.volume * CUBIC_DEGREES == pytest.approx(sampled_volume(machine, at, half), rel=5e-3)
    azimuths, shares = (grid.ravel() for grid in np.meshgrid(np.arange(0, 360, 0.2), np.linspace(0.1, 1, 10)))
    tilt = np.degrees(found.max_tilt)
    assert machine.solve(at, from_tilt_torsion(azimuths, shares * (tilt - 1e-4), 0)).reachable.all()
    assert not machine.solve(at, from_tilt_torsion(np.degrees(found.tilt_limit[0]), tilt + 1e-4, 0)).reachable[0]


def test_limbs_behind_thin_necks_are_counted():
    machine = Design("6-pus", stroke=300, platform_radius=60).machine()
    expected = sampled_volume(machine, machine.home, [180, 90, 180])
    assert measure_orientations(machine).volume * CUBIC_DEGREES == pytest.approx(expected, rel=3e-3)


@pytest.mark.slow
def test_the_command_writes_a_watertight_mesh_and_a_picture(reachcad):
    Path("m.toml").write_text(Design("hexapod", name="$a^$ <b>", units="in").text())
    data = reachcad("orientations", "m.toml", "--at", 5, -5, 290, "-o", "o.stl", "-o", "o.png", "--json").json
    machine, mesh = load_machine("m.toml"), trimesh.load_mesh("o.stl")
    assert data["volume_deg3"] == pytest.approx(sampled_volume(machine, [5, -5, 290], [35, 35, 70]), rel=5e-3)
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(data["volume_deg3"], rel=5e-3)
    assert abs(machine.solve([5, -5, 290], from_rpy(*mesh.vertices.T)).margins.min(1)).max() < 1
    assert np.asarray(Image.open("o.png").convert("RGB")).std(axis=2).mean() > 2


@pytest.mark.parametrize(
    ("name", "options", "code", "words"),
    [
        ("linear-delta", [], 2, "cannot turn"),
        ("li-universal", ["--at", 0, 0, 900], 1, "leg 1 violates actuator_max"),
        ("li-universal", ["--at", 0, 0, "nan"], 2, "finite"),
        ("li-universal", ["-o", "a.step"], 2, "unknown suffix"),
    ],
)
def test_errors(reachcad, name, options, code, words):
    run = reachcad("orientations", EXAMPLES / f"{name}.toml", *options)
    assert run.code == code
    assert words in run.err
