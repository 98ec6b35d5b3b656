"""Machines, poses and lengths as their owners state them. Figures come from separate kinematics or the named source."""

import re
from pathlib import Path

import numpy as np
import pytest
import trimesh
from machines import DATA, EXAMPLES

from reachcad.cli.remarks import inches_too
from reachcad.geometry import Design, load_machine

NO_BED, SERVO, INCH = (DATA / "intake" / f"{name}.toml" for name in ("delta-no-bed", "servo", "inch-tangential"))
KOSSEL = "linear-delta --base-radius 134.4 --platform-radius 0 --rod 269"
PRINTER = "[printer]\nkinematics: delta\ndelta_radius: 134.4\n\n[stepper_a]\narm_length: 269\nposition_endstop: 295.6\n"
HOME = "0,0,132.943591"


def saved(name, text):
    Path(name).write_text(text)
    return name


def test_a_delta_with_a_bed(reachcad):
    reachcad("new", *KOSSEL.split(), "--build-height", 295.6, "-o", "a.toml")
    (pose,) = reachcad("check", "a.toml", "--at", 100, 0, 0.2, "--json").json["poses"]
    assert pose["actuators"] == pytest.approx([145.179, 260.155, 210.670], abs=5e-4)
    assert [reachcad("check", "a.toml", "--at", 0, 0, z).code for z in (-0.001, 0, 295.6, 295.601)] == [1, 0, 0, 1]
    trimesh.creation.box(bounds=[[-10, -10, 0], [10, 10, 20]]).export("cube.stl")
    assert reachcad("fit", "a.toml", "--part", "cube.stl").code == 0
    assert reachcad("fit", "a.toml", "--part", "cube.stl", "--at", 0, 0, -0.01).code == 1


def test_a_stroke_alone_means_no_bed_and_a_sweep_keeps_the_bed(reachcad):
    assert "bounds" in Design("linear-delta").tables()
    assert "bounds" not in Design("linear-delta").with_values(stroke=300).tables()
    run = reachcad(
        "sweep", "linear-delta", "--vary", "build-height", "20cm", 300, "--steps", 2, "--workers", 1, "--json"
    )
    low, high = (row["volume_mm3"] for row in run.json["rows"])
    # Three circles of radius 280, centred 135 from the axis, share a triangle of this side and three segments.
    side = np.sqrt(3) * (np.sqrt(280**2 - 0.75 * 135**2) - 135 / 2)
    angle = 2 * np.arcsin(side / 560)
    assert high - low == pytest.approx(100 * (side**2 * 3**0.5 / 4 + 1.5 * 280**2 * (angle - np.sin(angle))), rel=5e-3)


def test_the_end_of_a_typed_stroke_is_reachable(reachcad):
    machine = DATA / "intake" / "delta-from-new.toml"
    assert reachcad("check", machine, "--at", 0, 0, 295.6, "--json").json["travel_mm"][4] == pytest.approx(295.6)
    assert reachcad("check", machine, saved("p.csv", "x,y,z\n0,0,0\n0,0,295.6\n0,0,9"), "--path").code == 0
    for rod, stroke in np.random.default_rng(0).uniform([140, 10], [900, 900], (20, 2)).round(1):
        machine = Design("linear-delta", rod=rod, stroke=stroke).machine()
        assert machine.solve([[0, 0, 0], [0, 0, stroke], [0, 0, stroke + 1e-3]]).reachable.tolist() == [1, 1, 0]


def test_the_shipped_delta_makes_the_moves_of_klippers_own_test(reachcad):
    run = reachcad("check", EXAMPLES / "linear-delta.toml", saved("p.csv", "x,y,z\n140,0,10.1\n145,5,10.1\n"))
    assert "2 of 2 poses" in run.out


@pytest.mark.parametrize(
    ("options", "across"), [([], 268.8), (["--print-radius", 200], 269.2), (["--firmware-limits"], 267.34)]
)
def test_the_largest_cylinder_of_a_klipper_printer(reachcad, options, across):
    assert reachcad("new", "--from", saved("printer.cfg", PRINTER), *options, "-o", "a.toml").code == 0
    run = reachcad("fit", "a.toml", "--largest", "cylinder", "--height", 259.6, "--json")
    assert run.json["size_mm"][0] == pytest.approx(across, abs=0.05)


def test_a_klipper_printer_is_the_same_delta_above_its_bed(reachcad):
    reachcad("new", "--from", saved("printer.cfg", PRINTER), "-o", "a.toml")
    points = np.random.default_rng(0).uniform([-95, -95, -50], [95, 95, 320], (2000, 3))
    above = load_machine(NO_BED).solve(points).reachable & (points[:, 2] >= 0)
    assert (load_machine("a.toml").solve(points).reachable == above).all()


