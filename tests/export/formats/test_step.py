"""STEP files as another kernel reads them, and as a designer measures them."""

import re
from dataclasses import replace
from pathlib import Path

import cadquery
import numpy as np
import pytest
from machines import EXAMPLES, cone, crank, example, machine, slider, strut
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_LabelSequence
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_DocumentTool
from second_kernel import read_in_smlib
from step_checks import assert_sound, uncertainty_of, widest_gap

from reachcad.export import write_workspace
from reachcad.export.formats.step import NamedShape, write_step, writing
from reachcad.geometry import CertificateError, Design, from_rpy
from reachcad.solids import build_workspace
from reachcad.solids.kernel.packed import Packed

BOX = cadquery.Solid.makeBox(1, 2, 3)


def assert_same_in_smlib(path, volumes):
    reading = read_in_smlib(path)
    assert reading.valid, reading.problem
    assert reading.volumes == pytest.approx(volumes, rel=1e-4)
    return reading


@pytest.mark.slow
def test_a_turned_servo_platform_opens_and_cuts_in_another_kernel(reachcad):
    reachcad("new", "rotary-stewart", "--crank", 25, "--rod", 120, "-o", "m.toml")
    assert reachcad("workspace", "m.toml", "--rpy", 5, 3, 10, "-o", "m.step", "--json").json["method"] == "boolean"
    solid, faces = assert_sound("m.step")
    assert faces.keys() == {"SPHERE", "BSPLINE"}
    assert assert_same_in_smlib("m.step", [107_052]).names[0].endswith(" workspace")
    middle = solid.Center().z
    lower = solid.intersect(cadquery.Solid.makeBox(900, 900, 900, (-450, -450, middle - 900)))
    assert read_in_smlib("m.step", below=middle).volumes == pytest.approx([lower.Volume(1e-9)], rel=1e-4)


@pytest.mark.slow
def test_the_second_kernel_refuses_a_profile_that_crosses_its_axis(tmp_path):
    """The kernel's own writer, on the same solid."""
    workspace = build_workspace(Design("rotary-stewart", crank=25, rod=120).machine(), from_rpy(5, 3, 10))
    workspace.solid.exportStep(str(tmp_path / "x.step"))
    assert not read_in_smlib(tmp_path / "x.step").valid


def test_the_noise_of_a_cad_export_leaves_no_gap_over_the_uncertainty(tmp_path):
    workspace = write_workspace(build_workspace(example("reachy-mini")), tmp_path / "x.step")
    assert workspace.method == "boolean"
    assert_sound(tmp_path / "x.step")
    assert widest_gap(workspace.solid) > uncertainty_of(tmp_path / "x.step")
    names = re.findall(r"ADVANCED_FACE\('([^']*)'", (tmp_path / "x.step").read_text())
    assert set(names) == {f"leg {leg} actuator {end}" for leg in range(1, 7) for end in ("min", "max")}


UNIVERSAL = {"type": "universal", "shaft": [1, 0, 0], "angles": [45, 30]}
SIMPLE = {
    "sector": (machine([0, 0, 150], strut(100, 200, base_joint=UNIVERSAL)), {"SPHERE", "PLANE", "CONE"}),
    "cone with its tip": (machine([0, 0, 150], strut(0, 200, base_joint=cone(60))), {"SPHERE", "CONE"}),
    "shell": (machine([0, 0, 150], strut(100, 200)), {"SPHERE"}),
    "dome": (machine([0, 0, 0], slider([0, 0, 1], 100, limits=[60, 140])), {"SPHERE", "CYLINDER"}),
    "ring": (machine([200, 0, 0], crank(200, 100)), {"TORUS"}),
}


@pytest.mark.parametrize("method", ["boolean", "trimmed"])
@pytest.mark.parametrize("name", SIMPLE)
def test_simple_faces_and_edges_are_written_as_such(name, method, tmp_path):
    built, kinds = SIMPLE[name]
    workspace = write_workspace(build_workspace(built, method=method), tmp_path / "x.step")
    shape, faces = assert_sound(tmp_path / "x.step")
    assert faces.keys() == kinds
    text = (tmp_path / "x.step").read_text()
    assert text.count("B_SPLINE") == text.count("=PCURVE(")  # In a face's own parameters alone.
    for face in shape.Faces():
        if face.geomType() == "SPHERE":
            assert BRepAdaptor_Surface(face.wrapped).Sphere().Radius() in (
                pytest.approx(r, abs=1e-4) for r in (100, 200)
            )
    assert_same_in_smlib(tmp_path / "x.step", [workspace.volume])


def test_an_edge_between_two_spheres_is_a_circle_though_its_vertices_were_merged(tmp_path):
    write_workspace(build_workspace(example("reachy-mini")), tmp_path / "x.step")
    shape, _ = assert_sound(tmp_path / "x.step")
    between = [
        edge.geomType()
        for edge in shape.Edges()
        if [face.geomType() for face in edge.ancestors(shape, "Face")] == ["SPHERE", "SPHERE"]
    ]
    assert between.count("CIRCLE") >= len(between) - 1 > 10  # One may bend, to reach a vertex that stands for several.


