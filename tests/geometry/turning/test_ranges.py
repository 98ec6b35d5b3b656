"""The positions that take every orientation of a range, against closed forms and close samples."""

import numpy as np
import pytest
from machines import cone, example, machine, strut
from turns_judge import Asked

from reachcad.geometry import (
    EmptyWorkspaceError,
    InputError,
    any_tilt,
    any_turn,
    from_rpy,
    from_tilt_torsion,
    largest_shape,
    measure_workspace,
    tilts,
    usable,
)
from reachcad.geometry.rays.lines import run_lengths

ARM, SHORTEST, LONGEST, YAW = 60, 150, 260, np.radians(40)
ONE_STRUT = machine([0, 0, 200], strut(SHORTEST, LONGEST, platform=[ARM, 0, 0]))


def flat_distances(x, y):
    """The least and the greatest from the origin to the strut's joint, seen from above, as the platform yaws."""
    radius, bearing = np.hypot(x, y), np.abs(np.arctan2(y, x))
    angles = np.minimum(bearing + YAW, np.pi), np.maximum(bearing - YAW, 0)
    return [np.sqrt(np.abs(radius**2 + ARM**2 + 2 * radius * ARM * np.cos(angle))) for angle in angles]


def take_all(subject, points, asked):
    return np.all([subject.solve(points, turn).reachable for turn in asked.samples], axis=0)


def test_the_places_of_a_range_are_the_orientations_that_people_mean():
    (box,), (disc,) = any_turn(10, 0, 30).parts, any_tilt(20).parts
    assert box.turns(np.radians([[7], [-25]]))[..., 0] == pytest.approx(from_rpy(7, 0, -25).as_matrix())
    assert disc.turns(np.radians([[70], [15]]))[..., 0] == pytest.approx(from_tilt_torsion(70, 15, 0).as_matrix())


def test_yaw_alone_on_one_strut_has_its_closed_form():
    reach = measure_workspace(ONE_STRUT, any_turn(0, 0, np.degrees(YAW)))
    scan = reach.pieces[0].scan
    (near, far), height = flat_distances(*scan.surface[:2]), scan.surface[2]
    depths = np.minimum(np.hypot(near, height) - SHORTEST, LONGEST - np.hypot(far, height)) / scan.diagonal
    assert depths.min() > -5e-5 and depths.max() < 1e-3
    grid, step = np.linspace(-330, 330, 1500, retstep=True)
    near, far = flat_distances(*np.meshgrid(grid, grid))
    top, bottom = (np.sqrt(np.maximum(length**2 - flat**2, 0)) for length, flat in ((LONGEST, far), (SHORTEST, near)))
    true = 2 * np.maximum(top - bottom, 0).sum() * step**2
    assert 0.98 * true < reach.volume < true


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "angles", "true", "error"),
    [
        ("reachy-mini", (20,), 392_800, 800),
        ("li-universal", (10,), 139_560, 80),
        ("reachy-mini", (10, 10, 30), 266_300, 200),
        ("bonev-6rus", (8, 8, 30), 10_130, 20),
    ],
)
def test_volumes_by_sobol_points_at_hundreds_of_orientations(name, angles, true, error):
    subject, asked = example(name), Asked(angles)
    reach = measure_workspace(subject, asked.orientation)
    assert 0.992 * true < reach.volume < true + error
    scan = reach.pieces[0].scan
    inward = scan.surface + 3e-4 * (scan.centroid[:, None] - scan.surface)
    inward = inward[:, reach.region.least(inward) > 0][:, ::5]
    assert take_all(subject, inward.T, asked).all()


@pytest.fixture(scope="module")
def hexapod():
    return measure_workspace(example("linuxcnc-hexapod"), any_turn(5, 5, 10), tolerance=1e-3)


