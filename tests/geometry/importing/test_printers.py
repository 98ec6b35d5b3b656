"""Delta printers' files, against each firmware's own equations."""

import numpy as np
import pytest

from reachcad.geometry import InputError, import_machine

PLAIN = "[printer]\nkinematics: delta\ndelta_radius: 134.4\n[stepper_a]\narm_length: 269\nposition_endstop: 295.6\n"
CALIBRATED = """[include parts/*.cfg]
[include none*.cfg]
[printer]
kinematics: delta  ; a comment
#delta_radius: 100
print_radius = 125
Minimum_Z_Position: -5  # to probe
[gcode_macro DECOY]
gcode:
  [printer]
  kinematics: corexy

#*# <---------------------- SAVE_CONFIG ---------------------->
#*# DO NOT EDIT THIS BLOCK OR BELOW. The contents are auto-generated.
#*#
#*# [printer]
#*# delta_radius = 140.5
#*#
#*# [stepper_a]
#*# angle = 208.5
#*# position_endstop = 300
#*#
#*# [stepper_b]
#*# angle = 332
#*# arm_length = 999
#*# position_endstop = 304
"""
TOWERS = "[stepper_a]\narm_length: 280\n[stepper_b]\narm_length: 283\n[stepper_c]\nposition_endstop: 297\n"
ROTARY = """[stepper_a]
position_endstop: 252
upper_arm_length: 170
lower_arm_length: 320
[stepper_b]
position_endstop: 245
angle: 152
[printer]
kinematics: rotary_delta
shoulder_radius: 33.9
shoulder_height: 412.9
"""
"""After Klipper's config/example-rotary-delta.cfg."""


@pytest.fixture
def load(tmp_path):
    def run(text, others=None, name="printer.cfg", encoding="utf-8", **settings):
        for file, content in {name: text, **(others or {})}.items():
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_bytes(content.replace("\n", "\r\n").encode(encoding))
        return import_machine(tmp_path / name, **settings)

    return run


def carriages(points, angles, radii, rods):
    """`(n, 3)`, NaN out of reach."""
    towers = np.exp(1j * np.radians(angles)) * radii
    with np.errstate(invalid="ignore"):
        return points[:, 2:] + np.sqrt(np.square(rods) - np.abs(points[:, :1] + 1j * points[:, 1:2] - towers) ** 2)


@pytest.mark.parametrize("print_radius", [125, 160])
def test_a_klipper_delta_agrees_with_the_firmware_on_random_points(load, print_radius):
    points = np.random.default_rng(0).uniform([-150, -150, -20], [150, 150, 320], (10_000, 3))
    off_axis, z, radius = np.hypot(*points[:, :2].T), points[:, 2], 140.5
    rods, ends = np.array([280, 283, 280]), np.array([300, 304, 297])
    stops = ends + np.sqrt(rods**2 - radius**2)
    documented = (carriages(points, [208.5, 332, 90], radius, rods) <= stops).all(1)
    documented &= (off_axis <= print_radius) & (z >= 0)
    above = (z - min(stops - rods)).clip(0)
    widest = min(print_radius, 280 - radius, 12 * 280 / np.sqrt(145) - radius)
    accepted = (off_axis <= np.minimum(widest, radius - np.sqrt(280**2 - (280 - above) ** 2))) & (z >= -5) & (z <= 297)
    text, others = CALIBRATED.replace("= 125", f"= {print_radius}"), {"parts/towers.cfg": TOWERS}
    found, strict = load(text, others, encoding="utf-16"), load(text, others, firmware_limits=True)
    assert (found.machine.solve(points).reachable == documented).all()
    assert (strict.machine.solve(points).reachable == accepted).all()
    assert 4000 < accepted.sum() < documented.sum() and documented[accepted & (z >= 0)].all()
    assert "line 4: arm_length = 283 is used, as Klipper does, and not the saved 999" in " ".join(found.notes)


