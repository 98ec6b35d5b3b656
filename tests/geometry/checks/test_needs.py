"""What a job needs of the legs, against the kinematics alone: differences of poses, and the balance of power."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from machines import DATA, example, machine, strut, tables_of
from scipy.spatial.transform import Rotation

from reachcad.geometry import (
    Design,
    InputError,
    Load,
    check_motion,
    check_range,
    from_rpy,
    load_machine,
    machine_from_dict,
    needs_over_range,
)
from reachcad.geometry.numerics.smoothing import smoothed

G = 9806.65
SIMULATOR = load_machine(DATA / "jobs" / "simulator.toml")
RANGE = np.array([65, 65, 50, *np.radians([6.5] * 3)])
PAYLOAD = {
    "mass": 2,
    "at": [10, -15, 40],
    "inertia": [[0.02, 0.003, -0.002], [0.003, 0.03, 0.001], [-0.002, 0.001, 0.04]],
}


def loaded(name):
    return machine_from_dict(tables_of(name) | {"payload": PAYLOAD})


def lagrange(subject, place, turn, h=1e-4):
    """Efforts at time 0, for functions of time. The payload's momenta are differenced, and so is the Jacobian."""
    body = subject.payload

    def momenta(t):
        spin = (turn(t + h) * turn(t - h).inv()).as_rotvec() / (2 * h)
        ahead, behind = (place(t + d) + turn(t + d).apply(body.centre) for d in (h, -h))
        return np.r_[
            body.mass * (ahead - behind) / (2e3 * h), 1e3 * turn(t).apply(body.inertia @ turn(t).inv().apply(spin))
        ]

    wrench = (momenta(h) - momenta(-h)) / (2 * h) + [0, 0, body.mass * G / 1e3, 0, 0, 0]
    wrench[3:] += np.cross(turn(0).apply(body.centre), wrench[:3])
    ways = np.eye(6)[: subject.freedoms.count] * 1e-5
    ahead, behind = (
        subject.solve(place(0) + w[:, :3], Rotation.from_rotvec(w[:, 3:]) * turn(0)) for w in (ways, -ways)
    )
    return np.linalg.solve((ahead.actuators - behind.actuators) / 2e-5, wrench[: len(ways)])


def wobble(subject, size=4.0):
    """A motion on all of its axes, with fast turns."""
    rates, turning = np.array([7.0, 11, 13]), 5 * subject.freedoms.can_turn

    def place(t):
        return subject.home + size * np.sin(np.multiply.outer(t, rates) + 1)

    return place, lambda t: from_rpy(*(turning * np.sin(np.multiply.outer(t, 2 * rates[::-1]) + 2)).T)


@pytest.mark.parametrize("name", ["reachy-mini", "li-offset", "linear-delta", "orthoglide"])
def test_efforts_along_a_path_are_the_rates_of_the_momenta(name):
    subject, times = loaded(name), np.linspace(0, 0.5, 2001)
    place, turn = wobble(subject)
    forces = check_motion(subject, times, place(times), turn(times)).check.forces
    for row in (100, 777, 1500):
        expected = lagrange(subject, lambda t, at=times[row]: place(t + at), lambda t, at=times[row]: turn(t + at))
        assert forces[row] == pytest.approx(expected, abs=2e-4 * np.abs(expected).max())


def test_the_actuators_work_is_the_payloads_energy():
    subject, times = loaded("reachy-mini"), np.linspace(0, 0.3, 3001)
    (place, turn), body = wobble(subject), subject.payload
    found = check_motion(subject, times, place(times), turns := turn(times))
    centres = (place(times) + turns.apply(body.centre)) / 1e3
    spins = (turns[:-2].inv() * turns[2:]).as_rotvec() / (2 * times[1])
    speeds = (centres[2:] - centres[:-2]) / (2 * times[1])
    energy = (
        body.mass * ((speeds**2).sum(1) / 2 + G / 1e3 * centres[1:-1, 2]) + (spins @ body.inertia * spins).sum(1) / 2
    )
    power = (found.check.forces * found.speeds)[2:-2].sum(1) / 1e3
    assert power == pytest.approx((energy[2:] - energy[:-2]) / (2 * times[1]), abs=1e-3 * np.abs(power).max())
    still = check_motion(
        replace(subject, payload=None), times, place(times), turns, Load(body.weight, point=body.centre)
    )
    assert np.abs((still.check.forces * still.speeds)[2:-2].sum(1) / 1e3 - power).max() > 0.1 * np.abs(power).max()


