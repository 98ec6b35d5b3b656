import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from reachcad.geometry import InputError
from reachcad.geometry.reading import pose_file as poses
from reachcad.geometry.reading.pose_file import read_poses

CLEAN = "x,y,z,roll,pitch,yaw\n1.5,-2,177.125,0,10,-30.25\n0,1200,150,5,0,0\n"
VALUES = np.array([[1.5, -2, 177.125, 0, 10, -30.25], [0, 1200, 150, 5, 0, 0]])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.fixture
def read(tmp_path):
    def run(content, units="mm"):
        (tmp_path / "poses.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_poses(tmp_path / "poses.csv", units)

    return run


SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": EUROPEAN,
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "blanks": "#  x (mm)  y  z roll pitch yaw\n" + BODY.replace(",", "   "),
    "quoted decimal commas": HEADER + '\n"1,5",-2,"177,125",0,10,"-30,25"\n0,1200,150,5,0,0',
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "Windows-1252": ("x;y;z;Roll [\u00b0];Pitch [\u00b0];Yaw [\u00b0]\n" + EUROPEAN.split("\n", 1)[1]).encode("cp1252"),
    "a title": "sep=;\nRun 12 of 2024-03-01, take 2;;;\n\n" + EUROPEAN,
    "a title that names the columns": "Poses in x, y, z\nPositions: x y z\nx, y, z of the head\n" + CLEAN,
    "a title with a quote": '"Nod, 5 times\n' + CLEAN,
    "empty rows and comments": CLEAN.replace("\n", "\n\n,,,,,\n  \n# slower, from here\n"),
    "a repeated header": CLEAN.replace("25\n", f"25\n{HEADER}\n"),
    "case and order": "YAW, Z ,Roll,X,pitch,y\n-30.25,177.125,0,1.5,10,-2\n0,150,5,0,0,1200",
    "extra columns": f'id,{HEADER},x_speed,note\n#1,1.5,-2,177.125,0,10,-30.25,3,"a,\nb"\n#2,0,1200,150,5,0,0',
    "a total": f"name,{HEADER}\na,1.5,-2,177.125,0,10,-30.25\nb,0,1200,150,5,0,0\nTotal,1.5,1198,327,5,10,-30",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "units": "x (cm),Y [m],pos_z_mm,roll/deg,pitch in degrees,yaw\n.15,-2e-3,177.125,0,10,-30.25\n0,1.2,150,5,0,0",
    "a row of units": HEADER + "\n[cm],mm,mm,deg,-,\n.15,-2,177.125,0,10,-30.25\n0,1200,150,5,0,0",
    "units in cells": HEADER + "\n0.15 cm,\u22122mm,177.125,0,10\u00b0,-30.25\n0,1.2 m,150,+5,0,0",
    "thousands": EUROPEAN.replace("1200", "1.200,0"),
    "thousands by a space": EUROPEAN.replace("1200", "1\u00a0200"),
    "thousands by a comma": CLEAN.replace("1200", '"1,200.0"'),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(read, content):
    found = read(content)
    np.testing.assert_allclose(np.hstack([found.positions, np.degrees(found.angles)]), VALUES, atol=1e-12)


def test_lengths_are_in_the_machine_unit_unless_named(read):
    found = read("x,y (mm),z,yaw (rad)\n1,2,3,0.5", "in")
    np.testing.assert_allclose(found.positions, [[25.4, 2, 76.2]])
    np.testing.assert_allclose(found.angles, [[0, 0, 0.5]])
    assert read("x,y,z\n1,2,3").orientations is None


def test_orientations_are_yaw_pitch_roll(read):
    angles = np.random.default_rng(0).uniform(-180, 180, (5000, 3))
    found = read("x,y,z,roll,pitch,yaw\n" + "\n".join(f"0,0,0,{a},{b},{c}" for a, b, c in angles))
    expected = Rotation.from_euler("ZYX", angles[:, ::-1], degrees=True)
    assert (found.orientations * expected.inv()).magnitude().max() < 1e-12


def test_what_is_not_read_is_named(read):
    assert read(SAVED["a total"]).notes == ("columns not read: 'name'", "row 4 is a total, and was not read")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2,3\n4,5,6", "no header"),
        ("x,y\n1,2", "no column z"),
        ("x,y,z\n\n", "no poses"),
        ("Title\n\nx,y,z\n1,2,3\n\n4,five,6\nsix,7,8", r"row 6, column 2 \(y\): 'five' is not a number"),
        ("x,y,z\n1,2,3\n1,,3", r"row 3, column 2 \(y\): the cell is empty"),
        ("x,y,z\n1,2", r"row 2, column 3 \(z\)"),
        ("x,y,z\n1,nan,3", "row 2, column 2"),
        ("x,y,z\n1,2,1e999", "too large"),
        ("x,y,z\n1,2,1_0", "not a number"),
        ("x,y,z\n1,2,3.4.5", "not a number"),
        ("x,y,z\n1,2,3 deg", "not a number"),
        ("x,y,z\n1,2,3\n#REF!,2,3", r"row 3, column 1 \(x\): '#REF!'"),
        ("x,y,z\n1,5,2,3", "row 2 has 4 cells.*decimal commas"),
        ("x\ty\tz\n1\t2\t1,200", "thousands"),
        ("x;y;z\n1,5;2;1.200", "thousands"),
        ('x,y,z,note\n1,2,3,"open\n4,5,6,\n', "row 2: a quote is never closed"),
        ("x,y,z,X\n1,2,3,4", "columns 1 and 4 are both x"),
        ("x (cubits),y,z\n1,2,3", r"unit in 'x \(cubits\)'"),
        ("x,y,z,rol,pitch,yaw\n1,2,3,4,5,6", "if it is roll"),
        ("x,y,z,q0,q1,q2,q3\n1,2,3,0,0,0,1", "looks like a rotation"),
        ("X,Y,Z,A,B,C\n1,2,3,80,0,0", "'A' looks like a rotation"),
        (b"PK\x03\x04\0\0\x08\xff" * 9, "not a text file"),
    ],
)
def test_bad_files_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"poses.csv: .*{message}"):
        read(content)


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(poses, "MAX_POSES", 10)
    assert len(read("x,y,z\n" + "1,2,3\n" * 10).positions) == 10
    for rows in (11, 100):
        with pytest.raises(InputError, match="limit of 10 poses"):
            read("x,y,z\n" + "1,2,3\n" * rows)
    monkeypatch.setattr(poses, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="over the limit of 20"):
        read(CLEAN)


