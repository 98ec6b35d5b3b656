"""Hinged legs, guides and planar motion, against closed forms and a separate solver."""

import tomllib

import numpy as np
import pytest
from machines import DATA, example, machine, strut, tables_of
from mechanism_judge import random_mechanism
from mechanisms import tilting_faults
from scipy.spatial.transform import Rotation

from reachcad.geometry import (
    InputError,
    Load,
    check_path,
    check_poses,
    check_range,
    from_rpy,
    from_tilt_torsion,
    machine_from_dict,
    measure_orientations,
    measure_workspace,
    nearest_reachable,
    solve_forward,
    travel_left,
    usable,
)
from reachcad.geometry.checks.range_needs import needs_over_range
from reachcad.geometry.checks.timed import check_motion
from reachcad.geometry.limits.statics import loose_freedoms

HINGE = {"type": "hinge"}
UPRIGHT = HINGE | {"shaft": [0, 0, 1]}


def tables(name):
    path = DATA / "mechanisms" / f"{name}.toml"
    return tomllib.loads(path.read_text()) if path.exists() else tables_of(name)


def built(name, **keys):
    return machine_from_dict(tables(name) | keys)


def with_legs(name, **keys):
    return built(name, legs=[leg | keys for leg in tables(name)["legs"]])


def joint(kind, axis=None, at=(0, 0, 400), **keys):
    return {"type": kind, "at": at} | ({"axis": axis} if axis else {}) | keys


POSES = {
    "ball-balancer": {"z": 103, "roll": 0.2, "pitch": 0.14},
    "three-rps": {"z": 445, "roll": 0.2, "pitch": 0.14},
    "seat-mover": {"roll": 0.09, "pitch": -0.07},
    "five-bar": {"x": 30, "y": 150},
}
each_kind = pytest.mark.parametrize("name", POSES)


@pytest.mark.parametrize(("name", "radius"), [("ball-balancer", 79.375), ("three-rps", 200)])
def test_a_symmetric_machine_shifts_aside_by_its_closed_form(name, radius):
    azimuth, tilt = np.random.default_rng(0).uniform([0, 0], [2 * np.pi, 1.2], (200, 2)).T
    turns = from_tilt_torsion(np.degrees(azimuth), np.degrees(tilt), 0)
    roll, pitch, _ = turns.as_euler("xyz").T
    positions, found = built(name).poses(z=100, roll=roll, pitch=pitch)
    shift = radius / 2 * (np.cos(tilt) - 1) * np.array([np.cos(2 * azimuth), -np.sin(2 * azimuth)])
    assert positions[:, :2] == pytest.approx(shift.T, abs=1e-6)
    assert (found * turns.inv()).magnitude().max() < 1e-8


@pytest.mark.parametrize("seed", [*(pytest.param(seed, marks=pytest.mark.slow) for seed in (4, 6, 7)), 5])
def test_uneven_machines_agree_with_a_separate_solver(seed):
    assert tilting_faults(random_mechanism(seed), None) == []


@pytest.mark.slow
def test_that_judge_sees_a_machine_that_differs(monkeypatch):
    right = random_mechanism(4)
    longer = right | {"legs": [leg | {"rod": leg["rod"] + 0.5} for leg in right["legs"]]}
    monkeypatch.setattr("mechanisms.machine_from_dict", lambda _: machine_from_dict(longer))
    assert tilting_faults(right, None)


@each_kind
def test_forward_kinematics_gives_the_pose_back(name):
    own = built(name)
    positions, turns = own.poses(**POSES[name])
    found = solve_forward(own, own.solve(positions, turns).actuators)
    assert found.positions == pytest.approx(positions, abs=1e-8)
    assert (found.orientations * turns.inv()).magnitude()[0] < 1e-10


@each_kind
def test_efforts_balance_the_loads_virtual_work(name):
    own, load = built(name), Load((3, -2, -10), (400, -150, 90), (10, 20, 30))
    efforts = check_poses(own, *own.poses(**POSES[name]), load).forces[0]
    for key, value in POSES[name].items():
        positions, turns = own.poses(**POSES[name] | {key: value + np.array([-1e-5, 1e-5])})
        work = np.diff(positions + turns.apply(load.point), axis=0)[0] @ load.force
        work += (turns[1] * turns[0].inv()).as_rotvec() @ load.moment
        assert np.diff(own.solve(positions, turns).actuators, axis=0)[0] @ efforts == pytest.approx(-work, rel=1e-5)


@each_kind
def test_a_tool_point_changes_no_verdict(name):
    own, tool = usable(built(name)), np.array([15, -20, 40])
    positions, turns = own.poses(**POSES[name])
    moved = check_poses(own.with_tool(tool), positions + turns.apply(tool), turns)
    assert moved.reachable[0]
    assert moved.margins == pytest.approx(check_poses(own, positions, turns).margins)