@pytest.mark.slow
def test_vertex_spaces_with_spindle_tori(reachcad):
    assert reachcad("workspace", EXAMPLES / "reachy-mini.toml", "--vertex-spaces", "legs.step").code == 0
    shape, _ = assert_sound("legs.step")
    assert_same_in_smlib("legs.step", [solid.Volume(1e-7) for solid in shape.Solids()])
    assert "'leg 6 reach'" in Path("legs.step").read_text()


def test_an_assembly_keeps_each_part_in_its_place(tmp_path):
    pin = cadquery.Solid.makeCylinder(2, 9).moved(cadquery.Location((5, 6, 7), (1, 2, 3), 40))
    write_step(tmp_path / "x.step", "both", [NamedShape("box", BOX.wrapped), NamedShape("pin", pin.wrapped)])
    shape, _ = assert_sound(tmp_path / "x.step")
    assert (shape.Solids()[1].Center() - pin.Center()).Length < 1e-9
    assert assert_same_in_smlib(tmp_path / "x.step", [6, 36 * np.pi]).names == ["box", "pin"]


def name_read_by_the_kernel(path):
    document, reader, roots = (
        TDocStd_Document(TCollection_ExtendedString("XmlXCAF")),
        STEPCAFControl_Reader(),
        TDF_LabelSequence(),
    )
    reader.ReadFile(str(path))
    reader.Transfer(document)
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    name = TDataStd_Name()
    roots.Value(1).FindAttribute(TDataStd_Name.GetID_s(), name)
    return name.Get().ToExtString()


@pytest.mark.parametrize(
    "name", ["并" * 24, "ж" * 36 + "é", "x" + "'" * 90, "a\\X2\\b \\S\\ ');#1=", ", a', b'", "arm 🦾"]
)
def test_a_name_reads_back_as_it_was(name, tmp_path):
    write_step(tmp_path / "x.step", name, [NamedShape(name, BOX.wrapped)])
    assert (tmp_path / "x.step").read_bytes().isascii()
    assert read_in_smlib(tmp_path / "x.step").names == [name]
    if name.isalpha():
        assert name_read_by_the_kernel(tmp_path / "x.step") == name


def test_the_settings_of_a_users_own_export_change_nothing(tmp_path):
    def data():
        write_step(tmp_path / "x.step", "pin", [NamedShape("pin", cadquery.Solid.makeCylinder(2, 9).wrapped)])
        return (tmp_path / "x.step").read_text().partition("DATA;")[2]

    before = data()
    BOX.exportStep(str(tmp_path / "own.step"), write_pcurves=False, precision_mode=1)
    assert data() == before


def test_a_gap_that_cannot_be_closed_is_refused_unless_the_part_is_the_users():
    pyramid = [(0, 0, 0), (9, 0, 0), (9, 9, 0), (0, 9, 0)]
    tips = [(4, 4, 6), (4, 4, 6.01), (4, 4, 6), (4, 4, 6.01)]
    loops = [pyramid, *([pyramid[i], pyramid[(i + 1) % 4], tips[i]] for i in range(4))]
    faces = [cadquery.Face.makeFromWires(cadquery.Wire.makePolygon(loop, close=True)) for loop in loops]
    sloppy = Packed.of(cadquery.occ_impl.shapes.solid(faces, tol=0.02).wrapped)
    with pytest.raises(CertificateError, match="keeps a gap"):
        writing.step_bytes("x", [NamedShape("x", sloppy)])
    stated = re.search(rb"LENGTH_MEASURE\(([^)]+)", writing.step_bytes("x", [NamedShape("x", sloppy, foreign=True)]))
    assert 1e-3 < float(stated[1]) < 1e-2


def test_a_file_that_reads_back_as_another_solid_is_refused(tmp_path):
    with pytest.raises(CertificateError, match=r"x.step: .* a volume of 6 mm\^3 in place of 6.001"):
        write_step(tmp_path / "x.step", "box", [NamedShape("box", Packed.of(BOX.wrapped)._replace(volume=6.001))])
    assert not (tmp_path / "x.step").exists()


def test_a_stage_far_smaller_than_its_struts_has_its_volume_in_another_kernel(tmp_path):
    struts = [strut(299.5, 300.5, base=-300 * axis) for axis in np.eye(3)]
    workspace = write_workspace(build_workspace(machine([0, 0, 0], *struts)), tmp_path / "x.step")
    assert_sound(tmp_path / "x.step")
    assert assert_same_in_smlib(tmp_path / "x.step", [workspace.volume]).volumes == pytest.approx([1], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("leg", [1, 2])
def test_a_spline_face_that_folds_back_beside_its_edge(leg, tmp_path):
    whole = example("servo-rod-ends")
    alone = build_workspace(replace(whole, legs=(whole.legs[leg],)))
    assert write_workspace(alone, tmp_path / "leg.step").exact
    second = read_in_smlib(tmp_path / "leg.step")
    assert second.valid
    assert sum(second.volumes) == pytest.approx(alone.volume, rel=1e-4)