TURN = Rotation.from_euler("xyz", [10, 20, 30], degrees=True)
QX, QY, QZ, QW = TURN.as_quat()
U, V, W = TURN.as_euler("XYZ", degrees=True)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"x,y,z,QW,q_x,quat y,qz\n1,2,3,{QW},{QX},{QY},{QZ}", {}),
        (f"# timestamp tx ty tz qx qy qz qw\n0.1 1 2 3 {-QX} {-QY} {-QZ} {-QW}", {}),
        (
            ",".join([*(f"pose.position.{a}" for a in "xyz"), *(f"pose.orientation.{a}" for a in "xyzw")])
            + f"\n1,2,3,{QX},{QY},{QZ},{QW}",
            {},
        ),
        (f"x,y,z,A,B,C\n1,2,3,{U},{V},{W}", {"angle_order": "zyx"}),
        (f"x,y,z,rz (rad),ry,rx\n1,2,3,{np.pi / 6},20,10", {"angle_order": "xyz"}),
        ("Heave [cm];Sway;Surge;roll;pitch;yaw\n0,3;2;1;10;20;30", {}),
        ("+---+\n| x | y | z | roll | pitch | yaw |\n|:-:|---|\n| 1 | 2 | 3 | 10 | 20 | 30 |\n+---+", {}),
        (f"12:00;1;2;3;a;{QX};{QY};{QZ};{QW}", {"columns": "time,x,y,z,-,qx,qy,qz,qw"}),
        (
            f"Run 3\nl,m,n (cm),r,s,t_rad\n1,2,0.3,10,20,{np.pi / 6}",
            {"columns": ["x", "y", "z", "roll", "pitch", "yaw"]},
        ),
        ("x,y,z,roll,pitch,yaw,servo_deg\n0,2,-7,10,20,30,5", {"relative": True, "home": [1, 0, 10]}),
    ],
)
def test_one_pose_in_many_conventions(tmp_path, content, options):
    (tmp_path / "poses.csv").write_text(content)
    found = read_poses(tmp_path / "poses.csv", **options)
    np.testing.assert_allclose(found.positions, [[1, 2, 3]])
    assert (found.orientations * TURN.inv()).magnitude() < 1e-12


@pytest.mark.parametrize(
    "rest",
    [
        *(f"{label}\n1,2,3,60" for label in ("headRoll", "RotX", "\u03b8", "lean (deg)", "lean_rad", "C", "euler1")),
        "lean\nmm,mm,mm,deg\n1,2,3,60",
        "lean\n1,2,3,60\u00b0",
        "yaw,tilt\n1,2,3,0,60",
        "qx,qy,qz\n1,2,3,0,0,1",
        "w,p,r\n1,2,3,0,0,1",
    ],
)
def test_a_column_that_may_be_an_angle_is_never_dropped(read, rest):
    with pytest.raises(InputError, match="looks like a rotation"):
        read(f"x,y,z,{rest}")


@pytest.mark.parametrize("label", ["timer", "controller", "radius", "temp (\u00b0C)", "T_degC", "v", "tx", "row"])
def test_other_columns_are_allowed(read, label):
    assert read(f"x,y,z,{label}\n1,2,3,4").unread == (label,)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("x,y,z,qx,qy,qz,qw\n1,2,3,0,0,0,1\n1,2,3,0,0,5,1", {}, "row 3: the quaternion's length"),
        ("1,2,3", {"columns": "x,y"}, "names no z"),
        ("1,2,3", {"columns": "x,y,z,roll"}, "row 1 has 3 cells"),
        ("1,2,3,4", {"columns": "x,y,z"}, "row 1 has 4 cells"),
        ("1,two,3\n1,2,3", {"columns": "x,y,z"}, "row 1, column 2"),
        ("1,2,3,4", {"columns": "x,y,z,rx"}, "--angle-order"),
        ("x,y,z\n1,2,3", {"relative": True}, "give home"),
        ("x,y,z\n1,2,3", {"angle_order": "zxz"}, "xyz or zyx"),
    ],
)
def test_bad_options_name_the_cause(tmp_path, content, options, message):
    (tmp_path / "poses.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_poses(tmp_path / "poses.csv", **options)
