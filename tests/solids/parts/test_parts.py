"""Parts as people save them, and the command."""

from pathlib import Path

import cadquery as cq
import numpy as np
import pytest
import trimesh
from machines import EXAMPLES
from PIL import Image

from reachcad.export import load_part, write_fit
from reachcad.geometry import CertificateError, InputError, from_rpy, load_machine
from reachcad.solids.fitting.bodies import excess_of
from reachcad.solids.fitting.fit import fit_part
from reachcad.solids.parts.part import part_from_mesh
from reachcad.solids.workspace import build_workspace

SHELL = """format = 1
name = "Shell"
home = [0, 0, 350]
[[legs]]
type = "ups"
base = [0, 0, 0]
platform = [0, 0, 0]
limits = [200, 500]
"""
BOX = trimesh.creation.box(bounds=[[0, 0, 0], [1, 2, 3]])
BINARY, ASCII = BOX.export(file_type="stl"), BOX.export(file_type="stl_ascii")


def stl(*meshes):
    return trimesh.util.concatenate(meshes).export(file_type="stl")


def cube(low, high):
    return trimesh.creation.box(bounds=[np.broadcast_to(low, 3), np.broadcast_to(high, 3)])


def with_faces(faces):
    return stl(trimesh.Trimesh(BOX.vertices, faces, process=False))


def load(tmp_path, data, name="part.stl", **options):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return load_part(tmp_path / name, **options)


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "shell.toml").write_text(SHELL)
    return tmp_path / "shell.toml"


GOOD = {
    "binary": (BINARY, 6),
    "binary that says solid": (b"solid" + BINARY[5:], 6),
    "ascii": (ASCII, 6),
    "capitals": (ASCII.upper().replace("\n", "\r\n"), 6),
    "utf-16": (ASCII.encode("utf-16"), 6),
    "named like a keyword": (ASCII.replace("solid", "solid vertex 1 2 3"), 6),
    "two ascii solids": (ASCII + "\n" + cube(5, 7).export(file_type="stl_ascii"), 14),
    "padded to a block": (BINARY.ljust(1024, b"\0"), 6),
    "a solid's header, padded": (b"solid a".ljust(80) + BINARY[80:].ljust(4096, b"\x1a"), 6),
    "text after the end": (BINARY + b"\nendsolid, written by a program with a long name and a version\r\n\0", 6),
    "inside out": (with_faces(BOX.faces[:, ::-1]), 6),
    "one triangle turned": (with_faces(np.vstack([BOX.faces[:1, ::-1], BOX.faces[1:]])), 6),
    "overlapping": (stl(cube(0, 2), cube(1, 3)), 15),
    "face to face": (stl(cube(0, 2), cube([2, 0, 0], [4, 2, 2])), 16),
    "edge to edge": (stl(cube(0, 2), cube([2, 2, 0], [4, 4, 2])), 16),
    "overlapping along an edge": (stl(cube(0, [2, 1, 1]), cube(0, [1, 2, 1])), 3),
    "twice over": (stl(BOX, BOX), 6),
    "hollow, with a core": (stl(cube(0, 5), cube(1, 4).invert(), cube(2, 3)), 99),
}
BAD = {
    "no bytes": (b"", "empty"),
    "no triangles": (BINARY[:80] + bytes(4), "empty"),
    "no facets": ("solid a\nendsolid a\n", "empty"),
    "flat": (with_faces([[0, 1, 2], [0, 2, 1]]), "empty"),
    "open": (with_faces(BOX.faces[1:]), "open.*3 edges"),
    "short binary": (BINARY[:-70], "corrupt.*12 triangles"),
    "a body not counted": (BINARY + stl(cube(5, 7))[84:], "corrupt.*12 triangles and has room for 24"),
    "short ascii": (ASCII[:500], "cut short"),
    "bad number": (ASCII.replace("vertex 0", "vertex x", 1), "corrupt"),
    "nan": (BINARY[:96] + np.float32("nan").tobytes() + BINARY[100:], "not a number"),
    "prose": ("hello " * 100, "not an STL"),
    "noise": (np.random.default_rng(0).bytes(5000), "corrupt"),
}


@pytest.mark.parametrize("case", GOOD)
def test_stl_files(tmp_path, case):
    data, volume = GOOD[case]
    assert load(tmp_path, data, "Part.STL").volume == pytest.approx(volume)