def test_a_klipper_rotary_delta_agrees_with_its_triangles_on_random_points(load):
    def raised(points, angle):
        """The upper arm's angle above level, where its circle meets the lower arm's with the elbow out."""
        flat = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * np.radians(angle))
        nozzle = flat.real - 33.9 + 1j * (points[:, 2] - 412.9)
        with np.errstate(invalid="ignore"):
            opening = np.arccos((170**2 + abs(nozzle) ** 2 + flat.imag**2 - 320**2) / (2 * 170 * abs(nozzle)))
        return np.angle(nozzle) + opening

    points = np.random.default_rng(0).uniform([-220, -220, -20], [220, 220, 280], (10_000, 3))
    allowed = (points[:, 2] >= 0) & (np.hypot(*points[:, :2].T) <= 33.9 + 170)
    for angle, top in ((30, 252), (152, 245), (270, 252)):
        allowed &= raised(points, angle) <= raised(np.array([[0, 0, top]]), angle)
    assert allowed.sum() > 3000
    assert (load(ROTARY).machine.solve(points).reachable == allowed).all()


@pytest.mark.parametrize(
    ("text", "others", "message"),
    [
        (PLAIN.replace(": delta", ": corexy"), {}, "printer.cfg: line 2: the kinematics is 'corexy'"),
        (PLAIN.replace("arm_length", "arm"), {}, r"line 4: \[stepper_a\] has no arm_length; add it, or give --rod"),
        (PLAIN.replace("269", "26,9"), {}, "line 5: arm_length must be a number"),
        (PLAIN.replace("269", "100"), {}, "must be longer than its radius"),
        (
            "[include a.cfg]\n" + PLAIN.partition("position")[0],
            {},
            r"no position_endstop, and .* not read: 'a.cfg' .*line 1",
        ),
        (PLAIN + "[include a.cfg]", {"a.cfg": "\n[include printer.cfg]"}, "a.cfg: line 2: .*includes loop"),
        (PLAIN + "[include a.cfg]\n" * 20, {"a.cfg": "[include b.cfg]\n" * 20, "b.cfg": ""}, "limit of 200 files"),
        (CALIBRATED + "[fan]", {}, "line 27: this stands below SAVE_CONFIG"),
        (PLAIN + "#" * 2_000_000, {}, "over the limit"),
    ],
    ids=range(9),
)
def test_a_bad_klipper_file_is_named_with_its_line(load, text, others, message):
    with pytest.raises(InputError, match=message):
        load(text, others)


def test_settings_supply_what_is_missing(load):
    machine = load(PLAIN.replace("arm_length", "arm"), rod=250, stroke=200, joint="cone", cone_angle=20).machine
    assert (machine.legs[2].rod, np.ptp(machine.legs[2].limits)) == pytest.approx((250, 200))
    assert "base_joint" in {constraint.name for constraint in machine.constraints}
    with pytest.raises(InputError, match="--crank does not apply"):
        load(PLAIN, crank=3)


NEW = """#pragma once
#define MOTHERBOARD BOARD_RAMPS_14_EFB
#define PLUS
#define PROBE_VERSION 2
#define URL "http://x/*"
#define DELTA
#if ENABLED(DELTA) && (defined PLUS)
  #if DISABLED(PLUS) || PROBE_VERSION + 0 == 1
    #define DELTA_DIAGONAL_ROD 218.0
  #elif ANY(MINUS, PLUS)
    #define DELTA_DIAGONAL_ROD (2 * 125.f + 3 / 2) // 251, as C divides
  #else
    #define DELTA_DIAGONAL_ROD 1
  #endif
  /* #define DELTA_RADIUS 1
     #define DELTA_HEIGHT 1 */
  #define DELTA_RADIUS 124.0
  #define PRINTABLE_RADIUS 110
  #define DELTA_HEIGHT 250.00
  #define DELTA_TOWER_ANGLE_TRIM { 0.5, -1, \\
                                   0.0 }
  #define DELTA_RADIUS_TRIM_TOWER { 0, 2, 0 }
  #define DELTA_DIAGONAL_ROD_TRIM_TOWER { 0, 0, -1 }
#endif
#if MB(RAMPS_13)
  #define FAN_PIN 9
#endif
"""
OLD = """#ifndef CONFIGURATION_H
#define CONFIGURATION_H
#include "boards.h"
#define DELTA
#define DEFAULT_DELTA_DIAGONAL_ROD 251
#define DELTA_SMOOTH_ROD_OFFSET 175.0
#define OFFSETS 33.0 - 18.0
#define DEFAULT_DELTA_RADIUS (DELTA_SMOOTH_ROD_OFFSET - OFFSETS)
#define DELTA_PRINTABLE_RADIUS sqrt(sq((float)110))
#define DELTA_TOWER_ANGLE_TRIM_1 0.5
#define DELTA_TOWER_ANGLE_TRIM_2 -1
#define DELTA_RADIUS_TRIM_TOWER_2 2
#define DELTA_DIAGONAL_ROD_TRIM_TOWER_3 -1
#define Z_MAX_POS MANUAL_Z_HOME_POS
#define MANUAL_Z_HOME_POS 250
#endif
"""


