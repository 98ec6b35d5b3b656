"""A range of poses and the nearest reachable pose, against closed forms and against sampling."""

import numpy as np
import pytest
from machines import example, machine, strut, tables_of

from reachcad.geometry import (
    CertificateError,
    InputError,
    Load,
    check_poses,
    check_range,
    from_rpy,
    machine_from_dict,
    nearest_reachable,
)
from reachcad.geometry.checks import combined

HOME = np.array([0, 0, 100])


def shell(*more, size=1.0, **keys):
    return machine([0, 0, 100 * size], strut(80 * size, 130 * size), *more, **keys)


def with_cavity(radius):
    return shell(strut(radius, 500, [3, -2, 104]), motion="translation")


@pytest.mark.parametrize("size", [1e-4, 1, 1e4])
def test_the_worst_pose_can_be_a_corner_or_the_middle_of_a_face(size):
    flat = check_range(shell(size=size), np.array([10, 20, 0, 0, 0, 0]) * size)
    assert flat.scale == pytest.approx(((130**2 - 100**2) / 500) ** 0.5, rel=1e-7)
    assert flat.stopped_by.name == "actuator_max"
    # Every corner of this range is reachable, and the middle of its floor is not.
    deep = check_range(shell(size=size), np.array([22, 22, 25, 0, 0, 0]) * size)
    assert deep.scale == pytest.approx(0.8, rel=1e-7)
    assert deep.worst_pose[:3] == pytest.approx(np.array([0, 0, 80]) * size, abs=1e-2 * size)
    assert deep.stopped_by.name == "actuator_min"


@pytest.mark.parametrize("radius", [0.5, 0.01])
def test_a_cavity_that_no_line_meets_is_found(radius):
    found = check_range(with_cavity(radius), [10, 10, 10, 0, 0, 0])
    assert found.scale == pytest.approx((4 - radius) / 10, rel=1e-5)
    assert (found.stopped_by.leg, found.stopped_by.name) == (2, "actuator_min")
    assert 1 - 1e-3 < found.reachable_share < 1


def test_the_share_is_that_of_the_volume():
    assert check_range(shell(), [0, 0, 40, 0, 0, 0]).reachable_share == pytest.approx(50 / 80, abs=0.01)


def test_fresh_poses_catch_a_search_that_does_nothing(monkeypatch):
    monkeypatch.setattr(combined._Growth, "search", lambda self: None)
    assert check_range(with_cavity(2), [10, 10, 10, 0, 0, 0]).scale < 0.3
    monkeypatch.setattr(combined._Growth, "cut", lambda self, ends: None)
    with pytest.raises(CertificateError, match="holds a pose out of reach"):
        check_range(shell(), [10, 10, 10, 0, 0, 0])


def test_a_scale_that_is_too_small_is_caught(monkeypatch):
    lengths = combined.run_lengths
    monkeypatch.setattr(combined, "run_lengths", lambda *a, **k: ((own := lengths(*a, **k))[0] * 0.9, own[1]))
    with pytest.raises(CertificateError, match="no pose fails there"):
        check_range(shell(), [10, 10, 10, 0, 0, 0])


@pytest.mark.parametrize("name", ["bonev-6rus", "li-universal", "servo-rod-ends"])
def test_six_axes_together(name):
    subject, extents = example(name), np.array([15, 10, 8, 0.1, 0.15, 0.2])
    found = check_range(subject, extents)
    offsets = np.random.default_rng(5).uniform(-3, 3, (20_000, 6)).clip(-1, 1) * extents * found.scale

    def reached(times):
        return subject.solve(subject.home + times * offsets[:, :3], from_rpy(*np.degrees(times * offsets[:, 3:]).T))

    assert reached(0.9999).reachable.all() and not reached(1.01).reachable.all()
    assert np.abs((found.worst_pose - np.r_[subject.home, 0, 0, 0]) / extents).max() == pytest.approx(found.scale, 1e-4)
    assert (found.scale * np.repeat(extents, 2) <= found.alone.at).all()


