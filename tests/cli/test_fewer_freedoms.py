"""Commands on machines with hinged legs, a pivot or a planar motion. The figures are from separate kinematics."""

import tomllib
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import trimesh
from machines import DATA, EXAMPLES
from mechanism_judge import reaches, tilted

BALANCER, FIVE_BAR = EXAMPLES / "ball-balancer.toml", EXAMPLES / "five-bar.toml"
STRUTS, SEAT = DATA / "mechanisms" / "three-rps.toml", DATA / "mechanisms" / "seat-mover.toml"


@pytest.mark.parametrize(
    ("path", "given", "pose", "actuators"),
    [
        (BALANCER, "z=103 roll=12 pitch=8", [0.4641, -1.1553, 103, 12, 8, 0.8422], [0.2293, 42.1602, 3.1962]),
        (STRUTS, "z=445 roll=12 pitch=8", [1.1694, -2.9111, 445, 12, 8, 0.8422], [429.1704, 506.5222, 434.7406]),
        (SEAT, "roll=5 pitch=-4", [-3.4746, -4.3578, 449.6884, 5, -4, 0], [-4.0968, -38.2898]),
    ],
)
def test_the_other_coordinates_follow(reachcad, path, given, pose, actuators):
    names, values = zip(*(word.split("=") for word in given.split()), strict=True)
    Path("poses.csv").write_text("\n".join([",".join(names), *[",".join(values)] * 2]))
    for options in (("--pose", *given.split()), ("poses.csv",)):
        run = reachcad("check", path, *options, "--json")
        assert (run.code, run.err) == (0, "")
        assert run.json["poses"][0]["pose"] == pytest.approx(pose, abs=6e-5)
        assert run.json["poses"][0]["actuators"] == pytest.approx(actuators, abs=6e-5)
    assert reachcad("mechanism", path, "--pose", *given.split(), "--json").json["actuators"] == pytest.approx(
        actuators, abs=6e-5
    )


@pytest.mark.parametrize(("path", "tilt"), [(BALANCER, 20.735), (STRUTS, 19.790)])
def test_the_tilt_at_homes_height(reachcad, path, tilt):
    assert reachcad("orientations", path, "--json").json["max_tilt_deg"] == pytest.approx(tilt, abs=6e-4)


def test_a_pose_that_the_hinges_forbid_fails(reachcad):
    run = reachcad("check", BALANCER, "--rpy", 0, 0, 5)
    assert run.code == 1
    assert "violates leg 1 hinge" in run.out


def test_coordinates_that_no_pose_has_are_said_to_have_none(reachcad):
    run = reachcad("check", SEAT, "--pose", "x=500", "y=0")
    assert run.code == 1
    assert "allow no pose with these coordinates" in run.err


def test_travel_is_given_for_the_real_freedoms(reachcad):
    lines = reachcad("check", BALANCER).out.split("Travel left\n")[1].splitlines()
    assert [line.split()[0] for line in lines] == ["-z", "+z", "-roll", "+roll", "-pitch", "+pitch"]


def test_a_plotters_pen_lifts_are_left_out_with_a_note(reachcad):
    Path("pen.gcode").write_text("G21\nG90\nG0 X0 Y150 Z5\nG1 Z0\nG2 X0 Y150 I0 J20\nG2 X0 Y150 I0 J50\n")
    run = reachcad("check", FIVE_BAR, "pen.gcode", "--json")
    assert [move["clear"] for move in run.json["moves"]] == [True, True, False]
    assert "in z was left out" in run.err


def test_a_five_bars_outline_has_true_arcs(reachcad):
    run = reachcad("workspace", FIVE_BAR, "-o", "x.dxf", "-o", "x.svg", "-o", "x.stl", "--thickness", 4, "--json")
    assert run.json["area_mm2"] == pytest.approx(123_250, abs=5)
    assert run.json["exact"]
    assert "beyond a parallel singularity" in run.json["warnings"][0]
    arcs = [arc for line in ezdxf.readfile("x.dxf").modelspace() for arc in line.virtual_entities()]
    assert {(round(arc.dxf.center.x, 6), round(arc.dxf.radius, 6)) for arc in arcs} == {
        (x, r) for x in (-50, 50) for r in (40, 240)
    }
    assert "A240,240" in next(ElementTree.parse("x.svg").iterfind(".//{*}path")).attrib["d"]
    assert trimesh.load_mesh("x.stl").volume == pytest.approx(4 * run.json["area_mm2"], rel=1e-3)
    assert reachcad("volume", FIVE_BAR, "--json").json["area_mm2"] == run.json["area_mm2"]