@pytest.mark.parametrize("text", [NEW, OLD], ids=["new", "old"])
def test_a_marlin_delta(load, text):
    points = np.random.default_rng(0).uniform([-130, -130, -20], [130, 130, 260], (2000, 3))
    towers = [210.5, 329, 90], np.array([124, 126, 124]), [251, 251, 250]
    allowed = (carriages(points, *towers) <= carriages(np.array([[0, 0, 250]]), *towers)).all(1)
    allowed &= (points[:, 2] >= 0) & (np.hypot(*points[:, :2].T) <= 110)
    solution = load(text, name="Configuration.h").machine.solve(points)
    assert (solution.reachable == allowed).all()
    np.testing.assert_allclose(solution.actuators[allowed], carriages(points, *towers)[allowed], atol=1e-4)


DOUBLING = "".join(f"#define A{i} (A{i + 1} + A{i + 1})\n" for i in range(40)) + "#define A40 1\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#define DELTA\n", "#define COREXY\n", "line 6: the kinematics is COREXY"),
        ("#define DELTA\n", "//#define DELTA\n", "Cartesian"),
        ("#define DELTA_HEIGHT 250.00", "", "line 6: this delta has no DELTA_HEIGHT .*--build-height"),
        ("124.0", '__import__("os").getpid()', "line 17: cannot work out DELTA_RADIUS"),
        ("124.0", "9**9**9", "line 17: .*not arithmetic"),
        ("124.0", "1 / 0", "line 17: .*arithmetic fails"),
        ("124.0", "(" * 500, "line 17: .*nested too deeply"),
        ("124.0", "DELTA_RADIUS + 1", "defined by itself"),
        ("124.0\n", f"A0\n{DOUBLING}", "expand too far"),
        ("FAN_PIN", "DELTA_HEIGHT", "line 25: DELTA_HEIGHT depends on this condition"),
        ("9\n#endif", "9", "line 25: this #if has no #endif"),
        ("#pragma once", '#include "Configuration.h"', "line 1: .*includes loop"),
    ],
    ids=range(12),
)
def test_a_bad_marlin_file_is_named_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(NEW.replace(old, new), name="Configuration.h")


POINTS = np.random.default_rng(0).uniform([-160, -160, -20], [160, 160, 420], (3000, 3))


def assert_reaches(machine, towers, tops, radius, floor=0):
    """`tops` are the nozzle's heights on the z axis with each carriage at its stop."""
    stops = carriages(np.zeros((1, 3)), *towers) + tops
    allowed = (carriages(POINTS, *towers) <= stops).all(1) & (POINTS[:, 2] >= floor)
    allowed &= np.hypot(*POINTS[:, :2].T) <= radius
    solution = machine.solve(POINTS)
    assert allowed.sum() > 300 and (solution.reachable == allowed).all()
    np.testing.assert_allclose(solution.actuators[allowed], carriages(POINTS, *towers)[allowed], atol=1e-4)