def test_a_singularity_is_told_apart_from_the_limits():
    feet = [[100, 0, 0], [-50, 87, 0], [-50, -87, 0]]
    tripod = machine([0, 0, 10], *(strut(50, 160, foot) for foot in feet), motion="translation")
    found = check_range(tripod, [5, 5, 20, 0, 0, 0])
    assert found.scale > 1 and found.singular_scale == pytest.approx(0.5, abs=1e-3)


def test_a_range_may_lie_on_a_bed_and_may_have_no_end():
    on_bed = shell(bounds={"z": [100, 200]})
    assert check_range(on_bed, [10, 0, 0, 0, 0, 0]).scale == pytest.approx(6900**0.5 / 10)
    into_bed = check_range(on_bed, [10, 0, 1, 0, 0, 0])
    assert into_bed.scale < 1e-6 and into_bed.stopped_by.name == "bounds"
    free = check_range(shell(), [0, 0, 0, 0.1, 0, 0.2])
    assert free.scale == np.inf and free.worst_pose is None


def test_a_load_narrows_the_range():
    tables = tables_of("linuxcnc-hexapod")
    rated = machine_from_dict(tables | {"legs": [leg | {"max_effort": 25} for leg in tables["legs"]]})
    extents = [20, 20, 0, 0, 0, 0]
    free, loaded, crushed = (
        check_range(rated, extents, load) for load in (None, Load((0, 0, -100)), Load((0, 0, -1e4)))
    )
    assert crushed.scale == 0 < loaded.scale < free.scale
    assert crushed.stopped_by.name == loaded.stopped_by.name == "effort"


@pytest.mark.parametrize(
    ("extents", "words"),
    [([0] * 6, "zero on every axis"), ([1, 2, 3], "six numbers"), ([1, np.nan, 1, 0, 0, 0], "y must be at most")],
)
def test_bad_ranges(extents, words):
    with pytest.raises(InputError, match=words):
        check_range(shell(), extents)


@pytest.mark.parametrize("size", [1e-4, 1, 1e4])
@pytest.mark.parametrize(("distance", "wall"), [(20, 80), (130.01, 130), (1e5, 130)])
def test_the_nearest_point_of_a_shell_is_on_the_radius(size, distance, wall):
    way = np.array([2, -3, -6]) / 7
    found = nearest_reachable(shell(size=size), way * distance * size, from_rpy(10, 20, 30))
    assert found.shift == pytest.approx(abs(distance - wall) * size, abs=1e-4 * size)
    assert found.position == pytest.approx(way * wall * size, abs=0.05 * size)
    assert found.turn < 1e-3


def test_the_nearest_point_may_be_on_an_edge_or_in_a_cavity_or_missing():
    edge = nearest_reachable(shell(bounds={"z": [50, 200]}), [400, 0, 0])
    assert edge.position == pytest.approx([120, 0, 50], abs=0.02)
    assert nearest_reachable(with_cavity(2), [3, -2, 104.5]).position == pytest.approx([3, -2, 106], abs=1e-3)
    assert nearest_reachable(shell(), HOME).shift == 0
    assert nearest_reachable(example("li-universal"), HOME, from_rpy(120, 0, 0), turning=False) is None


@pytest.mark.parametrize("name", ["bonev-6rus", "li-universal", "reachy-mini"])
def test_no_sampled_pose_is_nearer(name):
    subject, turn = example(name), from_rpy(10, 0, 20)
    target = subject.home + subject.legs[0].length * np.array([0.7, 0.3, 0.5])
    level, free = (nearest_reachable(subject, target, turn, turning=turning) for turning in (False, True))
    assert all(check_poses(subject, own.position, own.orientation).reachable[0] for own in (level, free))
    assert level.turn == 0 < free.turn and free.shift < level.shift
    assert (free.orientation * turn.inv()).magnitude() == pytest.approx(free.turn)
    points = level.position + np.random.default_rng(2).normal(size=(30_000, 3)) * np.geomspace(0.1, 50, 30_000)[:, None]
    distances = np.linalg.norm(points[subject.solve(points, turn).reachable] - target, axis=1)
    assert level.shift - 1e-4 < distances.min() < level.shift + 0.1