def test_gcode_names_a_failure_by_its_line(reachcad):
    moves = saved("moves.gcode", "G90\nG1 X0 Y0 Z5 F3000\nG1 X100\nG1 Y150\n")
    found = reachcad("check", NO_BED, moves, "--json", "-o", "r.csv").json
    assert [(pose["line"], pose["reachable"]) for pose in found["poses"]] == [(2, True), (3, True), (4, False)]
    assert [(move["line"], move["clear"]) for move in found["moves"]] == [(3, True), (4, False)]
    assert "line 4 is stopped" in reachcad("check", NO_BED, moves).out
    assert "2 of 3" in reachcad("check", NO_BED, "r.csv").out


def test_offsets_from_home_get_a_hint(reachcad):
    poses = saved("p.csv", "x,y,z,roll,pitch,yaw\n0,0,0,0,0,0\n0,0,12,0,0,0\n0,0,-12,0,0,0\n")
    run = reachcad("check", SERVO, poses)
    assert "0 of 3" in run.out and "add --relative" in run.err
    run = reachcad("check", SERVO, poses, "--relative")
    assert "3 of 3" in run.out and not run.err


def test_another_unit_gets_a_hint_and_poses_that_are_just_far_get_none(reachcad):
    assert "lengths in m," in reachcad("check", SERVO, saved("p.csv", "x,y,z\n0,0,0.133\n0.005,0,0.133")).err
    assert not reachcad("check", NO_BED, saved("p.csv", "x,y,z\n400,0,5\n0,400,5")).err
    assert "lengths in inches, not mm" in reachcad("check", INCH, "--at", 0, 0, 25.5170749).err


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (f"X,Y,Z,ThetaX,ThetaY,ThetaZ\n{HOME},60,0,0", [], 2),
        (f"X,Y,Z,ThetaX,ThetaY,ThetaZ\n{HOME},60,0,0", ["--angle-order", "xyz"], 1),
        (f"x,y,z,head_roll,head_pitch,head_yaw\n{HOME},60,0,0", [], 2),
        (f"x,y,z,head_roll,head_pitch,head_yaw\n{HOME},60,0,0", ["--columns", "x,y,z,roll,pitch,yaw"], 1),
        (f"surge,sway,heave,roll,pitch,yaw\n{HOME},5,0,0", [], 0),
        (f"x,y,z,qx,qy,qz,qw\n{HOME},0.0436194,0,0,0.9990482", [], 0),
        ("x y z\n=======\n0 0 132.943591", [], 0),
        (f"{HOME},0,0,0\n5,0,132.943591,0,0,0", ["--columns", "x,y,z,roll,pitch,yaw"], 0),
        (f"7,{HOME}", ["--columns", "-,x,y,z"], 0),
    ],
)
def test_pose_files(reachcad, text, options, code):
    assert reachcad("check", SERVO, saved("p.csv", text), *options).code == code


@pytest.mark.parametrize("rows", [1, 2])
def test_an_unread_column_shows_in_the_verdict(reachcad, rows):
    run = reachcad("check", SERVO, saved("p.csv", "x,y,z,lean\n" + f"{HOME},60\n" * rows))
    assert "at no rotation" in run.out.splitlines()[0]


def test_the_other_angle_order(reachcad):
    """After the test vector of lsst-ts/ts_mthexapod."""
    poses = saved("p.csv", "X,Y,Z,U,V,W\n-60.3,104.5,-10.9,-2.034000,-1.174563,-0.022918")
    (pose,) = reachcad("check", DATA / "intake" / "struts.toml", poses, "--angle-order", "zyx", "--json").json["poses"]
    assert pose["actuators"] == pytest.approx([677.225, 597.207, 478.499, 658.983, 554.759, 452.247], abs=5e-4)


def test_micrometres(reachcad):
    struts = DATA / "intake" / "struts.toml"
    small = saved("a.toml", 'units = "um"\n' + struts.read_text())
    volumes = [reachcad("volume", path, "--accuracy", 1e-3, "--json").json["volume_mm3"] for path in (struts, small)]
    assert volumes[1] == pytest.approx(volumes[0] * 1e-9, rel=2e-3)
    assert Design("hexapod", units="um").machine().home == pytest.approx([0, 0, 295])


