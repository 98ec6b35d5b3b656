"""On a symmetric machine, a list of what stops something has the machine's symmetry."""

import pytest
from machines import EXAMPLES

from reachcad.geometry import from_tilt_torsion, load_machine

HEXAPOD = EXAMPLES / "li-universal.toml"
EVERY_LEG = [1, 2, 3, 4, 5, 6]
MIRROR = {1: 2, 2: 1, 3: 6, 6: 3, 4: 5, 5: 4}
"""Of the legs of `reachcad new`, in the plane y = 0."""


def legs_by_kind(records):
    legs = {}
    for record in records:
        legs.setdefault(record["constraint"], []).append(record["leg"])
    return legs


def test_travel_names_every_leg_that_ends_it(reachcad):
    answer = reachcad("volume", EXAMPLES / "reachy-mini.toml", "--accuracy", 0.01, "--json").json
    legs = [[stop["leg"] for stop in stops] for stops in answer["travel_stops"]]
    assert legs == [[1, 6], [3, 4], [2], [5], [1, 3, 4, 6], EVERY_LEG]  # Cranks 2 and 5 go 22 degrees lower.
    assert all(one in stops for one, stops in zip(answer["travel_limits"], answer["travel_stops"], strict=True))


def test_the_travel_left_from_a_pose_names_every_leg(reachcad):
    answer = reachcad("check", EXAMPLES / "reachy-mini.toml", "--json").json
    assert [stop["leg"] for stop in answer["travel_stops"][5]] == EVERY_LEG
    anticlockwise, clockwise = ({stop["leg"] for stop in stops} for stops in answer["turn_stops"][4:])
    assert sorted(map(sorted, (anticlockwise, clockwise))) == [[1, 3, 5], [2, 4, 6]]


def test_a_tilt_is_stopped_by_each_leg_toward_its_own_azimuth(reachcad):
    answer, machine = reachcad("orientations", HEXAPOD, "--json").json, load_machine(HEXAPOD)
    assert legs_by_kind(answer["tilt_stops"]) == {"platform_joint": EVERY_LEG}
    for stop in answer["tilt_stops"]:
        solution = machine.solve(machine.home, from_tilt_torsion(stop["azimuth_deg"], answer["max_tilt_deg"] + 0.01, 0))
        violated = [each for each, margin in zip(solution.constraints, solution.margins[0], strict=True) if margin < 0]
        assert (stop["leg"], "platform_joint") in [(each.leg, each.name) for each in violated]


@pytest.mark.parametrize("shape", ["sphere", "cylinder", "box"])
def test_a_largest_shape_is_stopped_symmetrically(reachcad, shape):
    reachcad("new", "hexapod", "-o", "hexapod.toml")
    legs = legs_by_kind(reachcad("fit", "hexapod.toml", "--largest", shape, "--json").json["limits"])
    assert set(legs) == {"actuator_min", "actuator_max"}
    for own in legs.values():
        assert own == (sorted(MIRROR[leg] for leg in own) if shape == "box" else EVERY_LEG)