def test_the_peaks_over_a_range_are_met_and_never_passed():
    subject, rng = loaded("reachy-mini"), np.random.default_rng(0)
    extents, speed, accel = np.array([[8, 8, 6, 0.1, 0.1, 0.2], [50, 50, 50, 9, 7, 8], [900, 900, 900, 3, 3, 3]])
    needs = needs_over_range(subject, extents, speed=speed, accel=accel)

    def efforts(pose, spin, a):
        start = Rotation.from_euler("xyz", pose[3:])
        return lagrange(
            subject,
            lambda t: pose[:3] + a[:3] * t * t / 2,
            lambda t: Rotation.from_rotvec(spin * t + a[3:] * t * t / 2) * start,
        )

    for _ in range(20):
        offset, spin, a = (own * rng.uniform(-3, 3, len(own)).clip(-1, 1) for own in (extents, speed[3:], accel))
        assert (np.abs(efforts(offset + np.r_[subject.home, 0, 0, 0], spin, a)) <= needs.effort * (1 + 1e-5)).all()
    pose, zero = needs.poses["effort"][0], np.zeros(6)
    rest = efforts(pose, zero[:3], zero)[0]
    pushed = sum(abs(efforts(pose, zero[:3], a)[0] - rest) for a in np.diag(accel))
    form = np.array(
        [[efforts(pose, a + b, zero)[0] - efforts(pose, a - b, zero)[0] for a in np.eye(3)] for b in np.eye(3)]
    )
    spins = np.array(list(product(np.linspace(-1, 1, 41), repeat=3))) * speed[3:]
    assert needs.effort[0] == pytest.approx(np.abs(rest + (spins @ form * spins).sum(1) / 4).max() + pushed, rel=1e-3)
    assert needs.effort[0] > 1.1 * (abs(rest) + pushed)


def test_one_strut_has_the_stroke_and_swing_of_its_geometry():
    needs = needs_over_range(machine([0, 0, 100], strut(95, 105)), [30, 40, 10, 0, 0, 0], speed=[0, 0, 7, 0, 0, 0])
    assert (needs.least[0], needs.greatest[0], needs.speed[0]) == pytest.approx((90, np.hypot(50, 110), 7))
    assert needs.swings["base_swing"][0] == pytest.approx(np.arctan(50 / 90))
    assert np.isnan(needs.effort[0])


@pytest.mark.parametrize("joint", ["cone", "rod-end"])
def test_a_joint_with_just_the_swing_that_is_needed_ends_the_range(joint):
    design, extents = Design("rotary-stewart", joint=joint, cone_angle=80), [6, 6, 5, 0.05, 0.05, 0.1]
    swings = needs_over_range(design.machine(), extents).swings
    needed = np.degrees(max(swings["base_swing"].max(), swings["platform_swing"].max()))
    assert check_range(design.with_values(cone_angle=needed).machine(), extents).scale == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("key", "name"), [("max_effort", "effort"), ("max_speed", "speed")])
def test_a_rating_ends_the_range_where_the_need_meets_it(key, name):
    rates = {"speed": RANGE * 4, "accel": RANGE * 30}
    peak = getattr(needs_over_range(SIMULATOR, RANGE, **rates), name).max()
    for share in (0.995, 1.005):
        rated = replace(SIMULATOR, legs=tuple(replace(leg, **{key: share * peak}) for leg in SIMULATOR.legs))
        found = check_range(rated, RANGE, **rates)
        assert (found.scale < 1) == (share < 1) == bool(needs_over_range(rated, RANGE, **rates).exceeded)
        assert share > 1 or found.stopped_by.name == name


