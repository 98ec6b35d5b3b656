"""Forward kinematics, against closed forms and against a slow follower that shares no code with it."""

import numpy as np
import pytest
from machines import crank, example, machine, slider, strut, tables_of
from scipy.spatial.transform import Rotation

from reachcad.geometry import InputError, machine_from_dict, solve_forward
from reachcad.geometry.checks import forward

EXAMPLES = ["bonev-6rus", "li-offset", "li-universal", "linear-delta", "orthoglide", "reachy-mini", "servo-rod-ends"]
FEET = [[100, 0, 0], [-50, 50 * 3**0.5, 0], [-50, -50 * 3**0.5, 0]]


def tripod(*more):
    return machine([0, 0, 100], *(strut(50, 400, foot) for foot in FEET), *more, motion="translation")


def poses_near_home(subject, count, share):
    rng = np.random.default_rng(1)
    positions = subject.home + rng.uniform(-share, share, (count, 3)) * subject.legs[0].length
    turns = Rotation.from_rotvec(rng.uniform(-share, share, (count, 3)) * (subject.motion == "full"))
    solution = subject.solve(positions, turns)
    kept = solution.reachable
    return positions[kept], turns[kept], solution.actuators[kept]


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_undoes_the_inverse_kinematics(name):
    subject = example(name)
    positions, turns, values = poses_near_home(subject, 300, 0.01)
    solution = solve_forward(subject, values)
    assert len(values) > 100 and solution.found.all()
    assert np.abs(solution.positions - positions).max() < 1e-9 * subject.legs[0].length
    assert (solution.orientations * turns.inv()).magnitude().max() < 1e-9


@pytest.mark.parametrize("scale", [1e-4, 1e3])
def test_size_and_the_place_of_the_origin_do_not_matter(scale):
    tables = tables_of("linuxcnc-hexapod")
    legs = [
        leg | {key: np.multiply(leg[key], scale).tolist() for key in ("base", "platform", "limits")}
        for leg in tables["legs"]
    ]
    subject = machine_from_dict(tables | {"legs": legs, "home": np.multiply(tables["home"], scale).tolist()})
    positions, turns, values = poses_near_home(subject, 50, 0.05)
    tool = np.array([3, -2, 20]) * subject.legs[0].length
    solution = solve_forward(subject.with_tool(tool), values)
    assert np.abs(solution.positions - positions - turns.apply(tool)).max() < 1e-9 * subject.legs[0].length


def crept(subject, values, steps=200):
    """Tiny steps on the inverse kinematics: the positions, and the least determinant met, relative to home's."""
    count, start = len(values), subject.solve(subject.home).actuators
    positions, turns, least = np.tile(subject.home, (count, 1)), Rotation.identity(count), np.full(count, np.inf)
    home = np.linalg.det(subject.inverse_jacobian(subject.home))
    for share in np.r_[np.repeat(np.linspace(0, 1, steps), 2), 1, 1]:
        jacobian = np.nan_to_num(subject.inverse_jacobian(positions, turns)) + 1e-13 * np.eye(6)
        error = np.nan_to_num(start + share * (values - start) - subject.solve(positions, turns).actuators)
        least = np.minimum(least, np.linalg.det(jacobian) / home)
        move = np.linalg.solve(jacobian, error[..., None])[..., 0] * (least > 0)[:, None]
        positions, turns = positions + move[:, :3], Rotation.from_rotvec(move[:, 3:]) * turns
    return positions, least


def test_far_values_end_where_tiny_steps_do():
    subject = example("servo-rod-ends")
    values = poses_near_home(subject, 3000, 0.15)[2][:120]
    expected, least = crept(subject, values)
    solution = solve_forward(subject, values)
    firm, lost = least > 0.05, least < 0
    assert firm.sum() > 20 and lost.sum() > 20
    assert np.abs(solution.positions[firm] - expected[firm]).max() < 1e-6
    assert (solution.outcomes[lost] == "singular").mean() > 0.95
    assert np.isnan(solution.positions[~solution.found]).all()


def test_a_tripod_stays_above_its_feet_and_stops_where_it_lies_flat():
    solution = solve_forward(tripod(), [[260] * 3, [100.1] * 3, [90] * 3, [60, 60, 60], [60, 300, 200]])
    assert solution.outcomes.tolist() == ["found", "found", "singular", "apart", "apart"]
    assert solution.positions[:2] == pytest.approx(np.array([[0, 0, 240], [0, 0, 20.01**0.5]]), abs=1e-9)
    start = 100 * 2**0.5
    assert solution.shares[2] == pytest.approx((start - 100) / (start - 90), abs=1e-6)
    assert solution.legs[4].tolist() == [1, 2]


def test_a_spare_leg_must_agree():
    subject = tripod(strut(50, 400, [0, 0, -20]))
    solution = solve_forward(subject, [[260, 260, 260, 260], [260, 260, 260, 260.001], [260, 260, 260, 265]])
    assert solution.outcomes.tolist() == ["found", "found", "misfit"]
    assert solution.positions[0] == pytest.approx([0, 0, 240], abs=1e-9)
    assert solution.legs[2, 0] == 4 and 1 < solution.misfits[2] < 5


def test_a_leg_that_ends_on_its_other_branch_is_named():
    struts = strut(500, 2000, [-1000, 60, 0]), strut(500, 2000, [0, 60, -1000])
    subject = machine([0, 60, 0], *struts, slider([1, 0, 0], 100, branch=-1), motion="translation")
    # The struts keep the joint near x = 0, and the slider passes under it.
    solution = solve_forward(subject, [[1000, 1000, -10], [1000, 1000, 30]])
    assert solution.outcomes.tolist() == ["found", "folded"]
    assert solution.legs.tolist() == [[0, 0], [3, 0]]


def test_a_crank_may_be_given_in_any_turn():
    subject = example("reachy-mini")
    values = poses_near_home(subject, 5, 0.02)[2]
    again = solve_forward(subject, values + 2 * np.pi * np.array([1, -1, 0, 2, 0, 0]))
    assert again.positions == pytest.approx(solve_forward(subject, values).positions, abs=1e-9)


def test_the_inverse_kinematics_refuses_a_wrong_pose(monkeypatch):
    follow, closing = forward.follow, forward.closing
    monkeypatch.setattr(forward, "follow", lambda *given: (own := follow(*given))._replace(positions=own[0] + 1e-5))
    monkeypatch.setattr(forward, "closing", lambda *given: (closing(*given)[0], 0 * given[-1]))
    assert solve_forward(tripod(), [260] * 3).outcomes.tolist() == ["misfit"]


def test_no_values_give_no_poses():
    assert solve_forward(tripod(), np.empty((0, 3))).positions.shape == (0, 3)


@pytest.mark.parametrize(
    ("values", "words"),
    [([1, 2], "takes 3 values, not 2"), ([1, 2, np.nan], "finite"), (["a", 1, 2], "numbers"), ([[[1, 2, 3]]], "shape")],
)
def test_bad_values(values, words):
    with pytest.raises(InputError, match=words):
        solve_forward(tripod(), values)


def test_too_few_legs_fix_no_pose():
    with pytest.raises(InputError, match="do not fix the pose"):
        solve_forward(machine([60, 0, 20], crank(30, 50)), [0])
