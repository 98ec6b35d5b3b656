"""What controllers do differently with the same lines, by their sources, and the manual's tables of their words."""

import re
from pathlib import Path

import numpy as np
import pytest
from machines import example

from reachcad.geometry import InputError, read_poses
from reachcad.geometry.basics.controllers import CONTROLLERS
from reachcad.geometry.gcode.choice import DIALECTS, sign_of
from reachcad.geometry.gcode.dialect import words_in

PAGE = Path(__file__).parents[3] / "docs" / "gcode.md"
PRINTERS = "klipper marlin reprap"


@pytest.fixture
def read(tmp_path):
    def run(text, dialect):
        (tmp_path / "a.gcode").write_text("G1 X10 Y0 Z5\n" + text.replace("|", "\n"))
        return read_poses(tmp_path / "a.gcode", home=[0, 0, 100], homed=[1, 2, 300], dialect=dialect)

    return run


def for_each(*rows):
    return [(dialect, *rest) for dialects, *rest in rows for dialect in dialects.split()]


@pytest.mark.parametrize(
    ("dialect", "text", "last"),
    for_each(
        (PRINTERS, "G92 Z0|G28 X0|G1 X5", [5, 2, 300]),
        (PRINTERS, "G92 Z0|G28|G1 Z5", [1, 2, 5]),
        (PRINTERS, "M112|G1 X1", [10, 0, 5]),
        ("linuxcnc", "G92 Z0|G28|G1 Z5", [1, 2, 10]),
        ("linuxcnc", "G91 G28 X0", [1, 0, 5]),
        ("marlin", "G28|G1 Z5|G28 O", [1, 2, 5]),
        ("klipper", "G92|G1 X1 Z1", [11, 0, 6]),
        ("marlin reprap linuxcnc", "G92|G1 X1 Z1", [1, 0, 1]),
        ("klipper", "SET_GCODE_OFFSET Z=2|G92 Z0|G28|G1 Z5", [1, 2, 7]),
        ("klipper", "set_gcode_offset z_adjust=2 move=1 ; up", [10, 0, 7]),
        ("klipper", 'SAVE_GCODE_STATE NAME="a b"|G1 X20|RESTORE_GCODE_STATE NAME="a b" MOVE=1', [10, 0, 5]),
        ("klipper", "SAVE_GCODE_STATE NAME=a|G91|SAVE_GCODE_STATE NAME=A|RESTORE_GCODE_STATE NAME=a|G1 X1", [1, 0, 5]),
        ("klipper marlin", "G21 G91|G1 X1 G91|G1 X2", [2, 0, 5]),
        ("klipper marlin", "G1X1E2", [1, 0, 5]),
        ("reprap", "G1X1E2", [100, 0, 5]),
        ("reprap", "G1 X1 G91 G1 X1 E1:2 G90 G1 Y3", [2, 3, 5]),
        ("linuxcnc", "X1 G91", [11, 0, 5]),
        ("linuxcnc", "G1 X 1 0 0 G20", [2540, 0, 5]),
        ("linuxcnc", "M2 X1|X2", [1, 0, 5]),
        ("reprap", 'M117 "a; G1 X9" G1 X1|M117 Layer G1 X9|G1 H0 Y2', [1, 2, 5]),
        ("marlin", "M120|G91|M121|G1 X1", [11, 0, 5]),
        ("reprap", "M120|G91|M120|G20|M121|G1 X1|M121|G1 Y1 Z1", [11, 1, 1]),
        ("linuxcnc", "M70|G91 G20|M72|G91|X1 M72", [1, 0, 5]),
        ("linuxcnc", "G91|M70|G90 M72 X1", [1, 0, 5]),
        ("linuxcnc", "G80 G0|G43 H1 Z7|M3 $0 S1|M66 P0 L0", [10, 0, 7]),
        ("marlin", "M0 Go on G1 X9|G1 X1", [1, 0, 5]),
        ("reprap", "M0|G1 X1", [10, 0, 5]),
        ("reprap", "G92 X10 Z0|G10 P0 S200 R150|G1 Z1", [10, 0, 6]),
        ("klipper marlin reprap", "M92 E93|M201 X500|G1 X1", [1, 0, 5]),
    ),
)
def test_where_each_controller_ends(read, dialect, text, last):
    np.testing.assert_allclose(read(text, dialect).positions[-1], last)


def test_a_second_percent_sign_ends_a_mills_program(tmp_path):
    (tmp_path / "a.ngc").write_text("%\nG0 X1 Y1 Z1\n%\nG0 X2\n")
    poses = read_poses(tmp_path / "a.ngc")
    assert poses.positions.tolist() == [[1, 1, 1]] and poses.notes[0].startswith("line 3: the program ends here")