@pytest.mark.parametrize(("text", "end"), [(CALIBRATED, 1), (ROTARY, 0)], ids=["delta", "rotary"])
def test_klipper_homes_with_every_actuator_at_its_switch(load, text, end):
    machine = load(text, {"parts/towers.cfg": TOWERS}).machine
    solution = machine.solve(machine.homed)
    assert solution.reachable[0] and np.hypot(*machine.homed[:2]) > 1
    assert solution.actuators[0] == pytest.approx([leg.limits[end] for leg in machine.legs], abs=1e-5)


def test_within_klippers_own_limits_it_homes_to_the_tapers_tip(load):
    machine = load(CALIBRATED, {"parts/towers.cfg": TOWERS}, firmware_limits=True).machine
    assert machine.solve(machine.homed + np.array([[0, 0, 0], [0, 0, 0.001]])).reachable.tolist() == [True, False]


def test_klippers_floor_and_its_own_homing(load):
    text = PLAIN.replace("[stepper_a]", "minimum_z_position: 12\n[homing_override]\n[stepper_a]")
    found = load(text)
    assert found.machine.solve([[0, 0, 11.9], [0, 0, 12]]).reachable.tolist() == [False, True]
    assert "line 5: this changes G28" in " ".join(found.notes)
    for floor, settings in ((0, {}), (-9, {"firmware_limits": True})):
        machine = load(ROTARY + "minimum_z_position: -9", **settings).machine
        assert machine.solve([[0, 0, floor - 0.1], [0, 0, floor]]).reachable.tolist() == [False, True]


MARLIN = """#define DELTA
#define DELTA_DIAGONAL_ROD 260
#define DELTA_RADIUS 100
#define DELTA_HEIGHT 300
#define PRINTABLE_RADIUS 100
#define Z_MIN_POS -4
#define NOZZLE_TO_PROBE_OFFSET { 10, 10, -2 }
"""


@pytest.mark.parametrize(
    ("more", "advanced", "settings", "top", "homed"),
    [
        ("", "", {}, 300, 300),
        ("#define PROBE_MANUALLY", "", {}, 300, 300),
        ("#define Z_PROBE_SERVO_NR 0", "", {}, 302, 302),
        ("#define BLTOUCH", "", {"build_height": 280}, 280, 280),
        ("#define BLTOUCH", "#define HOMING_BACKOFF_POST_MM { 0, 0, 7 }", {}, 302, 295),
        # Tower A leads by 240 at the centre, and is 100 sqrt(3) from the bed's far edge.
        ("#define DELTA_HOME_TO_SAFE_ZONE", "", {}, 300, 300 - 240 + (260**2 - 30_000) ** 0.5),
    ],
)
def test_marlins_top_and_where_it_homes(load, more, advanced, settings, top, homed):
    machine = load(MARLIN + more, {"Configuration_adv.h": advanced}, "Configuration.h", **settings).machine
    assert_reaches(machine, ([210, 330, 90], 100, 260), top, 100)
    assert machine.homed == pytest.approx([0, 0, homed])


CONFIG_G = """M911 S10 R11 P"M665 L1; G1 Z3"
M550 P"Big; delta"
;M665 L1 R1 H1
G21 M665 L300 R150 H390 B140 ; the first try
if exists(global.fan)
  ; a comment
  M106 S{global.fan}
m208 z-3 s1
M98 P"0:/sys/towers.g"
M501
G1 Z100
"""
REPRAP = {
    "towers.g": "M665 L340:341 X0.5 Y-1 Z2\nM666 X1 Y-2 Z0.5",
    "config-override.g": "M665 R151.5 H400",
    "homedelta.g": "G91\nG1 H1 X500 Y500 Z500\nG1 H2 X-5 Y-5 Z-5\nG1 H1 X9 Y9 Z9\nG1 S2 X-4 Y-5 Z-6\nG1 Z-10\nG90\n",
}
REPRAP_TOWERS = [210.5, 329, 92], 151.5, [340, 341, 340]


