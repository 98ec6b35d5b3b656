"""Users' own programs and firmware files. The answers come from separate kinematics, or from each program's source."""

import numpy as np
import pytest
from machines import DATA, EXAMPLES

from reachcad.geometry import import_machine, load_machine, read_poses

GCODE, FILES = DATA / "controllers" / "gcode", DATA / "controllers" / "files"
DELTA = GCODE / "delta.toml"
"""It has no `controller`, so each program's dialect is told from the file."""


@pytest.fixture
def printer(reachcad):
    assert reachcad("new", "--from", FILES / "below-bed.cfg", "-o", "printer.toml").code == 0
    return "printer.toml"


def toolpath_of(name):
    return read_poses(GCODE / name, home=load_machine(DELTA).home).toolpath


def violations(pose):
    return {(each["leg"], each["constraint"]): -each["margin"] for each in pose["violations"]}


def test_a_move_sideways_after_homing_crashes(reachcad, printer):
    run = reachcad("check", printer, GCODE / "sideways-after-homing.gcode", "--json")
    assert run.code == 1 and [move["clear"] for move in run.json["moves"]] == [False]
    assert violations(run.json["poses"][1]) == {(2, "actuator_max"): pytest.approx(22.73, abs=0.005)}
    assert run.json["notes"] == []


def test_a_move_down_after_homing_is_clear(reachcad, printer):
    assert reachcad("check", printer, GCODE / "down-after-homing.gcode").code == 0
    machine = load_machine(printer)
    poses = read_poses(GCODE / "down-after-homing.gcode", dialect=machine.controller, homed=machine.homed)
    assert poses.positions.tolist() == [[0, 0, 400], [0, 0, 150]]


def test_a_move_below_the_bed_crashes(reachcad, printer):
    run = reachcad("check", printer, GCODE / "below-bed.gcode", "--json")
    assert violations(run.json["poses"][1]) == {(None, "bounds"): pytest.approx(15)}
    reachcad("new", "--from", FILES / "below-bed.cfg", "--firmware-limits", "-o", "probing.toml")
    assert reachcad("check", "probing.toml", GCODE / "below-bed.gcode").code == 0


def test_homing_from_just_under_the_top_is_clear(reachcad, printer, tmp_path):
    for last, code in (("G1 X0 Y0 Z400", 1), ("G28", 0)):
        (tmp_path / "a.gcode").write_text(f"G1 X0 Y100 Z365\n{last}\n")
        assert reachcad("check", printer, "a.gcode").code == code


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("prime-arc-ends-inside.gcode", [[-120, 0, 0.4], [0, -120, 0.3], [0, -100, 0.3], [0, 0, 0.3]]),
        ("g28-via-zero.ngc", [[0, 0, 5], [0, 0, -45], [0, 0, 147.8]]),
        ("m72-restore.ngc", [[-60, 0, 50], [150, 0, 50]]),
        ("m121-pop.gcode", [[-60, 0, 55], [150, 0, 55]]),
        ("dwell-and-move.ngc", [[0, 0, 50], [300, 0, 50]]),
        ("user-m104.ngc", [[152.4, 0, 147.8]]),
        ("safety-line.ngc", [[10, 10, 50]]),
        ("rrf-g32.gcode", [[0, 0, 5]]),
        ("octoprint.gcode", [[5, 0, 10]]),
        ("klipper-state-name.gcode", [[5, 0, 10]]),
        ("g43.ngc", [[10, 0, 5]]),
    ],
)
def test_the_last_poses_of_a_program(name, ends):
    np.testing.assert_allclose(toolpath_of(name).positions[-len(ends) :], ends, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "middle"),
    [("klipper-g18.gcode", [20, 0, 30]), ("prime-arc-ends-inside.gcode", [-(7200**0.5), -(7200**0.5), 0.35])],
)
def test_the_way_of_a_programs_arc(name, middle):
    found = toolpath_of(name).at(load_machine(DELTA), np.array([0]), np.array([0.5])).positions[:, 0]
    np.testing.assert_allclose(found, middle, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("m429.ngc", 2, "line 2: M429, by custom a switch to other kinematics"),
        ("exponent.ngc", 2, "line 3: E is a stray word"),
        ("rrf-h2.gcode", 2, "line 4: G1 with H or S is one motor's move"),
        ("rrf-while.gcode", 2, "line 3: WHILE, a condition or a loop"),
        ("g43.ngc", 0, "line 3: G43 adds the tool's length"),
        ("rrf-g32.gcode", 0, "line 2: G32 may probe the bed"),
        ("octoprint.gcode", 0, "not checked: @PAUSE (line 2)"),
        ("klipper-g18.gcode", 0, "read as Klipper's G-code, going by 'SET_VELOCITY_LIMIT'"),
        ("g28-via-zero.ngc", 1, "line 4: G28 was taken as a move to home"),
    ],
)
def test_what_is_said_of_a_program(reachcad, name, code, said):
    run = reachcad("check", DELTA, GCODE / name)
    assert run.code == code and said in run.err


