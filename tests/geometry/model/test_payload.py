"""A payload in the machine file, and its weight as a load."""

import tomllib

import numpy as np
import pytest
from machines import DATA, example, tables_of

from reachcad.geometry import Design, InputError, Load, check_poses, from_rpy, load_machine, machine_from_dict, usable
from reachcad.geometry.limits.statics import statics_of
from reachcad.geometry.model.machine import configurations, poses_of

SIMULATOR = DATA / "jobs" / "simulator.toml"
TURN = from_rpy(4, -6, 9)


def with_payload(**payload):
    return machine_from_dict(tables_of("reachy-mini") | {"payload": payload})


def test_the_weight_is_a_load_and_adds_to_a_force():
    bare, loaded = example("reachy-mini"), with_payload(mass=0.5, at=[10, -5, 40])
    weight, push = Load((0, 0, -0.5 * 9.80665), point=(10, -5, 40)), Load((1, 2, 0), (5, 0, 9), (0, 20, 0))
    alone, pushed = (check_poses(bare, bare.home, TURN, load).forces for load in (weight, push))
    assert check_poses(loaded, bare.home, TURN).forces == pytest.approx(alone)
    assert check_poses(loaded, bare.home, TURN, push).forces == pytest.approx(alone + pushed)


def test_the_payload_stays_where_it_is_under_a_tool():
    machine, tool = load_machine(SIMULATOR), np.array([50.0, 20, 300])
    moved = check_poses(machine.with_tool(tool), machine.home + TURN.apply(tool), TURN)
    assert moved.forces == pytest.approx(check_poses(machine, machine.home, TURN).forces)


@pytest.mark.parametrize("name", ["reachy-mini", "li-offset", "linear-delta"])
def test_the_maps_agree_with_differences_and_with_virtual_work(name):
    machine, point = example(name), np.array([5.0, -8, 30])
    count, turn = machine.freedoms.count, TURN if machine.freedoms.can_turn else from_rpy(0, 0, 0)
    statics = statics_of(machine, configurations(machine, *poses_of(machine, machine.home + 3, turn)))

    def values(twist):
        return machine.solve(machine.home + 3 + twist[:3], type(turn).from_rotvec(twist[3:]) * turn).actuators[0]

    speeds = statics.speed_map()[..., 0]
    assert speeds[:count] == pytest.approx(
        np.array([(values(h) - values(-h)) / 2e-5 for h in 1e-5 * np.eye(6)[:count]]), abs=1e-6
    )
    assert (statics.effort_map(np.zeros(3))[..., 0] @ speeds.T)[:count, :count] == pytest.approx(
        -np.eye(count), abs=1e-9
    )
    wrench = np.array([1.0, -2, 3, 40, 50, -60])
    assert wrench @ statics.effort_map(point)[..., 0] == pytest.approx(
        statics.efforts(*wrench.reshape(2, 3), point)[:, 0]
    )


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        ({"mass": 0}, "'payload.mass': must be positive"),
        ({"at": [0, 0, 1]}, "'mass' is missing"),
        ({"mass": 1, "inertai": [1, 1, 1]}, "did you mean 'inertia'"),
        ({"mass": 1, "inertia": [1, 1, 3]}, "more than the sum of the other two"),
        ({"mass": 1, "inertia": [1, 1, -0.001]}, "is negative"),
        ({"mass": 1, "inertia": [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]]}, "more than the sum"),
        ({"mass": 1, "inertia": [[1, 0.2, 0], [0, 1, 0], [0, 0, 1]]}, "symmetric"),
        ({"mass": 1, "inertia": 5}, "three moments"),
    ],
)
def test_a_payload_that_cannot_be_is_refused(payload, words):
    with pytest.raises(InputError, match=words):
        with_payload(**payload)


def test_a_rounded_thin_plate_is_a_body():
    assert with_payload(mass=1, inertia=[0.333, 0.333, 0.667]).payload.inertia[2, 2] == 0.667


def test_speeds_are_in_mm_or_degrees_whatever_the_units():
    design = Design("hexapod", units="in", max_speed=400, payload=2, payload_at=(0, 0, 1))
    assert design.machine().legs[0].max_speed == 400
    assert design.machine().payload.centre == pytest.approx([0, 0, 25.4])
    assert Design("rotary-delta", max_speed=180).machine().legs[0].max_speed == pytest.approx(np.pi)


def test_new_writes_the_payload_and_the_command_that_gives_it(reachcad):
    options = "--payload 2 --payload-at 0 0 1in --payload-inertia 0.1 0.1 0.15 --max-speed 300"
    text = reachcad("new", "hexapod", *options.split()).out
    assert tomllib.loads(text)["payload"] == {"mass": 2, "at": [0, 0, 25.4], "inertia": [0.1, 0.1, 0.15]}
    assert "--payload-at 0 0 25.4" in text
    for bad, words in (("--payload -1", "above 0"), ("--max-speed -5", "above 0"), ("--payload-at 0 0 1", "mass")):
        run = reachcad("new", "hexapod", *bad.split())
        assert run.code == 2
        assert words in run.err


def test_the_usable_machine_and_check_hold_the_weight(reachcad):
    light, heavy = (Design("hexapod", max_effort=100, payload=mass).machine() for mass in (10, 100))
    assert usable(light).solve(light.home).reachable[0]
    assert heavy.solve(heavy.home).reachable[0]
    assert not usable(heavy).solve(heavy.home).reachable[0]
    found = reachcad("check", SIMULATOR, "--json").json
    assert found["force_units"] == ["N"] * 6
    assert min(found["poses"][0]["forces"]) > 150 * 9.80665 / 6