@pytest.mark.parametrize(
    ("dialect", "arc", "middle", "turns", "poses"),
    for_each(
        ("klipper", "G18|G2 X-10 I-10", [0, 0, -5], 0.5, 2),
        ("marlin reprap linuxcnc", "G18|G2 X-10 I-10", [0, 0, 15], 0.5, 2),
        ("klipper reprap", "G3 X-10 I-10 P2", [0, 10, 5], 0.5, 2),
        ("linuxcnc", "G3 X-10 I-10 P2", [0, -10, 5], 1.5, 2),
        ("marlin", "G3 X-10 I-10 P2", [0, 10, 5], 2.5, 2),
        ("marlin", "G3 X-10 R4", [0, 10, 5], 0.5, 2),
        (PRINTERS, "G3 X-30 Y0 I-10 J0", [0, 10, 5], 0.5, 3),
        (PRINTERS, "G3 X-10.002 Y0 I-10 J0", [-0.001, 10, 5], 0.5, 2),
    ),
)
def test_each_controllers_arc(read, dialect, arc, middle, turns, poses):
    toolpath = read(arc, dialect).toolpath
    found = toolpath.at(example("linear-delta"), np.array([0]), np.array([0.5])).positions[:, 0]
    np.testing.assert_allclose([*found, toolpath.arcs[0, 6] / (2 * np.pi)], [*middle, turns], atol=1e-9)
    assert len(toolpath.positions) == poses and not toolpath.arcs[1:].any()


@pytest.mark.parametrize(
    ("dialect", "line", "message"),
    for_each(
        (f"{PRINTERS} linuxcnc", "G123", "G123 is not modelled"),
        (f"{PRINTERS} linuxcnc", "G1 U5", "axis U"),
        (f"{PRINTERS} linuxcnc", "M777 X5", "M777 is not modelled"),
        (f"{PRINTERS} linuxcnc", "G2 X50", "no centre"),
        (f"{PRINTERS} linuxcnc", "G2 X30 I-10", "starts 10 mm from its centre and ends 30"),
        (f"{PRINTERS} linuxcnc", "G1 X{1}", "expression"),
        (f"{PRINTERS} linuxcnc", "o100 call", "subroutine"),
        (PRINTERS, "X5", "does not start with a command"),
        (PRINTERS, "G4 P1 X5", "axis X"),
        (PRINTERS, "G91 X5", "axis X"),
        ("klipper marlin", "G91 G1 X5", "only the first command"),
        ("klipper marlin", "M104 S0 G1 X5", "only the first command"),
        ("klipper marlin", "G1 X3e-15", "exponent"),
        ("klipper marlin", "G1 X1 (Z9)", "brackets"),
        ("marlin reprap", "M92 Z80", "motors' steps"),
        ("marlin reprap", "M665 R100", "geometry"),
        ("klipper", "G20", "inches"),
        ("klipper", "G01 X1", "G01 is not modelled"),
        ("klipper", "G1 A5", "axis A"),
        ("klipper", "G2 X0 R5", "refuses an arc by R"),
        ("klipper", "G91|G2 X-20 Y0 I-10 J0", "after G91"),
        ("klipper", "SET_GCODE_OFFSET Z = 1", "NAME=VALUE"),
        ("klipper", "SET_GCODE_OFFSET Z=nan", "not a number"),
        ("klipper", "RESTORE_GCODE_STATE", "has not saved"),
        ("klipper", "SET_SKEW XY=1,1,1", "skew"),
        ("marlin", "G61 S0 X Y", "stored position"),
        ("reprap", "G1 S1 X400", "one motor's move"),
        ("reprap", "G1 R1 X0", "stored position"),
        ("reprap", "G92 X0", "only for Z"),
        ("reprap", "G10 P0 X5", "offset"),
        ("reprap", 'M98 P"a.g"', "a call"),
        ("reprap", "M120|M121|M121", "has not saved"),
        ("reprap", "if move.axes[0].homed", "a condition"),
        ("reprap linuxcnc", "G2 X50 R10", "too small"),
        ("linuxcnc", "G2 X-30 I-10", "starts 10 mm from its centre and ends 30"),
        ("linuxcnc", "M70|M71|M72", "has not saved"),
        ("linuxcnc", "G90 G91 X1", "G90 and G91 cannot stand on one line"),
        ("linuxcnc", "G80|X1", "before any G0"),
        ("linuxcnc", "G91 G53 X1", "G53 cannot follow G91"),
        ("linuxcnc", "G1 X1 E1", "stray word"),
        ("linuxcnc", "G1 X1 I1", "stray word"),
        ("linuxcnc", "G81 X1 Z-1 R1", "canned cycle"),
        ("linuxcnc", "G10 L2 P1 X5", "work offset"),
        ("linuxcnc", "G43.1 Z1", "tool length"),
        ("linuxcnc", "M200", "M200 is not modelled"),
    ),
)
def test_what_a_controller_would_do_otherwise_is_refused(read, dialect, line, message):
    with pytest.raises(InputError, match=f"line {2 + line.count('|')}: .*{message}.*{CONTROLLERS[dialect]}'s"):
        read(line, dialect)


