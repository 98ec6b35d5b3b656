"""Klipper's and Marlin's files, against each firmware's own equations."""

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
    documented &= (off_axis <= print_radius) & (z >= -5)
    above = (z - min(stops - rods)).clip(0)
    widest = min(print_radius, 280 - radius, 12 * 280 / np.sqrt(145) - radius)
    accepted = (off_axis <= np.minimum(widest, radius - np.sqrt(280**2 - (280 - above) ** 2))) & (z >= -5) & (z <= 297)
    text, others = CALIBRATED.replace("= 125", f"= {print_radius}"), {"parts/towers.cfg": TOWERS}
    found, strict = load(text, others, encoding="utf-16"), load(text, others, firmware_limits=True)
    assert (found.machine.solve(points).reachable == documented).all()
    assert (strict.machine.solve(points).reachable == accepted).all()
    assert 4000 < accepted.sum() < documented.sum() and documented[accepted].all()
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
        (PLAIN + "[include a.cfg]", {}, "printer.cfg: line 7: cannot include .*a.cfg: no such file"),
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
