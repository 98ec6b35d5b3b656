"""Solids over a range of orientations, and the certificate's own search of it."""

import json
from operator import itemgetter

import numpy as np
import pytest
from machines import DATA, example
from second_kernel import read_in_smlib
from step_checks import assert_sound
from turns_judge import SAG, Asked, fault_of

from reachcad.export import write_workspace
from reachcad.geometry import CertificateError, any_tilt, any_turn, machine_from_dict, measure_workspace, tilts
from reachcad.geometry.model.region import Region
from reachcad.geometry.turning.cuts import unmoved
from reachcad.geometry.workspace import covering
from reachcad.solids import build_workspace
from reachcad.solids.certificate.turning import check_turning


def judged(workspace, asked):
    mesh = workspace.mesh(SAG * np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    return fault_of(lambda points, turn: workspace.machine.solve(points, turn).reachable, asked, mesh)


def test_the_search_rejects_the_boundary_of_thirteen_samples():
    subject = example("li-universal")
    scan = measure_workspace(subject, tilts(10), tolerance=1e-2).pieces[0].scan
    with pytest.raises(CertificateError, match=r"mm past the .* of leg \d at roll"):
        check_turning(Region.of(subject, any_tilt(10)), scan.surface, scan.diagonal, 5e-3 * scan.diagonal)


@pytest.mark.slow
def test_a_solid_of_thirteen_samples_passes_all_but_that_search(monkeypatch):
    subject = example("li-universal")
    sampled = Region(subject, tilts(10).as_matrix(), turn_range=any_tilt(10))
    monkeypatch.setattr(
        "reachcad.geometry.workspace.measure.covering", lambda _, __, find, searched: (sampled, find(sampled))
    )
    with pytest.raises(CertificateError, match=r"a point of it is .* mm past"):
        build_workspace(subject, any_tilt(10), method="trimmed")


@pytest.mark.slow
def test_cuts_that_are_not_moved_are_rejected(monkeypatch):
    """They let through only what lies between two of them."""
    subject, plan = example("reachy-mini"), covering.covering

    def without_moves(base, rough, find, searched):
        region = unmoved(plan(base, rough, find, searched=False)[0])
        return region, find(region)

    monkeypatch.setattr("reachcad.geometry.workspace.measure.covering", without_moves)
    with pytest.raises(CertificateError, match=r"a point of it is .* mm past"):
        build_workspace(subject, any_tilt(20), method="trimmed")


@pytest.mark.slow
def test_the_separate_judge_rejects_samples_and_a_solid_that_gives_too_much_away():
    subject = example("linuxcnc-hexapod")
    assert "misses an orientation" in judged(build_workspace(subject, tilts(10)), Asked((10,)))
    assert "gives away" in judged(build_workspace(subject, any_tilt(10.5)), Asked((10,)))


@pytest.mark.slow
def test_a_head_over_its_data_sheets_range_is_a_solid_that_a_designer_can_use(tmp_path):
    built = build_workspace(example("reachy-mini"), any_turn(10, 10, 30))
    workspace = write_workspace(built, tmp_path / "head.step")
    assert workspace.exact and judged(workspace, Asked((10, 10, 30))) is None
    kinds = assert_sound(tmp_path / "head.step")[1]
    assert set(kinds) == {"SPHERE"} and kinds["SPHERE"] < 60
    assert {cause.name for cause in workspace.face_constraints} == {"actuator_min", "actuator_max"}
    assert read_in_smlib(tmp_path / "head.step").valid


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [*map(json.loads, (DATA / "hard-ranges.jsonl").read_text().splitlines())], ids=itemgetter("why")
)
def test_hard_ranges(case):
    asked = Asked(tuple(case["range"]))
    workspace = build_workspace(machine_from_dict(case["tables"]), asked.orientation)
    assert workspace.exact and judged(workspace, asked) is None