@pytest.mark.parametrize(
    ("dialect", "line", "note"),
    for_each(
        (PRINTERS, "M777 S1", "not checked: M777 (line 2)"),
        (PRINTERS, "SET_PARKING_PLACE X=1", "not checked: SET_PARKING_PLACE (line 2)"),
        (PRINTERS, "T1", "line 2: T1 changes the tool"),
        (PRINTERS, "G1 X1 Q1", "line 2: G1 does not take 'Q'"),
        ("klipper marlin", "G21 G91", "line 2: G21 does not take 'G91'"),
        ("marlin reprap", "M207 S1 Z0.4", "line 2: M207 lifts the nozzle"),
        ("marlin", "G20", "INCH_MODE_SUPPORT"),
        ("linuxcnc", "/G1 X1", "block delete"),
        ("linuxcnc", "M101 P1", "line 2: M101 runs a program"),
    ),
)
def test_what_is_passed_over_is_noted(read, dialect, line, note):
    assert note in read(line, dialect).notes[0]


@pytest.mark.parametrize(
    ("name", "text", "dialect"),
    [
        ("a.gcode", "G1 X1", "marlin"),
        ("a.txt", "G1 X1", "linuxcnc"),
        ("a.txt", "M104 S200|G1 X1", "marlin"),
        ("a.nc", "G1 X1 E1", "marlin"),
        ("a.nc", "G1 X1 M67 E0 Q1", "linuxcnc"),
        ("a.gcode", "G21 G90|G1 X1", "linuxcnc"),
        ("a.gcode", "G1 X1|Y2", "linuxcnc"),
        ("a.gcode", "G91 G1 X1|G1 X1 E1", "reprap"),
        ("a.gcode", ";FLAVOR:RepRap|G1 X1", "reprap"),
        ("a.gcode", "G1 X1|; gcode_flavor = reprap", "marlin"),
        ("a.gcode", "G1 X1|; gcode_flavor = klipper", "klipper"),
        ("a.gcode", ";FLAVOR:Marlin|M120|G1 X1", "marlin"),
        ("a.gcode", ";FLAVOR:Marlin|" + "G1 X1 E1|" * 70_000 + "SET_GCODE_OFFSET Z=1", "klipper"),
    ],
    ids=range(13),
)
def test_the_dialect_that_a_file_shows(name, text, dialect):
    assert sign_of(Path(name), text.replace("|", "\n")).dialect == dialect


@pytest.mark.parametrize("dialect", CONTROLLERS)
def test_the_quick_way_reads_a_move_as_the_table_does(read, dialect):
    lines = ["G0 F600 X1.5 Y-.5", "N7 G1 Z2. F9", "G91", "G1 X1 Z1", "G90", "G92 Z0", "G3 X-2.5 Y-.5 Z1 I-2.5 J0 F9"]
    assert sum(bool(DIALECTS[dialect].plain_move.fullmatch(line)) for line in lines) == 4
    quick, slow = (read(between.join(["", *lines]), dialect).toolpath for between in ("|", "| "))
    assert (quick.positions == slow.positions).all() and (quick.arcs == slow.arcs).all()


def test_an_unknown_dialect_is_named(read):
    with pytest.raises(InputError, match="unknown dialect 'kliper'; did you mean 'klipper'"):
        read("", "kliper")


def row_of(rule):
    return "Refused" if rule.refusal else "Read" if rule.action else "Noted" if rule.note else "Passed over"


@pytest.mark.parametrize("dialect", CONTROLLERS)
def test_the_manual_has_each_word_in_its_row(dialect):
    section = PAGE.read_text(encoding="utf-8").split(f"\n### {CONTROLLERS[dialect]}\n")[1].split("\n#")[0]
    listed = [
        (word, row, bool(mark))
        for row, cell in re.findall(r"(?m)^\| (Read|Passed over|Noted|Refused) \| (.*) \|$", section)
        for words, mark in re.findall(r"`([^`]+)`(†?)", cell)
        for word in words_in(words)
    ]
    rules = DIALECTS[dialect].rules
    assert sorted(listed) == sorted((word, row_of(rule), bool(rule.only_with)) for word, rule in rules.items())