def test_the_dialect_is_the_options_then_the_machines_and_a_contradiction_is_named(reachcad, printer, tmp_path):
    arc = GCODE / "klipper-g18.gcode"
    assert reachcad("check", printer, arc).code == 0
    run = reachcad("check", printer, arc, "--dialect", "Marlin")
    assert run.code == 1 and '--dialect marlin was used, though the machine file has controller = "klipper"' in run.err
    assert "read as Marlin's, but going by 'SET_VELOCITY_LIMIT' it is Klipper's" in run.err
    (tmp_path / "p.csv").write_text("x,y,z\n0,0,5\n")
    (tmp_path / "grbl.toml").write_text((tmp_path / printer).read_text().replace('= "klipper"', '= "grbl"'))
    for arguments, said in (
        ([printer, arc, "--dialect", "grbl"], "'grbl'"),
        (["grbl.toml", arc], "'controller': unknown value 'grbl'; use one of: klipper"),
        ([printer, "p.csv", "--dialect", "marlin"], "--dialect is for G-code"),
        ([printer, "--dialect", "marlin"], "--dialect is for a pose file"),
    ):
        run = reachcad("check", *arguments)
        assert run.code == 2 and said in run.err


@pytest.mark.parametrize("options", ["--build-height 250", "--stroke 250", "--units in --build-height 250mm"])
def test_a_new_delta_homes_at_its_top(reachcad, options):
    reachcad("new", "linear-delta", *options.split(), "-o", "a.toml")
    assert load_machine("a.toml").homed == pytest.approx([0, 0, 250])


def test_the_shipped_delta_homes_with_its_carriages_at_their_stops():
    machine = load_machine(EXAMPLES / "linear-delta.toml").with_tool([0, 5, -30])
    solution = machine.solve(machine.homed)
    assert solution.reachable[0] and solution.actuators[0] == pytest.approx([580.5133] * 3, abs=1e-4)


@pytest.mark.slow
def test_the_largest_cylinder_stands_on_the_bed(reachcad, printer):
    found = reachcad("fit", printer, "--largest", "cylinder", "--height", 380, "--json").json
    assert found["size_mm"] == pytest.approx([100.949, 100.949, 380], abs=2e-3)


def test_a_missing_include_is_noted():
    found = import_machine(FILES / "missing-include.cfg")
    assert "not read: 'web-interface.cfg'" in " ".join(found.notes) and found.machine.legs[0].rod == 340


@pytest.mark.parametrize(
    ("name", "rod", "radius", "angles", "top", "controller"),
    [
        ("marlin-probe.h", 267, 134.4, [210, 330, 90], 316.8, "marlin"),
        ("config.g", 340, 150, [210.3, 329.8, 90], 400, "reprap"),
        ("smoothie-config", 340, 150, [210, 330, 90], 400, None),
        ("repetier.h", 340, 150, [210, 330, 90], 400, None),
        ("lineardelta.ini", 340, 150, [90, 210, 330], None, "linuxcnc"),
    ],
)
def test_a_firmwares_delta(reachcad, name, rod, radius, angles, top, controller):
    assert reachcad("new", "--from", FILES / name, "-o", "a.toml").code == 0
    machine = load_machine("a.toml")
    assert [leg.rod for leg in machine.legs] == [rod] * 3 and machine.controller == controller
    towers = [complex(*leg.base[:2]) for leg in machine.legs]
    assert towers == pytest.approx(radius * np.exp(1j * np.radians(angles)), abs=1e-5)
    if top:
        assert machine.homed == pytest.approx([0, 0, top])
        reachable = machine.solve([[0, 0, z] for z in (-0.001, 0, top, top + 0.001)]).reachable
        assert reachable.tolist() == [False, True, True, False]


def test_a_mujoco_model_is_named(reachcad):
    run = reachcad("new", "--from", FILES / "mujoco.xml")
    assert run.code == 2 and "(MJCF)" in run.err and "it is not read" in run.err


def test_linuxcncs_tool_offset(reachcad):
    reachcad("new", "--from", FILES / "tool-offset" / "m.ini", "-o", "a.toml")
    (pose,) = reachcad("check", "a.toml", "--at", 0, 0, 300, "--rpy", 0, 10, 0, "--json").json["poses"]
    assert pose["actuators"][0] == pytest.approx(314.364, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("postgui-order/m.ini", 205),
        ("source-subfolder/m.ini", 196.962),
        ("source-subfolder/hal/main.hal", 196.962),
        ("ini-axis-c-1e99/m.ini", 196.962),
    ],
)
def test_linuxcncs_order_and_syntax(name, x):
    machine = import_machine(FILES / name).machine
    assert [*machine.home, *machine.legs[0].base] == pytest.approx([0, 0, 300, x, -34.73, 0])
