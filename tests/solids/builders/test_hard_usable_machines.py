"""Machines that `benchmarks/population.py --usable` failed on. Each STEP file is judged by sampling."""

import json

import numpy as np
import pytest
from judge import judge
from machines import DATA

from reachcad.export import write_workspace
from reachcad.geometry import Load, from_tilt_torsion, machine_from_dict, usable
from reachcad.solids import build_workspace
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.meshes.meshing import mesh_of

ROWS = [json.loads(line) for line in (DATA / "hard-usable-machines.jsonl").read_text().splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["machine"]["name"])
def test_an_exact_solid_comes_back_from_step_and_can_be_drawn_finely(row, tmp_path):
    load, turn = Load(force=row["force"]) if row["force"] else None, from_tilt_torsion(*row["tilt_torsion"])
    machine = usable(machine_from_dict(row["machine"]), min_conditioning=row["min_conditioning"], load=load)
    workspace = write_workspace(build_workspace(machine, turn), tmp_path / "x.step")
    assert workspace.exact
    sag = 2e-4 * np.linalg.norm(np.diff(workspace.bounds, axis=0))
    assert judge(machine, turn, mesh_of(read_step(tmp_path / "x.step"), sag, limited=True), 2 * sag) is None