def test_a_reprapfirmware_delta(load):
    machine = load(CONFIG_G, REPRAP, "config.g", "utf-16").machine
    assert (machine.name, machine.controller) == ("Big; delta", "reprap")
    assert_reaches(machine, REPRAP_TOWERS, [401, 398, 400.5], 140)
    below = np.array([leg.limits[1] for leg in machine.legs]) - machine.solve(machine.homed).actuators[0]
    assert below == pytest.approx([14, 15, 16], abs=1e-5)
    machine = load(CONFIG_G, REPRAP, "config.g", firmware_limits=True).machine
    assert_reaches(machine, REPRAP_TOWERS, [401, 398, 400.5], 140, floor=-3)


def test_what_a_config_g_leaves_open_is_noted_or_given(load):
    found = load('M665 L{global.rod} R150 H400\nM98 P"more.g"', {"homedelta.g": "G1 Z{-5}"}, "config.g", rod=300)
    assert_reaches(found.machine, ([210, 330, 90], 150, 300), 400, 80)
    assert all(part in " ".join(found.notes) for part in ("more.g is not there", "`homed` is at the switches", "no B"))


SMOOTHIE = """arm_solution  kossel  # a delta
arm_length    1
arm_length    340.0
#arm_radius   1
arm_radius    150
delta_tower2_angle -1
delta_tower3_offset 2
delta_homing true
soft_endstop.enable true
soft_endstop.z_min nan
include /sd/switches
"""
OLD_SWITCHES = "endstops_enable true\ngamma_max 400\ngamma_homing_retract_mm 3"
NEW_SWITCHES = "".join(
    f"endstop.top.{line}\n"
    for line in ("enable true", "axis Z", "homing_direction home_to_max", "homing_position 400", "retract 3")
)


@pytest.mark.parametrize("switches", [OLD_SWITCHES, NEW_SWITCHES], ids=["old", "new"])
def test_a_smoothieware_delta(load, switches):
    machine = load(SMOOTHIE, {"switches": switches}, "config", "utf-16").machine
    assert_reaches(machine, ([210, 329, 90], np.array([150, 150, 152]), 340), 400, np.inf)
    assert machine.homed == pytest.approx([0, 0, 397])
    saved = ";Saved\nM665 L341.0 R149.0 D0.5\nM206 X0 Y0 Z1\nM666 X-1 Y-2 Z0\nM665 Z390"
    machine = load(SMOOTHIE, {"config-override": saved}, "config").machine
    assert_reaches(machine, ([210.5, 329, 90], np.array([149, 149, 151]), 341), [392, 393, 391], np.inf)


REPETIER = """#define MOTHERBOARD 301
#include "pins.h"
#define DRIVE_SYSTEM DELTA
#if DRIVE_SYSTEM == DELTA
#define DELTA_DIAGONAL_ROD 340
#define DELTA_ALPHA_A 209.5
#define DELTA_RADIUS_CORRECTION_B 2
#define DELTA_DIAGONAL_CORRECTION_C -1
#define PRINTER_RADIUS 220
#define END_EFFECTOR_HORIZONTAL_OFFSET 33
#define CARRIAGE_HORIZONTAL_OFFSET 37
#define DELTA_MAX_RADIUS 140
#endif
#define Z_MAX_LENGTH 400
"""


def test_a_repetier_delta(load):
    machine = load(REPETIER, name="Configuration.h", encoding="utf-16").machine
    assert_reaches(machine, ([209.5, 330, 90], np.array([150, 152, 150]), [340, 340, 339]), 400, 140)


DELTA_INI = "[KINS]\nKINEMATICS = lineardeltakins\n[HAL]\nHALFILE = a.hal\n[AXIS_Z]\nMIN_LIMIT = -5\nMAX_LIMIT = 1e99\n"
DELTA_INI += "".join(f"[JOINT_{leg}]\nMIN_LIMIT = -1e99\nMAX_LIMIT = {600 + leg}\nHOME = 590\n" for leg in range(3))
DELTA_HAL = "loadrt [KINS]KINEMATICS\nnet L lineardeltakins.L => model.L\nsets L 340\nsetp lineardeltakins.R 160"


