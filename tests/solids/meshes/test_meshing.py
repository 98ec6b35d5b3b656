import logging
import os
from pathlib import Path

import cadquery
import numpy as np
import pytest
from machines import EXAMPLES, example

from reachcad.geometry import InputError
from reachcad.solids import build_workspace
from reachcad.solids.kernel.errors import KernelError, KernelMemoryError, KernelTimeoutError
from reachcad.solids.meshes import drawing, meshing, sag, triangles
from reachcad.solids.workspace import with_fallback

MACHINE = EXAMPLES / "orthoglide.toml"


@pytest.fixture(scope="module")
def workspace():
    return build_workspace(example("orthoglide"))


def failing_with(error):
    def run_limited(*_, **__):
        raise error

    return run_limited


def test_a_mesh_that_takes_too_long_asks_for_a_coarser_one(reachcad, monkeypatch):
    for name in ("x.step", "x.stl"):
        Path(name).write_text("old")
    monkeypatch.setattr(meshing, "_SECONDS", 0.2)
    run = reachcad("workspace", MACHINE, "-o", "x.step", "-o", "x.stl", "--tolerance", 0.002)
    assert run.code == 2
    assert "stopped after 0.2 s; ask for a coarser --tolerance" in run.err
    assert [path.read_text() for path in Path().iterdir()] == ["old", "old"]


@pytest.mark.parametrize(
    ("command", "name", "message"),
    [
        (["workspace", "--tolerance", 3], "x.3mf", "within 3 mm"),
        (["workspace", "--tolerance", 3], "x.dxf", "within 3 mm"),
        (["print", "--tolerance", 3], "x.stl", "within 3 mm"),
        (["fit", "--largest", "sphere", "--centred", "--tolerance", 3], "x.3mf", "within 3 mm"),
        (["workspace"], "x.png", "leave out the picture"),
        (["workspace"], "x.html", "leave out the picture"),
    ],
)
def test_no_command_takes_a_time_out_for_a_bad_solid(reachcad, workspace, monkeypatch, command, name, message):
    monkeypatch.setattr("reachcad.solids.workspace.build_workspace", lambda *_, **__: workspace)
    monkeypatch.delattr("reachcad.solids.workspace.Ladder")
    for module in (meshing, drawing):
        monkeypatch.setattr(module, "run_limited", failing_with(KernelTimeoutError("too slow")))
    run = reachcad(command[0], MACHINE, *command[1:], "-o", name)
    assert (run.code, message in run.err, os.listdir()) == (2, True, [])


def test_a_crash_leads_to_the_next_builder_and_a_lack_of_memory_does_not(workspace, monkeypatch):
    def use(solid):
        return solid.method != workspace.method or solid.mesh()

    monkeypatch.setattr(meshing, "run_limited", failing_with(KernelMemoryError("no memory")))
    with pytest.raises(InputError, match="coarser --tolerance"):
        with_fallback(workspace, use)
    monkeypatch.setattr(meshing, "run_limited", failing_with(KernelError("a crash")))
    assert (workspace.method, with_fallback(workspace, use).method) == ("boolean", "trimmed")


def test_splitting_that_runs_out_of_rounds_says_so(monkeypatch, caplog):
    ball, mesher = cadquery.Solid.makeSphere(10, angleDegrees1=-90).wrapped, triangles.BRepMesh_IncrementalMesh
    monkeypatch.setattr(triangles, "BRepMesh_IncrementalMesh", lambda shape, _, *rest: mesher(shape, 0.1, *rest))
    mesh = meshing.mesh_of(ball, 0.02)
    assert np.linalg.norm(mesh.triangles_center, axis=1).min() > 10 - 0.02 * 1.5  # The seam is not split.
    monkeypatch.setattr(sag, "_ROUNDS", 0)
    with caplog.at_level(logging.INFO, "reachcad"), pytest.raises(InputError, match=r"face 1 stays .* coarser"):
        meshing.mesh_of(ball, 0.02)
    assert "face 1 stays" in caplog.text
