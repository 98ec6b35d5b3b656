"""The inverse kinematics, against the chains as the machine file defines them."""

import numpy as np
import pytest
from machines import cone, crank, example, machine, slider, strut, tables_of
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from reachcad.geometry import InputError, from_rpy, from_tilt_torsion, machine_from_dict

BRACKET = {"type": "bracket", "a1": 27, "a2": 18, "b": 15, "h1": 28, "h2": 20}


def unit(vector):
    return np.divide(vector, np.linalg.norm(vector))


def poses(home, count, spread=15):
    random = np.random.default_rng(0)
    return home + random.uniform(-spread, spread, (count, 3)), Rotation.from_rotvec(random.normal(0, 0.05, (count, 3)))


@pytest.mark.parametrize("branch", [1, -1])
def test_a_crank_puts_its_tip_a_rod_from_the_joint(branch):
    tables = tables_of("reachy-mini")
    tables["legs"] = [leg | {"branch": branch} for leg in tables["legs"]]
    positions, turns = poses([0, 0, 170], 200, 10)
    for leg, q in zip(tables["legs"], machine_from_dict(tables).solve(positions, turns).actuators.T, strict=True):
        axis, zero = unit(leg["axis"]), unit(leg["zero"])
        arm = leg["crank"] * (np.outer(np.cos(q), zero) + np.outer(np.sin(q), np.cross(axis, zero)))
        joint = positions + turns.apply(leg["platform"]) - leg["base"]
        assert np.linalg.norm(joint - arm, axis=1) == pytest.approx(leg["rod"], abs=1e-6)
        assert (np.sign(np.cross(joint, arm) @ axis) == branch).all()


@pytest.mark.parametrize(("branch", "q"), [(1, 14), (-1, 6)])
def test_a_slider_is_ahead_on_the_positive_branch(branch, q):
    solution = machine([3, 0, 10], slider([0, 0, 2], 5, branch=branch)).solve([[3, 0, 10], [6, 0, 0]])
    assert solution.actuators[0, 0] == pytest.approx(q)
    assert solution.reachable.tolist() == [True, False]
    assert solution.margins[:, 0] == pytest.approx([2, -1])
    assert np.isnan(solution.actuators[1, 0])


def test_margins_are_named_and_signed():
    joint = {"type": "universal", "shaft": [1, 0, 0], "angles": [40, 25]}
    leg = machine([0, 0, 150], strut(100, 200, base_joint=joint, platform_joint=cone(30)))
    toward = Rotation.from_euler("XY", [[35, 0], [0, 28]], degrees=True).apply([0, 0, 1])
    solution = leg.solve(toward * [[210], [120]])
    assert [c.name for c in solution.constraints] == ["actuator_min", "actuator_max", "base_joint", "platform_joint"]
    assert solution.margins[:, :2] == pytest.approx(np.array([[110, -10], [20, 80]]))
    assert np.degrees(solution.margins[:, 2:]) == pytest.approx(np.array([[5, -5], [-3, 2]]))


def test_a_crank_carries_its_base_joint():
    leg = machine([40, 0, 100], crank(40, 100, base_joint=cone(10, [0, -0.6, 0.8])))
    joints = Rotation.from_rotvec(np.outer([0, 1, 2.5], [0, 0, 1])).apply([40, -60, 80])
    solution = leg.solve(joints)
    assert solution.actuators[:, 0] == pytest.approx([0, 1, 2.5])
    assert np.degrees(solution.margins[:, 1]) == pytest.approx(10, abs=1e-5)


def transform(rotation=None, shift=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = np.eye(3) if rotation is None else rotation, shift
    return matrix


def about(axis, angle):
    return transform(Rotation.from_euler(axis, angle).as_matrix())


def mount(place, joint):
    z = unit(joint["axis"])
    x = unit(joint["shaft"] - z * (z @ joint["shaft"]))
    return transform(np.column_stack([x, np.cross(z, x), z]), place)


@pytest.mark.parametrize("kind", ["ups", "pus"])
def test_offset_joints_close_a_chain_of_homogeneous_transforms(kind):
    lower = BRACKET | {"offset": 10, "shaft": [1, 0.3, 0], "axis": [0.1, 0.2, 1]}
    upper = BRACKET | {"offset": 6, "shaft": [0.4, 1, 0], "axis": [0, -0.2, -1]}
    leg = strut(50, 500) if kind == "ups" else slider([0.2, 0, 1], 200, branch=-1)
    leg |= {"base": [20, -10, 0], "platform": [30, 15, -5], "base_joint": lower, "platform_joint": upper}
    positions, turns = poses([0, 0, 250], 10, 50)
    actuators = machine([0, 0, 250], leg).solve(positions, turns).actuators[:, 0]
    for position, turn, q in zip(positions, turns, actuators, strict=True):
        length, slide = (q, 0) if kind == "ups" else (200, q * unit(leg["axis"]))
        base = mount(np.add(leg["base"], slide), lower)
        top = transform(turn.as_matrix(), position) @ mount(leg["platform"], upper)

        def gap(angles, base=base, top=top, length=length):
            a, b, spin, c, d = angles
            up = base @ about("x", a) @ transform(shift=[0, 0, 10]) @ about("y", b) @ transform(shift=[0, 0, length])
            down = top @ about("x", c) @ transform(shift=[0, 0, 6]) @ about("y", d)
            difference = up @ about("z", spin) @ about("x", np.pi) - down
            return np.r_[difference[:3, 3] / length, difference[:3, :3].ravel()]

        closed = least_squares(gap, [0, 0, 1, 0, 0], xtol=1e-15, ftol=1e-15, gtol=1e-15)
        assert np.abs(closed.fun).max() < 1e-9


@pytest.mark.parametrize("name", ["reachy-mini", "li-offset", "linear-delta"])
def test_the_inverse_jacobian_is_the_derivative(name):
    built = example(name)
    at, columns = built.home + np.array([3, -4, -5]), []
    for step in 1e-5 * np.eye(6)[: 3 if built.motion == "translation" else 6]:
        ahead, behind = (built.solve(at + s[:3], Rotation.from_rotvec(s[3:])).actuators[0] for s in (step, -step))
        columns.append((ahead - behind) / 2e-5)
    assert built.inverse_jacobian(at)[0] == pytest.approx(np.transpose(columns), rel=1e-5, abs=1e-7)


def test_orientation_conventions():
    roll, pitch, yaw = np.radians([10, -20, 30])
    rpy = about("z", yaw) @ about("y", pitch) @ about("x", roll)
    assert from_rpy(10, -20, 30).as_matrix() == pytest.approx(rpy[:3, :3])
    tilted = about("z", roll) @ about("y", pitch) @ about("z", yaw - roll)
    assert from_tilt_torsion(10, -20, 30).as_matrix() == pytest.approx(tilted[:3, :3])


@pytest.mark.parametrize("positions", [[1, 2], [[1, 2, np.nan]], "home", np.zeros((2, 2, 3))])
def test_bad_positions(positions):
    with pytest.raises(InputError, match="position"):
        example("reachy-mini").solve(positions)