@pytest.mark.parametrize("case", BAD)
def test_bad_stl_files(tmp_path, case):
    data, message = BAD[case]
    with pytest.raises(InputError, match=rf"part\.stl: .*{message}"):
        load(tmp_path, data)


def test_units_and_limits(tmp_path):
    assert load(tmp_path, BINARY, units="in").mesh.extents == pytest.approx([25.4, 50.8, 76.2])
    with (tmp_path / "huge.stl").open("wb") as file:
        file.write(bytes(80) + (2_000_000).to_bytes(4, "little"))
        file.truncate(84 + 50 * 2_000_000)
    with pytest.raises(InputError, match="over the limit of 1,000,000"):
        load_part(tmp_path / "huge.stl")


def test_step_in_inches_with_several_bodies(tmp_path):
    bodies = [cq.Solid.makeBox(25.4, 50.8, 25.4, place) for place in ((0, 0, 0), (12.7, 0, 0), (254, 0, 0))]
    cq.Compound.makeCompound(bodies).exportStep(str(tmp_path / "part.stp"), outputUnit="INCH")
    assert "INCH" in (tmp_path / "part.stp").read_text()
    part = load_part(tmp_path / "part.stp")
    assert part.mesh.extents == pytest.approx([279.4, 50.8, 25.4])
    assert part.volume == pytest.approx(5 * 25.4**3)


def test_bad_step_files(tmp_path):
    solid, path = cq.Solid.makeBox(1, 2, 3), tmp_path / "good.step"
    for shape, message in ((cq.Shell.makeShell(solid.Faces()[1:]), "open"), (solid.Edges()[0], "empty")):
        shape.exportStep(str(path))
        with pytest.raises(InputError, match=message):
            load_part(path)
    solid.exportStep(str(path))
    text = path.read_text()
    for data, message in (
        (text[:3000], "cut short"),
        ("hello", "not a STEP"),
        (text[:3000] + text[-100:], "corrupt|could not be read|open|empty"),
    ):
        with pytest.raises(InputError, match=message):
            load(tmp_path, data, "part.step")


def test_a_step_file_that_has_lost_one_of_its_bodies_is_refused(tmp_path):
    bodies = [cq.Solid.makeBox(1, 1, 1, (x, 0, 0)) for x in (0, 5)]
    cq.Compound.makeCompound(bodies).exportStep(str(tmp_path / "good.step"))
    before, _, after = (tmp_path / "good.step").read_text().rpartition("CLOSED_SHELL('',")
    for text in (before + "CLOSED_SHELL(" + after, before.rpartition("\n")[0] + after.partition(";")[2]):
        with pytest.raises(InputError, match="corrupt"):
            load(tmp_path, text, "part.step")


def test_a_curved_step_part(reachcad, shell):
    cq.Solid.makeSphere(15, angleDegrees1=-90).exportStep("ball.step")
    run = reachcad("fit", shell, "--part", "ball.step", "--at", 0, -129.6, 172.8, "--json")
    assert (run.code, run.json["fits"], run.json["outside_mm3"]) == (0, True, 0)
    assert run.json["clearance_mm"] == pytest.approx(1, abs=0.03)
    assert run.json["limit"] == {"leg": 1, "constraint": "actuator_min"}
    assert reachcad("fit", shell, "--part", "ball.step", "--at", 0, 0, 214.9).code == 1


@pytest.mark.slow
def test_what_is_outside_is_written(reachcad, shell):
    cube([-150, -150, 0], [150, 150, 100]).export("slab.stl")
    outputs = [word for name in ("a.step", "a.stl", "a.3mf", "a.png") for word in ("-o", name)]
    run = reachcad("fit", shell, "--part", "slab.stl", "--at", 0, 0, 180, *outputs, "--json")
    cap = np.pi * 20**2 * (200 - 20 / 3)
    assert (run.code, run.json["fits"]) == (1, False)
    assert run.json["outside_mm3"] == pytest.approx(cap, rel=1e-3)
    assert run.json["where_mm"] == pytest.approx([0, 0, 180], abs=1)
    volumes = sorted(solid.Volume() for solid in cq.importers.importStep("a.step").solids().vals())
    assert volumes == pytest.approx([cap, 9e6, 4 / 3 * np.pi * (500**3 - 200**3)], rel=1e-4)
    assert trimesh.load_mesh("a.stl").volume == pytest.approx(cap, rel=0.03)
    red, green, _ = np.asarray(Image.open("a.png").convert("RGB"), int).reshape(-1, 3).T
    assert (red - green > 50).sum() > 1000