@pytest.mark.parametrize("name", ["three-rps", pytest.param("seat-mover", marks=pytest.mark.slow), "five-bar"])
def test_needs_over_a_range_are_those_of_its_worst_motion(name):
    own = built(name, payload={"mass": 20, "at": [10, -30, 150], "inertia": [0.3, 0.4, 0.5]})
    axes, scales = list(own.freedoms.axes), np.repeat([1, 1 / 200], 3)
    extents, speed, accel = (np.isin(range(6), axes) * scales * size for size in (1e-3, 400, 900))
    needs, times = needs_over_range(own, extents, speed=speed, accel=accel), np.linspace(-1e-3, 1e-3, 9)
    random, peaks, names = np.random.default_rng(0), [], list(POSES[name])
    for _ in range(60):
        rates = random.choice([-1, 0, 1], len(axes), p=[0.4, 0.2, 0.4]) * speed[axes]
        changes = random.choice([-1, 1], len(axes)) * accel[axes]
        path = np.r_[own.home, 0, 0, 0][axes] + np.outer(times, rates) + np.outer(times**2 / 2, changes)
        motion = check_motion(own, times, *own.poses(**dict(zip(names, path.T, strict=True))))
        peaks.append([np.abs(motion.check.forces[4]), np.abs(motion.speeds[4])])
    efforts, speeds = np.max(peaks, axis=0)
    assert speeds == pytest.approx(needs.speed, rel=1e-3)
    assert efforts == pytest.approx(needs.effort, rel=2e-2)


def test_a_whole_pose_that_a_restraint_forbids_is_out_of_reach():
    for name, turn, cause in (
        ("ball-balancer", from_rpy(0, 0, 1), "hinge"),
        ("seat-mover", from_rpy(0, 0, 1), "guide"),
        ("five-bar", from_rpy(0, 0, 1), "planar_motion"),
        ("five-bar", from_rpy(180, 0, 0), "planar_motion"),
    ):
        own = built(name)
        assert check_poses(own, own.home, turn).violations(0)[0][0].name == cause
    rounded = check_poses(built("ball-balancer"), [0.4641, -1.1553, 103], from_rpy(12, 8, 0.8422))
    assert rounded.reachable[0]


def test_coordinates_that_no_pose_has_are_out_of_reach():
    seat = built("seat-mover")
    assert seat.solve(*seat.poses(x=[3, 60], y=0)).reachable.tolist() == [True, False]


def test_moves_keep_to_the_restraints_unless_an_end_does_not():
    own = built("ball-balancer")
    positions, turns = own.poses(z=[100, 103, 103], roll=[-0.2, 0.2, 0.9], pitch=0.1)
    clear, stopped = check_path(own, positions, turns).at
    assert clear == np.inf
    assert own.solve(
        *own.poses(z=103, roll=0.2 + 0.7 * stopped + np.array([-1e-5, 1e-5]), pitch=0.1)
    ).reachable.tolist() == [True, False]
    assert check_path(own, np.add(positions[:2], [[0, 0, 0], [1, 0, 0]]), turns[:2]).obstacles[0].name == "hinge"


@pytest.mark.slow
def test_a_guides_limits_end_the_travel_and_the_range():
    guide = [joint("hinge", [0, 1, 0], limits=[-3, 5]), joint("hinge", [1, 0, 0])]
    seat = built("seat-mover", guide=guide)
    travel = travel_left(seat, seat.home)
    assert np.degrees(travel.at[8:10]) == pytest.approx([3, 5])
    assert travel.obstacles[8].name == "guide_1_limits"
    assert check_range(seat, np.radians([0, 0, 0, 1, 2, 0])).scale == pytest.approx(1.5)
    nearest = nearest_reachable(seat, *seat.poses(roll=0, pitch=np.radians(7)))
    assert nearest.orientation.as_euler("xyz", degrees=True) == pytest.approx([0, 5, 0], abs=1e-3)


def test_a_ball_leans_as_far_every_way():
    legs = tables("three-rps")["legs"]
    legs = [
        {"type": "ups", "base": leg["base"], "platform": other["platform"]}
        for leg, other in zip(legs, [*legs[1:], legs[0]], strict=True)
    ]
    own = built("three-rps", legs=legs, guide=[joint("ball", limits=[-12, 12])])
    assert own.freedoms.axes == (3, 4, 5)
    assert np.degrees(measure_orientations(own).max_tilt) == pytest.approx(12)


