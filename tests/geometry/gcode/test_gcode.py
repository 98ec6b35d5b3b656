import numpy as np
import pytest
from machines import example
from scipy.spatial.transform import Rotation

from reachcad.geometry import Design, InputError, check_path, check_toolpath, from_rpy, read_poses
from reachcad.geometry.checks import moves
from reachcad.geometry.reading import pose_file

HOME = [0, 0, 100]


@pytest.fixture
def read(tmp_path):
    def run(text, name="a.gcode", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.replace("|", "\r\n").encode(encoding))
        return read_poses(tmp_path / name, **{"home": HOME} | options)

    return run


@pytest.mark.parametrize(
    ("name", "text", "last"),
    [
        ("a.gcode", "# Start|G1 X1|G1 F900 Y2 E.5 ; X9|G1 E-1", [1, 2, 100]),
        ("a.gcode", "G1 Z5|G91|G1 X1|G1 X1 Z+1|G90|G1 Y3", [2, 3, 6]),
        ("a.gcode", "G20|G1 X1 Y1 Z1|G1 X2|G21|G1 Y1", [50.8, 1, 25.4]),
        ("a.gcode", "G1 X10 Z5|G92 X0 E0|G1 X5", [15, 0, 5]),
        ("a.gcode", "G1 X10 Y3 Z5|G92 X0|G28 X0|G1 X5", [5, 0, 100]),
        ("a.gcode", "N1 G1 X1*33|N2 g1x2y3z4*7|M201 X500|M117 Go (G1 X9|M84 X Y|G4 P9|T0|G10|G11", [2, 3, 4]),
        ("a.gcode", "G1 Z5|SET_GCODE_OFFSET Z=1|SET_GCODE_OFFSET Z_ADJUST=0.5|G1 Z5", [0, 0, 6.5]),
        ("a.gcode", "G1 Z5|SAVE_GCODE_STATE NAME=a|G91|G1 Z1|RESTORE_GCODE_STATE NAME=a|G1 X2|G1 X2", [2, 0, 6]),
        ("a.ngc", "%|O100|G17 G21 G40 G49 G80 G90 G64 P0.01|M3 S900 G0 X1 (Z9) Y 2|M1 Z3|M2|G0 X9|%", [1, 2, 3]),
        ("a.ngc", "G0 X10 Y3 Z5|G92 X0|G91 G28 Z0|G90 G0 X1", [11, 3, 100]),
        ("a.ngc", "G0 X10 Z5|G92 X0 Z0|G53 G0 Z7|G92.1|X1", [1, 0, 7]),
        ("a.txt", "G01 X1 Y2 Z3", [1, 2, 3]),
    ],
)
def test_where_a_program_ends(read, name, text, last):
    np.testing.assert_allclose(read(text, name).positions[-1], last)


def test_options_and_encodings(read):
    assert read("G1 X1 Z2", encoding="utf-16", relative=True).positions.tolist() == [[1, 0, 102]]
    assert read("G0 X1 Y0 Z0", "a.ngc", units="in").positions.tolist() == [[25.4, 0, 0]]
    for order, sequence in ((None, "xyz"), ("zyx", "XYZ")):
        found = read("G1 A10 B20 C30", angle_order=order).orientations
        assert (found * Rotation.from_euler(sequence, [10, 20, 30], degrees=True).inv()).magnitude() < 1e-12


@pytest.mark.parametrize(
    ("arc", "middle"),
    [
        ("G3 X-10 I-10", [0, 10, 0]),
        ("G2 X-10 I-10 Z4", [0, -10, 2]),
        ("G2 I-10", [-10, 0, 0]),
        ("G3 X0 Y10 R10", [50**0.5, 50**0.5, 0]),
        ("G3 X0 Y10 R-10", [10 + 50**0.5, 10 + 50**0.5, 0]),
        ("G18 G2 X-10 I-10", [0, 0, 10]),
        ("G19 G2 Y20 J10", [10, 10, 10]),
        ("G90.1 G3 X-10 I0 J0", [0, 10, 0]),
        ("G3 X-10 I-10 P2", [0, -10, 0]),
    ],
)
def test_the_middle_of_an_arc(read, arc, middle):
    toolpath = read(f"G0 X10 Y0 Z0|{arc}", "a.ngc").toolpath
    found = toolpath.at(example("linear-delta"), np.array([0]), np.array([0.5])).positions[:, 0]
    np.testing.assert_allclose(found, middle, atol=1e-9)