def test_fit_takes_a_flat_shape_by_either_name(reachcad):
    for name in ("circle", "cylinder"):
        assert reachcad("fit", FIVE_BAR, "--largest", name, "--json").json["size_mm"][0] == pytest.approx(200)


@pytest.mark.slow
def test_step_files_hold_a_face_or_a_plate(reachcad):
    import cadquery

    area = reachcad("workspace", FIVE_BAR, "--usable", "-o", "face.step", "-o", "x.png", "--json").json["area_mm2"]
    face = cadquery.importers.importStep("face.step").val()
    assert (len(face.Faces()), face.Solids(), face.Area()) == (1, [], pytest.approx(area))
    assert reachcad("workspace", FIVE_BAR, "--thickness", 3, "-o", "plate.step").code == 0
    plate = cadquery.importers.importStep("plate.step").val()
    assert plate.Volume() == pytest.approx(3 * 123_252.159)
    assert {face.geomType() for face in plate.Faces()} == {"PLANE", "CYLINDER"}
    printed = reachcad("print", FIVE_BAR, "--bed", 200, 200, "-o", "x.3mf", "--json").json
    assert (printed["size_mm"][1:], printed["notes"]) == (pytest.approx([200, 3], rel=2e-3), [])
    assert reachcad("check", FIVE_BAR, "--pose", "x=0", "y=300", "-o", "poses.png").code == 1


@pytest.mark.slow
def test_the_tilts_mesh_spans_the_heights(reachcad):
    found = reachcad("orientations", STRUTS, "-o", "x.stl", "-o", "x.png", "--json").json
    # Level, each strut spans 100 sideways.
    assert found["heights_mm"] == pytest.approx(np.sqrt(np.array([400, 540]) ** 2 - 100**2))
    assert trimesh.load_mesh("x.stl").bounds[:, 2] == pytest.approx(found["heights_mm"], abs=2)


@pytest.mark.slow
def test_the_envelope_holds_all_that_a_tool_reaches(reachcad):
    tables, random = tomllib.loads(SEAT.read_text()), np.random.default_rng(0)
    found = reachcad("envelope", SEAT, "--of", "origin", "--tool", 0, 0, 300, "-o", "x.stl", "--json").json
    poses = [tilted(tables, 0, *own) for own in random.uniform(0, [2 * np.pi, 0.35], (3000, 2))]
    points = np.array([at + turn.apply([0, 0, 300]) for at, turn in poses if reaches(tables, at[None], turn)[0]])
    gaps = (np.array([points.min(0), points.max(0)]) - found["bounds_mm"]) * [[1], [-1]]
    assert gaps.min() >= 0
    assert gaps.max() < found["tolerance_mm"] + 6


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("check", BALANCER, "--pose", "z=103"), "too few; give z, roll and pitch"),
        (("check", BALANCER, "--pose", "z=103", "roll=1", "pitch=1", "yaw=0"), "too many"),
        (("check", BALANCER, "--pose", "x=0", "y=0", "z=100"), "do not fix the pose"),
        (("check", BALANCER, "--pose", "z", "103"), "as in roll=12"),
        (("check", BALANCER, "--pose", "z=1", "z=2"), "given twice"),
        (("check", BALANCER, "--pose", "z=1", "rol=2", "pitch=0"), "roll"),
        (("check", BALANCER, "--pose", "z=1", "--at", 0, 0, 0), "not both"),
        (("workspace", BALANCER), "reachcad orientations"),
        (("volume", SEAT), "reachcad envelope --of origin"),
        (("fit", BALANCER, "--largest", "sphere"), "fill no solid"),
        (("print", BALANCER), "fill no solid"),
        (("new", "3-rrs", "--base-joint", "cone"), "has hinges there"),
        (("sweep", "3-rrs", "--vary", "roll", 0, 5), "how far it tilts"),
        (("optimize", "pivot", "--vary", "rod", 300, 400, "--largest", "box"), "measured by its tilt"),
        (("dexterity", FIVE_BAR), "reachcad check"),
        (("orientations", FIVE_BAR), "reachcad volume"),
        (("envelope", BALANCER, "--rpy", 5, 0, 0), "--turns"),
        (("workspace", FIVE_BAR, "--section", 0), "this one is flat"),
        (("fit", FIVE_BAR, "--keep-out", "x.stl"), "reachcad envelope"),
        (("workspace", EXAMPLES / "linear-delta.toml", "--thickness", 3), "not planar"),
        (("fit", EXAMPLES / "linear-delta.toml", "--largest", "circle"), "sphere or cylinder"),
    ],
)
def test_what_has_no_meaning_says_why(reachcad, arguments, words):
    run = reachcad(*arguments)
    assert run.code == 2
    assert words in run.err


