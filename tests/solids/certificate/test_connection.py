"""Every body of a result is reached from home, and the reference is the same whatever is built."""

import numpy as np
import pytest
from machines import DATA
from sectors import body, with_bodies

from reachcad.geometry import CertificateError, load_machine, measure_workspace, usable
from reachcad.geometry.workspace import finding
from reachcad.solids import build_workspace
from reachcad.solids.certificate.certify import DisagreementError, certify
from reachcad.solids.certificate.evidence import gather
from reachcad.solids.certificate.facets import certify_facets
from reachcad.solids.certificate.survey import survey

PROBE = body("probe", "platform", "sphere", 0.1, [0, 0, 1000])
WALLED = with_bodies(PROBE, body("sheet", "base", "box", [0.1, 600, 600], [40, 0, 1080]))


@pytest.fixture(scope="module")
def both_sides():
    """Both pieces as solids; and home's with the volume of both, as rays that stepped over the sheet would have it."""
    both = build_workspace(WALLED, all_pieces=True)
    (piece,) = measure_workspace(WALLED).pieces
    vars(piece)["integral"] = piece.integral._replace(volume=both.volume)
    return both, piece


def test_an_exact_body_behind_a_sheet_fails_though_the_rays_agree_with_it(both_sides):
    both, piece = both_sides
    assert len(both.solid.Solids()) == 2
    outline = piece.without(lambda limit: bool(limit.rigid), 1e-3).outline
    with pytest.raises(CertificateError, match="no way leads from home to 1 of its 2 bodies"):
        certify(survey(both.shape, piece.scan.diagonal), piece, outline)


def test_so_does_a_faceted_one(both_sides):
    both, piece = both_sides
    with pytest.raises(CertificateError, match="no way leads from home to 1 of its 2 bodies"):
        certify_facets(both.mesh(0.1), piece, gather(piece, piece.ball), np.zeros((3, 0)))


def test_a_mesh_may_fill_a_narrow_gap_but_not_a_wall_that_parts_the_piece(both_sides):
    piece, filled = both_sides[1], build_workspace(with_bodies()).mesh(0.1)
    with pytest.raises(CertificateError, match="holds a part behind a wall"):
        certify_facets(filled, piece, gather(piece, piece.ball), np.zeros((3, 0)))
    (round_it,) = measure_workspace(
        with_bodies(PROBE, body("sheet", "base", "box", [0.1, 30, 10], [40, 0, 1068]))
    ).pieces
    certificate, lacks = certify_facets(filled, round_it, gather(round_it, round_it.ball), np.zeros((3, 0)))
    assert certificate.waived["narrow gap"] == lacks.filled.shape[1] > 0
    (hollow,) = measure_workspace(with_bodies(PROBE, body("ball", "base", "sphere", 4, [20, 0, 1078]))).pieces
    with pytest.raises(CertificateError, match="lacks a cavity"):
        certify_facets(filled, hollow, gather(hollow, hollow.ball), np.zeros((3, 0)))


@pytest.mark.slow
def test_rays_that_miss_a_slot_get_no_solid_rather_than_a_smaller_one(monkeypatch):
    monkeypatch.setattr(finding, "past_necks", lambda *_: np.zeros((3, 0)))
    halves = [
        body(name, "base", "box", [2, 600, 600], [40, y, 1080]) for name, y in (("left", 307.07), ("right", -293.07))
    ]
    with pytest.raises(DisagreementError, match="larger than the rays found"):
        build_workspace(with_bodies(PROBE, *halves))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "volume"), [("sheet", 1_040_625), ("shelf", 562_252)])
def test_volume_and_workspace_give_one_figure(reachcad, name, volume):
    path = DATA / "walls" / f"{name}.toml"
    workspace = build_workspace(usable(load_machine(path)))
    assert workspace.exact and len(workspace.solid.Solids()) == 1
    assert workspace.volume == pytest.approx(volume, rel=5e-5)
    assert reachcad("volume", path, "--usable", "--json").json["volume_mm3"] == workspace.reach.volume
