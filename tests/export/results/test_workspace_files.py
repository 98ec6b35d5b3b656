import cadquery
import numpy as np
import pytest
import trimesh
from machines import machine, strut

from reachcad.export import write_vertex_spaces, write_workspace
from reachcad.export.formats import meshes
from reachcad.geometry import CertificateError, InputError
from reachcad.solids import build_vertex_spaces, build_workspace
from reachcad.solids import workspace as building

LIMITS = [(100, 200), (120, 180)]


@pytest.fixture(scope="module")
def spaces():
    return build_vertex_spaces(machine([0, 0, 150], *(strut(*limits) for limits in LIMITS)))


def test_vertex_spaces_are_written_as_the_shells_that_they_are(spaces, tmp_path):
    write_vertex_spaces(spaces, tmp_path / "legs.step", tmp_path / "legs.stl", tolerance=0.5)
    shells = [4 / 3 * np.pi * (high**3 - low**3) for low, high in LIMITS]
    solids = cadquery.importers.importStep(str(tmp_path / "legs.step")).solids().vals()
    assert [solid.Volume(1e-9) for solid in solids] == pytest.approx(shells, rel=1e-5)
    assert trimesh.load_mesh(tmp_path / "legs.stl").volume == pytest.approx(sum(shells), rel=0.01)
    with pytest.raises(InputError, match="unknown suffix"):
        write_vertex_spaces(spaces, tmp_path / "legs.png")


def test_a_file_that_comes_out_faceted_gives_a_warning(tmp_path, monkeypatch):
    ball = machine([0, 0, 150], strut(100, 200, base_joint={"type": "cone", "angle": 40}))
    exact, faceted = build_workspace(ball), build_workspace(ball, method="faceted")

    def write_only_facets(path, named, write=meshes.write_meshes):
        if not all("faceted, not exact" in name for name in named):
            raise CertificateError("it did not read back")
        write(path, named)

    monkeypatch.setattr(meshes, "write_meshes", write_only_facets)
    monkeypatch.setattr(building.Ladder, "climb", lambda *_: (faceted._built[0], []))
    monkeypatch.setattr(building.Workspace, "mesh", lambda *_: trimesh.creation.box())
    with pytest.warns(UserWarning, match="no exact solid read back from its files, so this solid is faceted"):
        assert write_workspace(exact, tmp_path / "x.stl").packed == faceted.packed
    with pytest.warns(UserWarning, match="the vertex space of .* is faceted, not exact"):
        write_vertex_spaces([exact], tmp_path / "legs.stl")
