"""Brackets whose rod can reach the fixed shaft. The volumes are from the kinematics, to 2e-5."""

import json

import pytest
from machines import DATA

from reachcad.geometry import from_tilt_torsion, machine_from_dict
from reachcad.solids import build_workspace

ROWS = [json.loads(line) for line in (DATA / "wide-brackets.jsonl").read_text().splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["machine"]["name"])
def test_the_solid_is_exact_and_its_volume_is_one_that_a_file_can_keep(row):
    orientation = from_tilt_torsion(*row["tilt_torsion"])
    workspace = build_workspace(machine_from_dict(row["machine"]), orientation, method="trimmed")
    assert workspace.volume == pytest.approx(row["volume_mm3"], rel=2e-5)