def test_each_travel_is_the_true_one_and_ends_at_its_orientation(hexapod):
    subject, asked, ways = hexapod.region.machine, Asked((5, 5, 10)), np.kron(np.eye(3), [[-1], [1]])
    ends = subject.home + hexapod.travel[:, None] * ways
    assert take_all(subject, ends - 1e-4 * ways, asked).all()
    beyond = subject.solve(ends + 1e-4 * ways, hexapod.travel_orientations)
    for margins, limit in zip(beyond.margins, hexapod.travel_limits, strict=True):
        assert margins[beyond.constraints.index(limit)] < 0
    assert (np.abs(hexapod.travel_orientations.as_euler("xyz", degrees=True)) < np.array(asked.angles) + 1e-9).all()


def test_the_largest_shape_takes_every_orientation(hexapod):
    cube = largest_shape(hexapod, "cube")
    grid = np.indices((5, 5, 5)).reshape(3, -1).T / 4 - 0.5
    assert take_all(hexapod.region.machine, cube.centre + grid * cube.size, Asked((5, 5, 10))).all()


def test_an_orientation_within_the_range_can_be_the_worst():
    """The joint passes straight over the strut's foot at a tilt of about 9 degrees."""
    subject = machine([0, 0, 260], strut(190, 300, platform=[0, 0, -50], base_joint=cone(30, [0, 0, 1])))
    reach = measure_workspace(subject, any_tilt(20), tolerance=1e-2)
    way = np.array([0.1, 0.12, np.sqrt(1 - 0.1**2 - 0.12**2)])
    inward = run_lengths(reach.region, 260 * way, -100 * way[:, None])[0][0] * 100
    assert 0 <= (260 - inward) - (190 + 50) < 1e-3 * reach.pieces[0].scan.diagonal


def probe_under_a_ball(ball_at, stroke):
    """A probe 100 mm over the origin sweeps a cap as the platform tilts."""
    probe = {"name": "probe", "on": "platform", "shape": "sphere", "size": [6, 6, 6], "at": [0, 0, 100]}
    ball = {"name": "ball", "on": "base", "shape": "sphere", "size": [10, 10, 10], "at": ball_at}
    leg = strut(200 - stroke, 200 + stroke, base_joint=cone(np.degrees(stroke / 200), [0, 0, 1]))
    return usable(machine([0, 0, 200], leg, bodies=[probe, ball]))


@pytest.mark.slow
def test_a_body_that_only_a_tilt_between_the_samples_meets_is_cut_out():
    subject, points = probe_under_a_ball([3.5, 0, 320], 60), np.array([[0, 0, 212.4], [0, 0, 211.5]])
    assert subject.solve(points[0], tilts(4)).reachable.all()
    assert measure_workspace(subject, any_tilt(4), tolerance=1e-2).contains(points).tolist() == [False, True]


def test_a_range_that_leaves_nothing_says_what_share_home_takes():
    subject = example("linuxcnc-hexapod")
    with pytest.raises(EmptyWorkspaceError, match="of the range would leave home reachable") as raised:
        measure_workspace(subject, any_turn(60, 60, 90))
    share = float(str(raised.value).split("; ")[-1].partition("%")[0]) / 100
    for more, reachable in ((0, True), (0.002, False)):
        assert take_all(subject, subject.home, Asked(tuple((share + more) * np.array([60, 60, 90]))))[0] == reachable


def test_a_range_of_nothing_is_no_rotation():
    delta = example("linear-delta")
    assert measure_workspace(delta, any_turn(0, 0, 0)).volume == measure_workspace(delta).volume


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: any_turn(5, -1, 0), "pitch must be from 0 to 180"),
        (lambda: any_turn(0, 0, np.nan), "yaw must be from 0 to 180"),
        (lambda: any_tilt(181), "tilt must be from 0 to 180"),
        (lambda: measure_workspace(example("linear-delta"), any_tilt(5)), "cannot turn"),
        (lambda: ONE_STRUT.solve([0, 0, 200], any_tilt(5)), "must be a scipy"),
    ],
)
def test_bad_ranges(ask, words):
    with pytest.raises(InputError, match=words):
        ask()