def test_an_arc_is_checked_along_its_length(read):
    machine = Design("linear-delta", print_radius=100).machine()
    toolpath = read("G1 X0 Y0 Z5|G2 I60|G2 I49").toolpath
    # On a circle of radius r through the origin, the distance from it after a turn of a is 2 r sin(a / 2).
    assert check_toolpath(machine, toolpath).at == pytest.approx([np.arcsin(100 / 120) / np.pi, np.inf])
    points, _ = toolpath.sampled(0.01, 0)
    chords = (points[1:] + points[:-1])[:50] / 2
    assert 0.005 < (60 - np.hypot(chords[:, 0] - 60, chords[:, 1])).max() <= 0.01


def test_an_angle_goes_the_way_that_was_written(read):
    machine = example("linuxcnc-hexapod")
    toolpath = read("G1 C0|G1 C360", home=machine.home).toolpath
    stop = check_toolpath(machine, toolpath).at[0] * 360
    assert machine.solve(machine.home, from_rpy(0, 0, [stop - 0.01, stop + 0.01])).reachable.tolist() == [True, False]


@pytest.mark.parametrize(("name", "size", "turn"), [("linear-delta", 200, 0), ("servo-rod-ends", 30, 12)])
def test_the_first_pass_changes_no_answer(monkeypatch, name, size, turn):
    machine, rng = example(name), np.random.default_rng(0)
    steps = np.cumsum(rng.normal(size=(2500, 6)) * rng.choice([0.01, 0.1, 1], (2500, 1)), axis=0)
    positions = machine.home + size * np.sin(steps[:, :3])
    turns = from_rpy(*(turn * np.sin(steps[:, 3:].T))) if turn else None
    quick = check_path(machine, positions, turns)
    monkeypatch.setattr(moves, "_MANY_MOVES", np.inf)
    full = check_path(machine, positions, turns)
    assert np.isinf(full.at).sum() > 200 and (full.at == 0).sum() > 200
    np.testing.assert_allclose([quick.at, quick.singular_at], [full.at, full.singular_at], atol=1e-8)


def test_what_was_not_checked_is_noted(read):
    notes = read("PRINT_START BED=60|G28|G29|EXCLUDE_OBJECT_START NAME=a|SET_FAN_SPEED FAN=a|G1 X1|M600").notes
    assert [note[:11] for note in notes[:3]] == ["line 2: G28", "line 3: G29", "line 7: M60"]
    assert notes[3].endswith("not checked: PRINT_START (line 1)")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("G5 X1 I1 J1 P1 Q1", "G5, a spline"),
        ("M206 Z-1", "offset"),
        ("FORCE_MOVE STEPPER=a", "FORCE_MOVE, one motor's move"),
        ("G1 X[1+2]", "expression"),
        ("G1 X1,5", "not G-code"),
        ("G1 X1 X2", "twice"),
        ("G1 X", "no number"),
        ("G1 X99999999999", "too large"),
    ],
)
def test_what_is_not_modelled_is_refused_by_its_line(read, line, message):
    with pytest.raises(InputError, match=f"a.gcode: line 3: .*{message}"):
        read(f"G1 X0 Y0 Z5||{line}|G1 X1")


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match=r"line 1: .*give home"):
        read("G1 X1", home=None)
    with pytest.raises(InputError, match="no moves"):
        read("M104 S0")
    monkeypatch.setattr(pose_file, "MAX_POSES", 3)
    with pytest.raises(InputError, match="line 4: over the limit of 3 poses"):
        read("G1 X1|" * 4)
