"""Facets that are derived from an exact solid. A body from a file facets its own faces, and no others."""

import numpy as np
import pytest
import trimesh
from manifold3d import Manifold
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepPrimAPI import BRepPrimAPI_MakeSphere
from sectors import LONGEST, SWING, body, sector, with_bodies
from step_checks import assert_sound

from reachcad.export import write_workspace
from reachcad.geometry import CertificateError
from reachcad.solids import build_workspace
from reachcad.solids.builders import inexact, ladder
from reachcad.solids.certificate.evidence import gather
from reachcad.solids.kernel.shapes import faces_of, to_bytes
from reachcad.solids.meshes.manifolds import manifold_of, mesh_of_manifold
from reachcad.solids.workspace import with_fallback

TOOL = body("tool", "platform", "sphere", 6, [0, 0, 200])


def under(folder, mesh, at):
    """A ball on the platform, far above the strut, under a body from a file."""
    mesh.export(folder / "shelf.stl")
    return with_bodies(TOOL, {"name": "shelf", "on": "base", "file": str(folder / "shelf.stl"), "at": at})


@pytest.fixture(scope="module")
def roofed(tmp_path_factory):
    """The roof takes a cap 10 mm high from the outer sphere. The carving's arguments are kept."""
    machine, calls = under(tmp_path_factory.mktemp("roof"), trimesh.creation.box([300, 300, 40]), [0, 0, 313]), []
    with pytest.MonkeyPatch.context() as patch:
        run = ladder.run_limited
        patch.setattr(
            ladder, "run_limited", lambda work, *args, **keys: calls.append(args[2:]) or run(work, *args, **keys)
        )
        return build_workspace(machine), calls[0]


def test_only_the_faces_of_a_mesh_are_facets_and_each_is_labelled(roofed, tmp_path):
    workspace = write_workspace(roofed[0], tmp_path / "usable.step", tmp_path / "usable.html")
    assert (workspace.exact, workspace.method) == (False, "faceted")
    assert sector(SWING) - workspace.volume == pytest.approx(np.pi * 10**2 * (LONGEST - 10 / 3), rel=3e-3)
    kinds = [BRepAdaptor_Surface(face).GetType().name.removeprefix("GeomAbs_") for face in faces_of(workspace.shape)]
    labels = [cause.label for cause in workspace.face_constraints]
    assert set(zip(labels, kinds, workspace.faceted_faces, strict=True)) == {
        ("leg 1 actuator min", "Sphere", False),
        ("leg 1 actuator max", "Sphere", False),
        ("leg 1 base joint", "Cone", False),
        ("tool and shelf", "Plane", True),
    }
    assert_sound(tmp_path / "usable.step")
    text = (tmp_path / "usable.step").read_text()
    assert "'tool and shelf (faceted)'" in text and "'leg 1 actuator max'" in text and "partly faceted" in text
    assert workspace.notes[-1].endswith("All faces are exact but those of: tool and shelf")
    assert "The solid is partly faceted" in (tmp_path / "usable.html").read_text()


@pytest.mark.slow
def test_a_mesh_that_touches_no_face_leaves_a_cavity(tmp_path):
    workspace = build_workspace(under(tmp_path, trimesh.creation.box([8, 8, 8]), [25, 0, 275]))
    rounded = 8**3 + 6 * 8**2 * 3 + 3 * 8 * np.pi * 3**2 + 4 / 3 * np.pi * 3**3
    assert not all(workspace.faceted_faces) and len(workspace.solid.Shells()) == 2
    assert sector(SWING) - workspace.volume == pytest.approx(rounded, rel=0.1)


@pytest.mark.parametrize(
    ("spoiled", "reason"),
    [
        (lambda solid: solid.translate([0, 0, 1]), "its volume is"),
        (lambda solid: solid - Manifold.sphere(4, 12).translate([9, 5, 90]), "of the diagonal away"),
    ],
    ids=["moved", "dented"],
)
def test_facets_in_the_wrong_place_fail(roofed, monkeypatch, spoiled, reason):
    def spoiled_cutters(*args, cutters=inexact.cutters):
        cutter = next(cutters(*args))
        yield mesh_of_manifold(spoiled(manifold_of(cutter.vertices, cutter.faces)))

    monkeypatch.setattr(inexact, "cutters", spoiled_cutters)
    with pytest.raises(CertificateError, match=reason):
        inexact.partly_faceted(*roofed[1])


def test_one_that_cannot_be_used_gives_way_to_one_that_is_all_facets(roofed):
    def use(workspace):
        if not all(workspace.faceted_faces):
            raise CertificateError("it did not read back")

    workspace = with_fallback(roofed[0], use)
    assert workspace.name.endswith(" (faceted, not exact)")
    assert workspace.volume == pytest.approx(roofed[0].volume, rel=5e-3)


@pytest.mark.slow
def test_an_exact_solid_that_cannot_be_used_is_meshed_and_checked_before_any_grid_is():
    def use(workspace):
        if workspace.exact:
            raise CertificateError("it did not read back")

    exact = build_workspace(with_bodies())
    steps = []
    flat = with_fallback(exact, use, steps.append)
    assert steps.count("Building a faceted solid") == 1 and len(flat._left[0]) == 1
    assert flat.volume == pytest.approx(sector(SWING), rel=5e-3)
    (piece,), draft = exact.reach.pieces, exact._built[0].shape
    evidence, tip = gather(piece, piece.ball), np.array([[0, 0, 1.02 * LONGEST]])
    assert inexact.faceted(piece, evidence, [], draft)
    with pytest.raises(CertificateError, match="lacks a part"):
        inexact.faceted(piece, evidence, [tip], draft)
    with pytest.raises(CertificateError, match="volume"):
        inexact.faceted(piece, evidence, [], to_bytes(BRepPrimAPI_MakeSphere(LONGEST).Solid()))


@pytest.mark.slow
def test_a_thin_wall_from_a_file_gives_the_solid_that_the_same_box_does(tmp_path):
    workspace = build_workspace(under(tmp_path, trimesh.creation.box([8, 150, 190]), [40, 0, 360]))
    exact = build_workspace(with_bodies(TOOL, body("shelf", "base", "box", [8, 150, 190], [40, 0, 360])))
    assert exact.exact and not all(workspace.faceted_faces)
    assert workspace.volume == pytest.approx(exact.volume, rel=1e-3)
    assert workspace.reach.volume == pytest.approx(exact.volume, abs=workspace.reach.error)