@pytest.mark.parametrize(
    ("family", "options", "pose", "actuators"),
    [
        (
            "3-rrs",
            "--base-radius 50.8 --platform-radius 79.375 --crank 44.45 --rod 93.1926",
            "z=103 roll=12 pitch=8",
            [0.2293, 42.1602, 3.1962],
        ),
        (
            "3-rps",
            "--base-radius 300 --platform-radius 200 --strut-min 400 --stroke 140",
            "z=445 roll=12 pitch=8",
            [429.1704, 506.5222, 434.7406],
        ),
        # Each crank stands upright, with its rod over a triangle of 3, 4 and 5.
        ("five-bar", "--base-width 120 --crank 70 --rod 100", "x=0 y=150", [90, 90]),
        ("pivot", "--base-radius 200 --platform-radius 250 --crank 50 --rod 300", "roll=0 pitch=0", [0, 0]),
    ],
)
def test_new_writes_each_family(reachcad, family, options, pose, actuators):
    assert reachcad("new", family, *options.split(), "-o", "x.toml").err == ""
    found = reachcad("check", "x.toml", "--pose", *pose.split(), "--json").json
    assert found["poses"][0]["actuators"] == pytest.approx(actuators, abs=6e-5)


@pytest.mark.slow
def test_a_sweep_measures_the_tilt_or_the_area(reachcad):
    for family, command, key in (("3-rrs", "orientations", "max_tilt_deg"), ("five-bar", "volume", "area_mm2")):
        rows = reachcad("sweep", family, "--vary", "rod", 120, 130, "--steps", 2, "--workers", 1, "--json").json["rows"]
        reachcad("new", family, "--rod", 130, "-o", "x.toml", "--force")
        assert rows[1][key] == pytest.approx(reachcad(command, "x.toml", "--json").json[key])


@pytest.mark.slow
def test_optimize_finds_the_largest_rectangle(reachcad):
    options = "--vary", "base-width", 40, 160, "--largest", "rectangle", "--generations", 1, "--population", 5
    found = reachcad("optimize", "five-bar", *options, "--workers", 1, "-o", "x.toml", "--json").json
    assert found["shape_area_mm2"] == pytest.approx(
        reachcad("fit", "x.toml", "--largest", "box", "--json").json["area_mm2"]
    )
    reachcad("new", "five-bar", "-o", "usual.toml")
    assert found["shape_area_mm2"] >= reachcad("fit", "usual.toml", "--largest", "box", "--json").json["area_mm2"]


@pytest.mark.slow
@pytest.mark.parametrize(("family", "extents"), [("3-rps", (0, 0, 20, 15, 15, 0)), ("five-bar", (100, 70, 0, 0, 0, 0))])
def test_optimize_sizes_a_machine_that_does_the_job(reachcad, family, extents):
    run = reachcad(
        "optimize", family, "--range", *extents, "--min-spacing", 60, "--population", 2, "-o", "x.toml", "--json"
    )
    assert run.code == 0
    assert 1 <= reachcad("check", "x.toml", "--range", *extents, "--json").json["scale"] < 1.2