def test_a_boolean_that_the_kinematics_contradicts_is_refused(shell):
    workspace = build_workspace(load_machine(shell))
    fit = fit_part(workspace.reach, part_from_mesh(cube([-150, -150, 180], [150, 150, 280])))
    shell.write_text(SHELL.replace("200", "205"))
    with pytest.raises(CertificateError, match="the Boolean gives"):
        excess_of(build_workspace(load_machine(shell)), fit)


def test_keep_out(reachcad, shell):
    cube([-1, -1, 0], [1, 1, 1]).export("wall.stl")
    options = "fit", shell, "--keep-out", "wall.stl", "--part-units", "m", "--at", 0, 0
    clear, reached = reachcad(*options, 510), reachcad(*options, 490)
    assert (clear.code, reached.code) == (0, 1)
    assert "clearance 10.000 mm" in clear.out
    assert "REACHES" in reached.out


@pytest.mark.slow
def test_a_keep_out_must_be_clear_at_each_of_several_orientations(reachcad, shell):
    # With the joint 100 along y, a roll of -30 degrees lifts the shell by 50: its top is at 550, not 500.
    Path("arm.toml").write_text(SHELL.replace("platform = [0, 0, 0]", "platform = [0, 100, 0]"))
    cube([-300, -300, 0], [300, 300, 50]).export("lid.stl")
    options = "fit", "arm.toml", "--keep-out", "lid.stl", "--rpy", 0, 0, 0, "--rpy", -30, 0, 0, "--json", "--at", 0, 0
    clear, reached = reachcad(*options, 560), reachcad(*options, 540, "-o", "hit.stl")
    assert (clear.code, reached.code) == (0, 1)
    assert clear.json["clearance_mm"] == pytest.approx(10, abs=1e-3)
    assert reached.json["worst_rpy_deg"] == pytest.approx([-30, 0, 0])
    cap = np.pi * 10**2 * (500 - 10 / 3)
    assert [reached.json["inside_mm3"], trimesh.load("hit.stl").volume] == pytest.approx([cap, cap], rel=0.02)

    workspace = build_workspace(load_machine("arm.toml"), from_rpy([0, -30], 0, 0))
    fit = fit_part(workspace.reach, load_part("lid.stl"), (0, 0, 540), keep_out=True)
    write_fit(workspace, fit, "again.stl")
    assert trimesh.load("again.stl").volume == pytest.approx(cap, rel=0.02)


def test_a_fit_warns_of_a_singularity_in_the_workspace(reachcad):
    run = reachcad("fit", EXAMPLES / "bonev-6rus.toml", "--largest", "sphere", "--json")
    assert run.code == 0
    assert "singularity" in run.json["warnings"][0]


def test_the_largest_shape_is_written_with_the_workspace(reachcad, shell):
    run = reachcad("fit", shell, "--largest", "sphere", "--centred", "-o", "a.step", "-o", "a.stl", "--json")
    assert run.json["centre_mm"] == [0, 0, 350]
    assert run.json["size_mm"] == pytest.approx([300] * 3, abs=0.05)
    volumes = sorted(solid.Volume() for solid in cq.importers.importStep("a.step").solids().vals())
    assert volumes == pytest.approx([run.json["volume_mm3"], 4 / 3 * np.pi * (500**3 - 200**3)], rel=1e-4)
    assert trimesh.load_mesh("a.stl").volume == pytest.approx(volumes[0], rel=5e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "one of the arguments"),
        ("--part missing.stl", "no such file"),
        ("--part part.ply", "must be a .stl"),
        ("--part part.stl -o part.stl", "overwritten"),
        ("--part part.stl --centred", "go with --largest"),
        ("--part part.step --part-units in", "states its own unit"),
        ("--largest cube --at 0 0 0", "go with --part"),
        ("--largest cube --height 5", "box or a cylinder"),
        ("--largest cube -o a.pdf", "unknown suffix"),
    ],
)
def test_bad_requests(reachcad, shell, options, message):
    Path("part.stl").write_bytes(BINARY)
    run = reachcad("fit", shell, *options.split())
    assert run.code == 2
    assert message in run.err
    assert Path("part.stl").read_bytes() == BINARY
