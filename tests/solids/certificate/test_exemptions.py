"""Each exemption of the certificate lets something pass, and a wrong solid that hides in it still fails."""

from dataclasses import replace

import cadquery
import numpy as np
import pytest
import trimesh
from machines import example, machine, strut

from reachcad.geometry import CertificateError, measure_workspace, usable
from reachcad.solids import build_workspace
from reachcad.solids.certificate.certify import _Checks
from reachcad.solids.certificate.evidence import gather
from reachcad.solids.certificate.facets import checked_facets
from reachcad.solids.certificate.survey import survey

BALLS = [strut(0, 100, [60 * np.cos(angle), 60 * np.sin(angle), 0]) for angle in np.radians([0, 120, 240])]


def waived_and_reason(solid, piece, outline, volume=2e-4):
    checks = _Checks(survey(solid.wrapped, piece.scan.diagonal), piece, outline, gather(piece, piece.ball))
    with pytest.raises(CertificateError) as caught:
        checks.certificate(0.0)
    assert checks.solid.volume == pytest.approx(piece.integral.volume, rel=volume)
    return checks.waived, str(caught.value)


def test_touching_walls_hide_no_shallow_face():
    """A ball of radius 110 takes a lens 0.08 mm deep, and crosses the first ball at 0.012 rad."""
    plain = build_workspace(machine([0, 0, 0], *BALLS))
    (piece,) = measure_workspace(machine([0, 0, 0], *BALLS, strut(0, 110, [70.08, 0, 0]))).pieces
    blind = replace(piece.outline, curves=plain.reach.pieces[0].outline.curves)
    waived, reason = waived_and_reason(plain.solid, piece, blind)
    assert waived["touching walls"] > 0 and "true boundary" in reason


def test_a_facet_beside_a_thin_blade_must_be_within_the_tolerance():
    def bladed_box(points):
        """With a blade of no thickness to speak of, which ends at x = 1.2."""
        x, y, z = points
        blade = np.stack([1e-5 - np.abs(z) + 0 * x, 1.2 - x, x, 1 - np.abs(y)])
        return np.maximum((1 - np.abs(points)).min(0), blade.min(0))[None]

    def with_speck(x):
        speck = trimesh.creation.box([1e-4] * 3).apply_translation([x, 0, 1e-3])
        return checked_facets(bladed_box, trimesh.creation.box([2, 2, 2]) + speck, 8, 4.0)

    assert with_speck(1.219).blades > 0
    with pytest.raises(CertificateError, match="of the diagonal away"):
        with_speck(1.23)


@pytest.mark.slow
def test_razor_edges_hide_no_blunt_ones():
    """A least conditioning takes a thin layer from the singular faces, and with it their edges along the folds."""
    blunt = build_workspace(usable(example("bonev-6rus"), min_conditioning=1e-3))
    (piece,) = measure_workspace(usable(example("bonev-6rus"))).pieces
    waived, reason = waived_and_reason(blunt.solid, piece, blunt.reach.pieces[0].outline, volume=5e-3)
    assert waived["razor edge"] > 0 and "true boundary" in reason


@pytest.mark.slow
def test_a_seam_hides_no_face_that_is_cut_into_a_free_wall():
    """The rim of the cut lies on the wall of the conditioning. Its face is taken for a leg's."""
    right = build_workspace(usable(example("orthoglide"), min_conditioning=0.995))
    (piece,), top = right.reach.pieces, right.bounds[1, 2]
    lid = cadquery.Solid.makeBox(1000, 1000, 10, (-500, -500, top - 1e-3 * piece.scan.diagonal))
    checks = _Checks(
        survey(right.solid.cut(lid).wrapped, piece.scan.diagonal), piece, piece.outline, gather(piece, piece.ball)
    )
    checks.rows[checks.solid.point_faces[checks.solid.points[2].argmax()]] = 0
    with pytest.raises(CertificateError, match="true boundary"):
        checks.certificate(0.0)
    assert checks.waived["seam"] > 0
