"""Every machine of `benchmarks/population.py` that has ever failed. The volumes are from the kinematics, to 2e-5."""

import json

import numpy as np
import pytest
from machines import DATA

from reachcad.export import write_workspace
from reachcad.geometry import from_tilt_torsion, machine_from_dict, tilts
from reachcad.solids import build_workspace
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.meshes.meshing import mesh_of

ROWS = [json.loads(line) for line in (DATA / "hard-machines.jsonl").read_text().splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["machine"]["name"])
def test_an_exact_solid_comes_back_from_step_whole(row, tmp_path):
    orientation = tilts(row["any_tilt"]) if "any_tilt" in row else from_tilt_torsion(*row["tilt_torsion"])
    workspace = build_workspace(machine_from_dict(row["machine"]), orientation)
    workspace = write_workspace(workspace, tmp_path / "x.step")
    assert workspace.exact
    assert workspace.volume == pytest.approx(row["volume_mm3"], rel=1e-4)
    assert workspace.reach.volume == pytest.approx(workspace.volume, rel=1e-4)
    mesh = mesh_of(read_step(tmp_path / "x.step"), 1e-3 * workspace.volume ** (1 / 3), limited=True)
    assert mesh.volume == pytest.approx(row["volume_mm3"], rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [0.04, 0.005])
def test_a_mesh_keeps_its_tolerance_where_the_kernel_leaves_long_triangles(tolerance):
    (row,) = [row for row in ROWS if row["machine"]["name"] == "hexapod 5294"]
    machine = machine_from_dict(row["machine"])
    mesh = build_workspace(machine).mesh(tolerance)
    assert mesh.is_watertight
    strokes = machine.solve(np.vstack([mesh.triangles_center, mesh.vertices[mesh.edges_unique].mean(1)])).actuators
    low, high = machine.legs[0].limits
    assert low - tolerance < strokes.min() < low
    assert strokes.max() < high + tolerance
