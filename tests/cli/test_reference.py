"""Volumes and travels from a separate implementation, against the STEP files as CadQuery reads them."""

import json

import cadquery
import numpy as np
import pytest
from machines import DATA, EXAMPLES

from reachcad.geometry import load_machine

ROWS = json.loads((DATA / "reference.json").read_text())
each_row = pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['machine']}{row['tilt_torsion']}")


def path_of(row):
    """A machine that is not shipped as it was measured is kept beside the figures."""
    return kept if (kept := DATA / row["machine"]).exists() else EXAMPLES / row["machine"]


def volume_of(row):
    return pytest.approx(row["volume_mm3"], abs=2e-4 * row["volume_mm3"] + 4 * row["standard_error"])


def ends_at(solid, home, travel):
    """For each direction, whether the way from home first meets the solid's faces within 0.01 mm of that travel."""
    ways = np.repeat(np.eye(3), 2, axis=0) * np.tile([-1, 1], 3)[:, None]
    before, after = (home + ways * (np.array(travel)[:, None] + step) for step in (-0.01, 0.01))

    def meets(start, end):
        return solid.Shells()[0].distance(cadquery.Edge.makeLine(tuple(start), tuple(end))) < 1e-3

    return [meets(a, b) and not meets(home, a) for a, b in zip(before, after, strict=True)]


@pytest.mark.slow
@each_row
def test_the_step_file(reachcad, row):
    path = path_of(row)
    run = reachcad("workspace", path, "--tilt-torsion", *row["tilt_torsion"], "-o", "x.step", "--json")
    assert run.code == 0
    assert run.json["exact"]
    (solid,) = cadquery.importers.importStep("x.step").solids().vals()
    assert solid.isValid()
    assert solid.Volume(1e-9) == volume_of(row)
    assert run.json["volume_mm3"] == pytest.approx(solid.Volume(1e-9), rel=2e-5)
    assert ends_at(solid, load_machine(path).home, row["travel_mm"]) == [True] * 6
    corners = np.array([point.toTuple() for point in solid.tessellate(0.001, 0.05)[0]])
    assert run.json["bounds_mm"] == pytest.approx(np.array([corners.min(0), corners.max(0)]), abs=0.2)


@each_row
def test_the_kinematics_alone(reachcad, row):
    found = reachcad("volume", path_of(row), "--tilt-torsion", *row["tilt_torsion"], "--json").json
    assert found["volume_mm3"] == volume_of(row)
    assert 0 < found["error_mm3"] <= 1e-4 * found["volume_mm3"]
    assert found["travel_mm"] == pytest.approx(row["travel_mm"], abs=1e-3)