@pytest.mark.parametrize("cranks", [["--cranks", "tangential"], ["--crank-angle", 90]])
def test_tangential_cranks(reachcad, cranks):
    """Home is that of knaufinator/6DOF-Rotary-Stewart-Motion-Simulator, to a single-precision number's digits."""
    sizes = "--base-radius 16 --platform-radius 15.75 --base-angle 60 --platform-angle 20 --crank 7.25 --rod 723.9mm"
    run = reachcad("new", "rotary-stewart", "--units", "in", *sizes.split(), *cranks, "--json")
    assert run.json["home_mm"][2] / 25.4 == pytest.approx(25.5170749, abs=3e-6)
    assert run.json["parameters"]["rod"] == 28.5


@pytest.mark.parametrize("family", ["hexapod", "rotary-stewart", "6-pus"])
def test_a_hanging_machine_mirrors_the_standing_one(family):
    standing, hanging = (Design(family, mount=mount, joint="cone").machine() for mount in ("standing", "hanging"))
    points = standing.home + np.random.default_rng(0).uniform(-15, 15, (50, 3))
    np.testing.assert_allclose(hanging.solve(points * [1, 1, -1]).margins, standing.solve(points).margins, atol=1e-6)


def test_a_negative_height_hangs(reachcad):
    assert reachcad("new", "hexapod", "--height", -878, "--json").json["home_mm"] == [0, 0, -878]


@pytest.mark.parametrize("length", [{"strut_min": 300}, {"strut": 340}, {"strut_max": 380}])
def test_a_strut_by_its_length_and_stroke(length):
    assert Design("hexapod", stroke=80, **length).machine().legs[0].limits == (300, 380)


@pytest.mark.parametrize(("family", "apart"), [("linear-delta", 300), ("rotary-delta", 150)])
def test_a_delta_by_its_triangle(family, apart):
    first, second, _ = Design(family, base_side=300, platform_side=60).machine().legs
    assert np.linalg.norm(first.base - second.base) == pytest.approx(apart)
    assert np.linalg.norm(first.platform - second.platform) == pytest.approx(apart / 5)


def test_inches(reachcad):
    run = reachcad("check", INCH, "--at", 0, "-0.1cm", "25.5170749in")
    assert run.out.startswith("Inch rig, at (0, -1, 648.134) mm [(0, -0.03937, 25.5171) in]: reachable")
    assert reachcad("check", INCH, "--at", 0, 0, "25ft").code == 2
    text = "Rig 9 mm: 16,387.1 +/- 1.6 mm^3\nBounds x -25.4 to 0, y 1.27 to 2.54 mm at pose 3, 254 mm\nWrote 5 mm.step"
    assert inches_too(text, "Rig 9 mm").splitlines() == [
        "Rig 9 mm: 16,387.1 +/- 1.6 mm^3 [1.00000 +/- 0.00009764 in^3]",
        "Bounds x -25.4 to 0, y 1.27 to 2.54 mm [x -1.000 to 0, y 0.05000 to 0.1000 in] at pose 3, 254 mm [10.00 in]",
        "Wrote 5 mm.step",
    ]


@pytest.mark.parametrize("command", ["orientations", "check", "mechanism"])
def test_three_legs_are_not_said_to_hold_six_freedoms(reachcad, command):
    run = reachcad(command, DATA / "intake" / "three-rrs.toml", "--json")
    assert "3 legs do not hold six freedoms" in run.err
    assert "hinged legs" in run.json["notes"][-1]


def test_two_legs_are_not_said_to_hold_a_translation(reachcad):
    run = reachcad("check", DATA / "intake" / "five-bar.toml", "--json")
    assert "2 legs do not hold three freedoms" in run.err
    assert "five-bar" in run.json["notes"][-1]
    assert "freedoms" not in reachcad("check", DATA / "linear-delta.toml").err


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("printer.cfg", PRINTER, "Klipper configuration, not a .*new --from printer.cfg"),
        ("Configuration.h", "#define DELTA\n", "Marlin.*new --from"),
        ("a.ini", "[TRAJ]\nHOME = 0\n", "LinuxCNC INI.*new --from"),
        ("a.hal", "setp genhexkins.base.0.x 1\n", "LinuxCNC HAL.*new --from"),
        ("a.csv", "base x,base y,base z,platform x,platform y,platform z\n0,0,0,1,1,1", "joint coord.*new --from"),
        ("a.urdf", '<?xml version="1.0"?>\n<robot name="a"/>', "URDF.*table"),
    ],
)
def test_another_programs_file_is_named(reachcad, name, text, words):
    for command in (["volume"], ["check", SERVO], ["new"]):
        run = reachcad(*command, saved(name, text))
        assert run.code == 2 and re.search(words, run.err)