def test_a_hinges_own_swing_stops_the_tilt():
    own = with_legs("ball-balancer", base_joint=HINGE | {"angle": 10})
    found = measure_orientations(own)
    assert found.tilt_limit[1].name == "base_joint"
    assert found.max_tilt < measure_orientations(example("ball-balancer")).max_tilt


def test_a_chain_with_a_slide_is_solved_far_from_home():
    guide = [
        joint("slide", [0, 0, 1]),
        joint("hinge", [0, 0, 1], (30, 0, 400)),
        joint("hinge", [1, 0, 0], (0, 20, 420)),
    ]
    own, (rise, yaw, roll) = built("three-rps", guide=guide, legs=[strut(1, 2000)] * 3), (70, 2.4, -1.1)
    first, second = Rotation.from_euler("z", yaw), Rotation.from_euler("x", roll)
    position = first.apply(second.apply(own.home - [0, 20, 420]) + np.array([-30, 20, 20])) + np.array(
        [30, 0, 400 + rise]
    )
    assert own.solve(position, first * second).reachable[0]
    assert own.poses(z=position[2], roll=roll, yaw=yaw)[0][0] == pytest.approx(position)


def test_freedoms_come_from_the_rank_and_not_from_a_count():
    planar = random_mechanism(1)
    hinged = planar | {"legs": [leg | {"base": [*leg["base"][:2], 0], "base_joint": HINGE} for leg in planar["legs"]]}
    for motion in ("planar", "full"):  # Six equations of rank three, and the three hinges alone.
        own = machine_from_dict(hinged | {"motion": motion}).freedoms
        assert (own.axes, own.is_planar) == ((0, 1, 5), True)
    assert [loose_freedoms(built(name)) for name in POSES] == [0] * 4
    # Three legs for three freedoms, but all of them meet the pivot's axis.
    upright = [{k: v for k, v in leg.items() if k != "base_joint"} for leg in tables("three-rps")["legs"]]
    assert (
        loose_freedoms(
            built("three-rps", legs=[leg | {"platform": [0, 0, 90]} for leg in upright], guide=[joint("ball")])
        )
        == 1
    )


def test_a_hinge_has_singularities_of_its_own():
    own = with_legs("three-rps", limits=[1, 5000])
    check = check_poses(own, *own.poses(z=450, roll=0, pitch=np.linspace(0, 1.5, 300)))
    crossed = check.beyond_singularity.argmax()
    assert crossed
    assert check.conditioning[crossed] < 0.02 < check.conditioning[0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: built("ball-balancer", home=[0, 2, 108]), "leg 1: 'home' does not satisfy the hinge.* 2 mm"),
        (lambda: with_legs("three-rps", base_joint=HINGE), "'shaft' is missing"),
        (lambda: with_legs("ball-balancer", base_joint=HINGE | {"shaft": [1, 1, 1]}), "parallel to the motor"),
        (lambda: with_legs("three-rps", platform_joint=UPRIGHT), "hinge there is not modelled"),
        (lambda: with_legs("three-rps", type="cable"), "cable leg is not modelled.*only pull"),
        (lambda: built("ball-balancer", motion="planar"), "cannot move"),
        (
            lambda: built("three-rps", guide=[joint("slide", [0, 0, 1]), joint("ball", at=[0, 0, 450])]),
            "overconstrained",
        ),
        (lambda: built("seat-mover", guide=[joint("hinge", [0, 1, 0])] * 2), "one repeats the others"),
        (lambda: built("seat-mover", guide=[joint("hinge")]), "guide 1: the key 'axis' is missing"),
        (lambda: built("seat-mover", guide=[joint("pivot")]), "guide 1: 'type': unknown value.*hinge, slide, ball"),
        (lambda: built("seat-mover", guide=joint("ball")), r"\[\[guide\]\]"),
        (lambda: built("seat-mover", guide=[joint("ball", limits=[-5, 9])]), "as far every way"),
        (lambda: built("seat-mover").poses(roll=0), "2 freedoms, so roll is too few"),
        (lambda: built("seat-mover").poses(z=0, roll=0, pitch=0), "too many"),
        (lambda: built("ball-balancer").poses(z=0, roll=0, yaw=0), "do not fix the pose.* in pitch"),
        (lambda: built("ball-balancer").poses(z=[0, 1], roll=[0, 1, 2], pitch=0), "as many as the others"),
        (lambda: check_range(built("seat-mover"), [5, 0, 0, 0.1, 0, 0]), "give 0 for x"),
        (lambda: measure_workspace(built("seat-mover")), "no solid.*reachcad orientations"),
        (lambda: measure_workspace(built("five-bar")), "planar_workspace"),
        (lambda: measure_orientations(built("five-bar")), "moves only in x and y"),
        (lambda: machine([0, 0, 9], strut(1, 20)).poses(z=9), "6 freedoms"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()
