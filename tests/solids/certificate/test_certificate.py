"""The certificate passes the right solid, and rejects wrong ones that the kernel calls valid."""

from dataclasses import replace

import cadquery
import pytest
from machines import example, machine, slider, strut

from reachcad.geometry import CertificateError, measure_workspace
from reachcad.solids import build_workspace
from reachcad.solids.builders import ladder
from reachcad.solids.certificate.certify import certify
from reachcad.solids.certificate.survey import survey


def check(solid, built):
    (piece,) = measure_workspace(built).pieces
    assert solid.isValid()
    return certify(survey(solid.wrapped, piece.scan.diagonal), piece, piece.outline)


@pytest.fixture(scope="module")
def head():
    return build_workspace(example("reachy-mini"))


def test_the_right_solid_passes(head):
    assert check(head.solid, head.machine).edge_deviation < 5e-5 * head.solid.BoundingBox().DiagonalLength


def test_a_shifted_solid_has_the_right_volume_and_fails(head):
    with pytest.raises(CertificateError, match="edges"):
        check(head.solid.translate((0, 0.03, 0)), head.machine)


@pytest.mark.slow
def test_a_solid_that_lacks_a_leg_fails(head):
    five = build_workspace(replace(head.machine, legs=head.machine.legs[1:]))
    with pytest.raises(CertificateError, match="volume"):
        check(five.solid, head.machine)


def test_a_solid_that_lacks_a_chip_too_small_for_its_volume_to_show_fails(head):
    top = cadquery.Vector(*head.machine.home) + cadquery.Vector(head.reach.travel[1], 0, 0)
    chipped = head.solid.cut(cadquery.Solid.makeBox(1, 1, 1, top - cadquery.Vector(0.5, 0.4, 0.3)))
    assert 0 < 1 - chipped.Volume(1e-10) / head.volume < 1e-5
    with pytest.raises(CertificateError, match=r"edges|face"):
        check(chipped, head.machine)


def test_a_solid_that_lacks_a_half_fails(head):
    with pytest.raises(CertificateError, match="volume"):
        check(head.solid.intersect(cadquery.Solid.makeBox(500, 500, 500, (1, -250, 0))), head.machine)


def test_a_shifted_solid_without_edges_fails_by_its_faces():
    ball = machine([0, 0, 50], strut(0, 100))
    sphere = cadquery.Solid.makeSphere(100, angleDegrees1=-90)
    assert check(sphere, ball).volume_error < 1e-4
    with pytest.raises(CertificateError, match="face"):
        check(sphere.translate((0.05, 0, 0)), ball)


def test_a_shell_with_a_face_missing_fails(head):
    with pytest.raises(CertificateError, match="not closed"):
        check(cadquery.Shell.makeShell(head.solid.Faces()[1:]), head.machine)


@pytest.mark.slow
def test_a_failed_builder_hands_over_and_the_last_failure_gives_every_reason(monkeypatch):
    three = machine([0, 0, 0], slider([1, 0, 0], 50), slider([0, 1, 0], 50), slider([0, 0, 1], 50))
    monkeypatch.setattr(ladder, "_BOOLEAN_FUZZES", (0.5, 0.5))  # The kernel merges far too much.
    assert build_workspace(three).method == "trimmed"
    with pytest.raises(CertificateError, match=r"no solid passed its checks \(boolean: "):
        build_workspace(three, method="boolean")