def test_a_singularity_and_a_pose_out_of_reach_leave_no_effort():
    hexapod = Design("hexapod", payload=1).machine()
    needs = needs_over_range(hexapod, [0, 0, 0, 0, 0, 1.7])
    assert np.isnan(needs.effort).all() and np.isfinite(needs.least).all() and "singularity" in needs.notes[0]
    turning = check_motion(hexapod, np.arange(20), hexapod.home, from_rpy(0, 0, np.linspace(0, 100, 20)))
    assert turning.singular and np.isnan(turning.needs.effort).all()
    far = needs_over_range(loaded("reachy-mini"), [0, 0, 90, 0, 0, 0])
    assert np.isnan([far.effort, far.least]).all() and "beyond the reach" in far.notes[0]


def test_a_crank_with_no_stops_needs_the_same_wherever_its_zero_is():
    tables, extents = tables_of("bonev-6rus"), [3, 3, 3, 0, 0, 0]
    subject = machine_from_dict(tables)
    home = subject.solve(subject.home).actuators[0]
    opposite = [leg.base - leg.anchor(np.array([q]))[:, 0] for leg, q in zip(subject.legs, home, strict=True)]
    turned = machine_from_dict(
        tables | {"legs": [leg | {"zero": z} for leg, z in zip(tables["legs"], opposite, strict=True)]}
    )
    first, second = (needs_over_range(own, extents) for own in (subject, turned))
    assert second.greatest - second.least == pytest.approx(first.greatest - first.least)


EVEN = np.arange(3001) / 1000
UNEVEN = np.sort(np.random.default_rng(0).uniform(0, 3, 600))


@pytest.mark.parametrize(
    ("times", "stamps", "decimals"),
    [(EVEN, EVEN, 2), (EVEN, EVEN, 1), (UNEVEN, UNEVEN, 3), (EVEN[:181] / 0.06, (EVEN[:181] / 0.06).round(3), 9)],
)
def test_rounded_and_uneven_rows_make_up_no_peaks(times, stamps, decimals):
    values, true = (100 * np.sin(2 * np.pi * times)).round(decimals), 400 * np.pi**2
    assert np.abs(np.diff(np.diff(values) / np.diff(stamps)) * 2 / (stamps[2:] - stamps[:-2])).max() > 1.15 * true
    assert smoothed(stamps, values[None]).averages.peak == pytest.approx(true, rel=0.01)
    found = check_motion(SIMULATOR, stamps, SIMULATOR.home + np.outer(values, [1, 0, 0])).needs
    assert found.effort == pytest.approx([505.7, 505.7, 584.6, 786.7, 786.7, 584.6], rel=0.01)
    assert any("means over" in note or "jitter" in note for note in found.notes)


def test_a_true_jolt_is_kept_and_a_rounded_ramp_has_none():
    jolt = np.cumsum(np.cumsum(np.where((EVEN > 0.5) & (EVEN < 0.505), 1000.0, 0))) / 1e6
    assert smoothed(EVEN, jolt[None]).averages.peak == pytest.approx(1000)
    assert smoothed(EVEN, (100.2 * EVEN).round(2)[None]).averages.peak < 1e-2 * 0.01 / 0.001**2


def test_rows_that_are_far_apart_say_so():
    def notes(count):
        times = np.linspace(0, 2, count)
        return " ".join(
            check_motion(SIMULATOR, times, SIMULATOR.home + np.outer(np.sin(6 * times), [50, 0, 0])).needs.notes
        )

    assert ["far apart" in notes(count) for count in (2, 3, 15, 200)] == [True, True, True, False]


def test_bad_rates_and_times_are_refused():
    with pytest.raises(InputError, match="no sign"):
        needs_over_range(SIMULATOR, RANGE, speed=-RANGE)
    with pytest.raises(InputError, match="no such freedom"):
        check_range(example("linear-delta"), [1, 1, 1, 0, 0, 0], accel=RANGE)
    with pytest.raises(InputError, match="later than"):
        check_motion(SIMULATOR, [0, 0], [SIMULATOR.home] * 2)
