"""LinuxCNC's files and tables of joints."""

import numpy as np
import pytest
from machines import example

from reachcad.geometry import InputError, from_rpy, import_machine

INI = """[EMC]
MACHINE = hexapod
[HAL]
HALFILE = LIB:basic_sim.tcl
HALFILE = kinematics.hal
[TRAJ]
HOME = 0 0 20 0 0 0
LINEAR_UNITS = inch
[KINS]
KINEMATICS = genhexkins
[AXIS_X]
MIN_LIMIT = -1000.0
MAX_LIMIT = 5
[GEOMETRY]
X0 = -22.95
#INCLUDE joints.inc
"""
JOINTS = "".join(f"[JOINT_{leg}]\nMIN_LIMIT = 25\nMAX_LIMIT = 35\nHOME = 29.7466\n" for leg in range(6))
"""That home length is the one of LinuxCNC's own simulation, at z = 20."""
HAL = "# Joints\nsetp genhexkins.base.0.x [GEOMETRY]X0\nnet tool-offset genhexkins.tool-offset motion.tooloffset.z\n"
SHIPPED = example("linuxcnc-hexapod")
POSE = [20, -30, 500], from_rpy(3, -4, 5)


@pytest.fixture
def load(tmp_path):
    def run(files, encoding="utf-8", **settings):
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode(encoding))
        return import_machine(tmp_path / next(iter(files)), **settings)

    return run


def assert_is_the_shipped_one(machine):
    np.testing.assert_allclose(machine.home, SHIPPED.home, atol=0.01)
    np.testing.assert_allclose(machine.solve(*POSE).actuators, SHIPPED.solve(*POSE).actuators, atol=1e-5)
    np.testing.assert_allclose([leg.limits for leg in machine.legs], [[635, 889]] * 6)


@pytest.mark.parametrize("first", ["a.ini", "kinematics.hal"])
@pytest.mark.parametrize("ini", [INI, INI.replace("HOME = 0 0 20 0 0 0", "")], ids=["home", "no home"])
def test_linuxcnc_by_either_file(load, first, ini):
    files = {"a.ini": ini, "kinematics.hal": HAL, "joints.inc": JOINTS}
    machine = load({first: files[first]} | files).machine
    assert_is_the_shipped_one(machine)
    assert machine.solve([[126, 0, 508], [128, 0, 508], [-128, 0, 508]]).reachable.tolist() == [True, False, True]


def test_a_hal_file_alone_says_what_is_missing_and_takes_it(load):
    files = {"a.hal": "genhexkins.platform.2.z = 1\nsetp genhexkins.spindle-offset 2"}
    notes = " ".join(load(files).notes)
    assert all(option in notes for option in ("--units", "--home", "--stroke"))
    found = load(files, units="cm", home=[0, 0, 20], strut_min=25, stroke=10)
    leg = found.machine.legs[2]
    assert (leg.platform[2], leg.base[2], *leg.limits) == (30, 20, 250, 350)
    assert "--stroke" not in " ".join(found.notes)


@pytest.mark.parametrize(
    ("ini", "hal"),
    [
        ("", "setp genhexkins.base.1.y \\\n  '7' # a comment"),
        ("[MINE]\nPIN = genhexkins.\\\nbase.1.y\ny = 1\nY = 7\nY = 2", "setp [MINE]PIN [MINE](Y)"),
        ("", "linkps genhexkins.base.1.y => a\nsets a 7\nsetp a 1"),
        ("", "linksp a genhexkins.base.1.y\nsets a 7\nunlinkp genhexkins.base.1.y\nsets a 1"),
        ("", "alias pin genhexkins.base.1.y y1\ny1 = 7"),
        ("[HAL]\nPOSTGUI_HALCMD = setp genhexkins.base.1.y 7\nHALCMD = setp genhexkins.base.1.y 1", ""),
    ],
    ids=range(6),
)
def test_each_way_to_set_a_pin(load, ini, hal):
    machine = load({"a.ini": INI + ini, "kinematics.hal": HAL + hal, "joints.inc": JOINTS}, home=[0, 0, 20]).machine
    assert machine.legs[1].base[1] == pytest.approx(7 * 25.4)


@pytest.mark.parametrize(
    "tcl", ["foreach i {0 1} {\n  setp genhexkins.base.0.z 1\n}", "set i 0\nhal setp genhexkins.base.$i.z 1"]
)
def test_a_pin_that_tcl_works_out_is_refused(load, tcl):
    with pytest.raises(InputError, match=r"a\.tcl: line 2: this sets genhexkins by Tcl"):
        load({"a.ini": INI.replace("kinematics.hal", "a.tcl"), "a.tcl": tcl, "joints.inc": JOINTS})


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"a.ini": INI.replace("genhexkins", "trivkins")}, "a.ini: line 10: the kinematics is 'trivkins'"),
        ({"a.ini": INI.replace("kinematics.hal", "b.hal")}, "a.ini: line 5: .*b.hal is not there"),
        ({"a.ini": INI.replace("X0", "X1")}, r"kinematics.hal: line 2: \[GEOMETRY\]X0 is not set"),
        ({"kinematics.hal": "source kinematics.hal"}, "line 1: .*includes loop"),
        ({"kinematics.hal": "net a genhexkins.base.1.y"}, "line 1: .*follows a signal"),
    ],
)
def test_a_bad_linuxcnc_file_is_named_with_its_line(load, changed, message):
    with pytest.raises(InputError, match=message):
        load({"a.ini": INI, "kinematics.hal": HAL, "joints.inc": JOINTS} | changed)


HEADER = "base x,base y,base z,platform x,platform y,platform z,min,max"
ROWS = "".join(
    "\n" + ",".join(f"{v:.4f}" for v in (*leg.base, *leg.platform + SHIPPED.home, *leg.limits)) for leg in SHIPPED.legs
)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (HEADER + ROWS, {}),
        ("Joints, rev 2\n" + (HEADER.upper() + ROWS).replace(",", ";").replace(".", ","), {"encoding": "utf-16"}),
        ((HEADER + "\n" + "-" * 40 + ROWS).replace(",", "  "), {}),
        ("Base_X (mm),BaseY,z_base,px,Platform Y [mm],top z,Min length,strut_max" + ROWS, {}),
        (ROWS, {"columns": HEADER}),
    ],
    ids=range(5),
)
def test_a_table_of_joints(load, text, settings):
    assert_is_the_shipped_one(load({"joints.csv": text}, **settings).machine)


def test_a_tables_unit_origin_and_stroke(load):
    rows = "base x,base y,base z,platform x,platform y,platform z\nin,in,in,in,in,in\n3,0,0,0,0,4"
    machine = load({"a.csv": rows}, home=[0, 0, 5], stroke=2).machine
    assert machine.units == "in"
    assert (*machine.legs[0].platform, *machine.legs[0].limits) == pytest.approx(np.array([0, 0, -1, 4, 6]) * 25.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.replace("base z", "height") + ROWS, "row 1: no column base z"),
        (HEADER + "\n3,0,0,0,0,4,-1,1", "row 2: this strut is 5 mm long.*not travels"),
        (HEADER + "\n3,0,0,0,a,4,1,9", r"row 2, column 5 \(platform y\)"),
        (HEADER + ROWS * 5, "30 struts is over the limit of 24"),
        ('<robot name="a">', "URDF"),
        ("format = 1", "a machine file already"),
    ],
    ids=range(6),
)
def test_a_bad_table_is_named_with_its_row(load, text, message):
    with pytest.raises(InputError, match=message):
        load({"joints.csv": text})