def test_a_lineardeltakins_delta(load):
    machine = load(DELTA_INI, {"a.hal": DELTA_HAL}, "a.ini").machine
    assert_reaches(machine, ([90, 210, 330], 160, 340), [300, 301, 302], np.inf, floor=-5)
    assert machine.homed == pytest.approx([0, 0, 290]) and machine.solve(machine.home).reachable[0]
    assert_reaches(load(DELTA_INI, name="a.ini", build_height=250).machine, ([90, 210, 330], 160, 340), 250, np.inf)
    stored = {"a.var": "5161\t10.0\n5162\t0\n5163\t200.5\n5220\t1\n"}
    assert load(DELTA_INI + "[RS274NGC]\nPARAMETER_FILE = a.var", stored, "a.ini").machine.homed.tolist() == [
        10,
        0,
        200.5,
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("config.g", "M550 Pbox\nM669 K1", "line 2: the kinematics is CoreXY"),
        ("config.g", "M665 L300 R150 H400\nM669 K10", "line 2: the kinematics is a rotary delta"),
        ("config.g", "M584 X0 Y1 Z2", "no M665 with an L"),
        ("config.g", "M665 L300 R150", "line 1: this delta has no M665 H; add it, or give --build-height"),
        ("config.g", "M665 L300 R{1+1} H400", "line 1: M665 R must be a number"),
        ("config.g", "M665 L300:300:300:400 R150 H400", "4 towers"),
        ("config.g", "M665 L300 R150 H400\nif a\n  M665 R9", "line 2: M665 depends on this condition"),
        ("config.g", 'M98 P"config.g"', "includes loop"),
        ("config.g", ";" * 2_000_001, "over the limit"),
        ("report.txt", "M665 L300 R150 H400 S200 A0 B0 C0", "If this is Marlin's report"),
        ("config", "arm_solution corexy", "line 1: the kinematics is 'corexy'"),
        ("config", "alpha_steps_per_mm 80", "Cartesian"),
        ("config", "arm_solution delta\narm_length 300\narm_radius 1+1", "line 3: arm_radius must be a number"),
        ("config", "arm_solution delta\narm_length 300\narm_radius 100", "no gamma_max"),
        ("config", "arm_solution delta\ninclude config", "includes loop"),
        ("a.h", "#define DRIVE_SYSTEM 1", "line 1: the kinematics is XY_GANTRY"),
        ("a.h", REPETIER.replace("340", "system(1)"), "line 5: cannot work out DELTA_DIAGONAL_ROD"),
        ("a.h", "#define DELTA_DIAGONAL_ROD 300", "neither Marlin's DELTA nor Repetier's"),
        ("a.hal", "setp lineardeltakins.L 100", "must be longer than its radius"),
        ("a.hal", "setp lineardeltakins.J0off 2", "J0off is not a pin of LinuxCNC's own"),
        ("a.hal", "loadrt rotarydeltakins", "the kinematics is 'rotarydeltakins'"),
        ("a.sdf", '<?xml version="1.0"?>\n<sdf version="1.6">', "a Gazebo model"),
        ("a.xml", '<?xml version="1.0"?>\n<scene/>', "this is XML"),
        ("a.json", '{"base x": 1, "top x": 2}', "this is JSON"),
        ("a.usda", "#usda 1.0", "a USD scene"),
        ("a.step", "ISO-10303-21;", "a STEP model"),
        ("a.h", "#define MOTHERBOARD BOARD_RAMPS\n#define MECHANISM MECH_DELTA", "an MK4duo configuration"),
        ("a.h", "#define CONFIGURATION_ADV_H_VERSION 02010200", "Configuration_adv.h, not"),
        ("a.ini", "bed_shape = 0x0,9x0,9x9", "a slicer's profile"),
        ("a.ini", "[motion control]\narm_solution = linear_delta", "Smoothieware 2"),
        ("config-override", ";Max Z\nM665 Z300", "Smoothieware's config-override"),
        ("a.g", "M665 L300 R150 H400\nG1 X1", "this is G-code"),
        ("notes.md", "Some words", "tried as a table of joints"),
    ],
    ids=range(33),
)
def test_a_file_that_is_not_read_is_named(load, name, text, message):
    with pytest.raises(InputError, match=message):
        load(text, name=name)
