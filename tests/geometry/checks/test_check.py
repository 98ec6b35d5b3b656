import tomllib
from importlib.resources import files

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation, Slerp

from reachcad.geometry import InputError, from_rpy, load_machine, machine_from_dict, measure_workspace
from reachcad.geometry.checks.moves import check_path, travel_left
from reachcad.geometry.checks.poses import Load, check_poses
from reachcad.geometry.limits.rods import segment_distances

EXAMPLES = files("reachcad.examples")
NAMES = sorted(path.name.removesuffix(".toml") for path in EXAMPLES.iterdir() if path.name.endswith(".toml"))
NAMES.remove("reachy-camera")  # It has the legs of reachy-mini, and its bodies and efforts have their own tests.
UNRESTRAINED = [name for name in NAMES if name not in ("ball-balancer", "five-bar")]


def table(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


def example(name, **all_legs):
    own = table(name)
    own["all_legs"].update(all_legs)
    return machine_from_dict(own)


def poses_near_home(machine, count, spread=0.04, seed=1):
    random = np.random.default_rng(seed)
    points = machine.home + random.normal(size=(count, 3)) * spread * machine.legs[0].length
    return points, Rotation.from_rotvec(random.normal(size=(count, 3)) * spread * (machine.motion == "full"))


def struts(ends, diameter=None, **keys):
    legs = [{"type": "ups", "base": a, "platform": b, "limits": [1, 500]} for a, b in ends]
    shared = {"rod_diameter": diameter} if diameter else {}
    return machine_from_dict({"format": 1, "home": [0, 0, 100], "all_legs": shared, "legs": legs, **keys})


def tripod():
    """Singular where its head is in the plane of its feet."""
    feet = [100, 0, 0], [-50, 80, 0], [-50, -80, 0]
    return struts([(foot, [0, 0, 0]) for foot in feet], motion="translation")


def assert_virtual_work(machine):
    points, turns = poses_near_home(machine, 30)
    load = Load([3, -4, -20], [150, -80, 60], [5, -10, 25])
    check = check_poses(machine, points, turns, load)
    good = check.reachable & (check.conditioning > 0.01)
    assert good.sum() > 10
    for way in np.eye(6)[: 6 if machine.motion == "full" else 3]:
        shift, spin = 1e-4 * way[:3], 1e-6 * way[3:]
        moved = [(points + sign * shift, Rotation.from_rotvec(sign * spin) * turns) for sign in (1, -1)]
        after, before = (machine.solve(*pose).actuators for pose in moved)
        ahead, behind = (place + turn.apply(load.point) for place, turn in moved)
        works = check.forces * (after - before)
        by_load = (ahead - behind) @ load.force + 2 * spin @ load.moment
        assert (np.abs(works.sum(1) + by_load) < 1e-6 * np.abs(works).sum(1))[good].all()


@pytest.mark.parametrize("name", UNRESTRAINED)
def test_forces_agree_with_virtual_work(name):
    assert_virtual_work(load_machine(EXAMPLES / f"{name}.toml"))


def test_forces_agree_with_virtual_work_on_mixed_and_spare_legs():
    own = table("li-offset")
    joint = {**own["legs"][0]["base_joint"], "shaft": [0.3, 1, 0]}
    slider = {"type": "pus", "base": [40, 0, 0], "axis": [0.1, 0, 1], "rod": 200, "branch": -1}
    crank = {"type": "rus", "base": [0, 90, 90], "axis": [1, 0, 0], "crank": 70, "rod": 210, "branch": 1}
    own["legs"] += [
        {**slider, "platform": [0, 20, 5], "base_joint": joint, "platform_joint": joint},
        {**crank, "platform": [10, 50, 0]},
    ]
    assert_virtual_work(machine_from_dict(own))


def test_a_tripod_shares_a_weight_as_the_closed_form_says():
    feet = [[100 * np.cos(a), 100 * np.sin(a), 0] for a in np.radians([0, 120, 240])]
    machine = struts([(foot, [0, 0, 0]) for foot in feet], motion="translation")
    check = check_poses(machine, [[0, 0, 50], [0, 0, 0], [0, 0, -50]], load=Load([0, 0, -30]))
    np.testing.assert_allclose(check.forces[0], 10 * np.hypot(100, 50) / 50)
    assert np.isnan(check.forces[1]).all()
    assert check.conditioning[1] < 1e-9
    assert check.beyond_singularity.tolist() == [False, False, True]


@pytest.mark.parametrize("name", ["linuxcnc-hexapod", "orthoglide"])
def test_conditioning_is_that_of_a_singular_value_decomposition(name):
    machine = example(name)
    points, turns = poses_near_home(machine, 20, 0.1)
    joints = np.array([leg.platform for leg in machine.legs])
    centred = machine.with_tool(joints.mean(0))
    rows = centred.inverse_jacobian(points + turns.apply(joints.mean(0)), turns)
    rows /= np.linalg.norm(rows[..., :3], axis=2, keepdims=True)
    rows[..., 3:] /= np.sqrt(joints.var(0).sum()) or 1
    expected = rows.shape[2] / np.linalg.cond(rows, "fro")
    np.testing.assert_allclose(check_poses(machine, points, turns).conditioning, expected, rtol=1e-9)


def test_a_symmetric_hexapod_is_singular_at_a_quarter_turn():
    machine = example("li-universal")
    conditioning = check_poses(machine, machine.home, from_rpy(0, 0, [0, 90])).conditioning
    assert conditioning[0] > 0.3
    assert conditioning[1] < 1e-6


def test_too_few_legs_have_no_conditioning_and_no_forces():
    machine = struts([([50, 0, 0], [20, 0, 0]), ([-50, 0, 0], [-20, 0, 0])])
    assert check_poses(machine, machine.home).conditioning is None
    with pytest.raises(InputError, match="6 freedoms"):
        check_poses(machine, machine.home, load=Load([0, 0, -1]))
    with pytest.raises(InputError, match="three finite"):
        check_poses(tripod(), [0, 0, 50], load=Load([0, -1]))


def test_segment_distances_agree_with_bounded_least_squares():
    a, u, b, v = np.random.default_rng(2).normal(size=(4, 3, 200))
    v[:, :60] = u[:, :60] * np.linspace(-2, 2, 60)
    v[:, 30:60] += 1e-9
    u[:, 60:70] = v[:, 65:75] = 0
    expected = [
        np.linalg.norm(lsq_linear(np.c_[u[:, k], -v[:, k]], b[:, k] - a[:, k], (0, 1), "bvls").fun) for k in range(200)
    ]
    np.testing.assert_allclose(segment_distances(a, u, b, v), expected, atol=1e-7)


def crossed_struts():
    """They cross half way up, 10 mm apart, and a turn about z brings them together."""
    return struts([([-50, 5, 0], [50, 5, 0]), ([50, -5, 0], [-50, -5, 0])], diameter=6)


def test_crossed_rods_have_their_known_clearance():
    check = check_poses(crossed_struts(), [0, 0, 100], from_rpy(0, 0, [0, -np.degrees(2 * np.arctan(0.1))]))
    # After that turn, each rod's middle is on the z axis.
    np.testing.assert_allclose(check.clearance, [4, -6], atol=1e-9)
    assert check.reachable.tolist() == [True, False]
    ((obstacle, margin),) = check.violations(1)
    assert (obstacle.leg, obstacle.other_leg, obstacle.name, margin) == (1, 2, "rod_clearance", pytest.approx(-6))


def test_rods_that_share_a_joint_count_from_half_way():
    ends = [([0, 0, 0], [-30, 0, 0]), ([0, 0, 0], [30, 0, 0])]
    assert check_poses(struts(ends, diameter=8), [0, 0, 100]).clearance == pytest.approx(30 - 8)
    assert check_poses(struts([*ends[:1], *ends[:1]], diameter=8), [0, 0, 100]).clearance is None
    for name in ("linear-delta", "orthoglide", "linuxcnc-hexapod"):
        machine = example(name, rod_diameter=1)
        assert check_poses(machine, machine.home).reachable.all()


def test_large_arrays_give_what_single_poses_give():
    machine = example("reachy-mini", rod_diameter=3)
    points, turns = poses_near_home(machine, 20000, 0.2)
    whole = check_poses(machine, points, turns, Load([0, 0, -1]))
    assert 0.2 < whole.reachable.mean() < 0.9
    for k in range(7, 20000, 997):
        one = check_poses(machine, points[k], turns[k], Load([0, 0, -1]))
        for key in ("reachable", "margins", "conditioning", "forces", "beyond_singularity"):
            np.testing.assert_allclose(getattr(one, key)[0], getattr(whole, key)[k], rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("name", ["reachy-mini", "bonev-6rus", "li-offset", "linear-delta"])
def test_moves_stop_where_dense_sampling_says(name):
    machine = example(name, rod_diameter=4)
    points, turns = poses_near_home(machine, 25, 0.2)
    path, t = check_path(machine, points, turns), np.linspace(0, 1, 501)
    assert 0 < np.isfinite(path.at).sum() < 24
    for k in range(24):
        check = check_poses(machine, np.linspace(points[k], points[k + 1], 501), Slerp([0, 1], turns[k : k + 2])(t))
        first = (~check.reachable).argmax()
        assert path.at[k] == (np.inf if check.reachable.all() else pytest.approx(t[first], abs=0.002))
        if np.isfinite(path.at[k]):
            broken = [obstacle for obstacle, _ in check.violations(first)]
            assert path.obstacles[k] in broken or any(obstacle.name == "reach" for obstacle in broken)


def test_a_move_that_grazes_a_hollow_by_a_micron_is_stopped():
    leg = {"type": "ups", "base": [0, 0, 0], "platform": [0, 0, 0], "limits": [100, 300]}
    machine = machine_from_dict({"format": 1, "home": [0, 0, 200], "legs": [leg]})
    path = check_path(machine, [[-70, 0, 99.999], [130, 0, 99.999], [130, 0, 100], [-70, 0, 100], [-70, 0, 100]])
    assert path.at[0] == pytest.approx((70 - np.sqrt(100**2 - 99.999**2)) / 200, abs=1e-7)
    assert path.obstacles[0].name == "actuator_min"
    assert np.isinf(path.at[1:]).all()


def test_a_move_reports_the_singularity_it_crosses():
    path = check_path(tripod(), [[0, 0, 30], [10, 0, -70], [0, 5, -20]])
    assert np.isinf(path.at).all()
    assert path.singular_at.tolist() == [pytest.approx(0.3, abs=1e-3), np.inf]


@pytest.mark.parametrize("name", UNRESTRAINED)
def test_travel_ends_on_the_boundary(name):
    machine = example(name)
    travel = travel_left(machine, machine.home)
    np.testing.assert_allclose(travel.at[:6], measure_workspace(machine, tolerance=0.05).travel, atol=1e-5)
    assert len(travel.at) == (12 if machine.motion == "full" else 6)
    for k, angle in enumerate(travel.at[6:]):
        axis = np.eye(3)[k // 2] * (1 if k % 2 else -1)
        turns = Rotation.from_rotvec(np.outer(np.r_[np.linspace(0, angle - 1e-6, 200), angle + 1e-6], axis))
        assert machine.solve(machine.home, turns).reachable.tolist() == [True] * 200 + [False]


def test_travel_stops_at_rods_and_may_have_no_end():
    travel = travel_left(crossed_struts(), [0, 0, 100])
    assert travel.obstacles[10].name == "rod_clearance"
    assert check_poses(crossed_struts(), [0, 0, 100], Rotation.from_rotvec([0, 0, -travel.at[10]])).clearance == (
        pytest.approx(0, abs=1e-6)
    )
    free = travel_left(struts([([0, 0, 0], [0, 0, 0])]), [0, 0, 100])
    assert np.isinf(free.at[6:]).all()
    assert free.obstacles[6:] == [None] * 6
