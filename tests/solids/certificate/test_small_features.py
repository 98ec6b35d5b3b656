"""What slips between the rays is in the solid and in every answer, and a solid without it is rejected."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import trimesh
from machines import cone, crank, machine, slider, strut

from reachcad.geometry import CertificateError, measure_workspace
from reachcad.geometry.fitting.largest import largest_shape
from reachcad.geometry.walls import crossings
from reachcad.solids import build_workspace, fit_part, part_from_mesh, prepare_print
from reachcad.solids.certificate.certify import Certificate, certify
from reachcad.solids.certificate.evidence import gather
from reachcad.solids.certificate.solver import check_solver
from reachcad.solids.certificate.survey import survey

HOME = [0, 0, 0]
# Three balls of radius 100, with their centres 60 from the z axis. They meet on it at z = 80 and z = -80.
BALLS = [strut(0, 100, [60 * np.cos(angle), 60 * np.sin(angle), 0]) for angle in np.radians([0, 120, 240])]
LIMIT = 5e-5 * 200
SPARES = {
    "cavity": strut(0.03, 500, [9, 14, 30]),
    "tunnel": strut(0, 900, [11, 7, 500], base_joint=cone(179.99, [0, 0, 1])),
    "pit": strut(0.1, 500, [-40, 0, 0]),
    "shallow dent": strut(200.05, 900, [-240, 0, 0]),
    "chipped corner": strut(200.1, 900, [0, 0, 280]),
}
CENTRE, RADIUS = np.array([60, 25, -30]), 1.5
HOLLOW = machine(
    [0, 0, 50], strut(0, 100), strut(RADIUS, 500, CENTRE.tolist()), slider([0, 0, 1], 1000, base_joint=cone(40))
)


def piece_of(*legs):
    (piece,) = measure_workspace(machine(HOME, *legs)).pieces
    return piece


@cache
def solid_of_balls(shift=0.0):
    legs = [BALLS[0] | {"base": [60, shift, 0]}, *BALLS[1:]]
    return survey(build_workspace(machine(HOME, *legs)).shape, 200)


def blind(piece):
    """The outline that a tracer gives which missed the spare leg, so that only the wall search can tell."""
    return replace(piece_of(*BALLS).outline, region=piece.bounding)


def test_the_right_solid_passes_and_both_counts_are_reported():
    piece = piece_of(*BALLS)
    found = certify(solid_of_balls(), piece, piece.outline)
    assert found.solver_points > 20
    assert found.boundary_points > 50
    both = Certificate.of_all([found, replace(found, volume_error=1.0)])
    assert both == Certificate(
        1.0, found.edge_deviation, found.face_deviation, 2 * found.solver_points, 2 * found.boundary_points
    )


@pytest.mark.parametrize("name", SPARES)
def test_a_solid_with_a_feature_left_out_is_rejected(name):
    piece = piece_of(*BALLS, SPARES[name])
    with pytest.raises(CertificateError, match=r"lacks a part of the true boundary"):
        certify(solid_of_balls(), piece, blind(piece))


def test_a_face_that_covers_a_hole_is_rejected_from_its_own_wall_too():
    piece = piece_of(*BALLS, SPARES["shallow dent"])
    evidence = gather(piece, piece.ball)
    on = evidence.found.on
    others = on.pick([piece.region.rows[row].leg < 3 for row in on.rows])
    with pytest.raises(CertificateError, match="past the true boundary"):
        certify(solid_of_balls(), piece, blind(piece), replace(evidence, found=evidence.found._replace(on=others)))


@pytest.mark.parametrize("method", ["boolean", "trimmed"])
@pytest.mark.parametrize("name", SPARES)
def test_the_builders_make_the_feature(name, method):
    workspace = build_workspace(machine(HOME, *BALLS, SPARES[name]), method=method)
    assert 4 in {constraint.leg for constraint in workspace.face_constraints}


@pytest.mark.slow
def test_a_builder_that_misses_a_feature_learns_nothing_from_the_certificate(monkeypatch):
    monkeypatch.setattr("reachcad.geometry.workspace.piece.seeds_of", lambda *_: np.zeros((3, 0)))
    with pytest.raises(CertificateError, match="lacks a part"):
        build_workspace(machine(HOME, *BALLS, SPARES["pit"]), method="trimmed")


def test_a_solid_whose_edges_are_moved_is_rejected_and_by_the_solver_alone():
    piece, moved = piece_of(*BALLS), solid_of_balls(0.05)
    with pytest.raises(CertificateError, match="edges"):
        certify(moved, piece, piece.outline)
    with pytest.raises(CertificateError, match="torus-circle solver"):
        check_solver(piece.bounding, moved, gather(piece, piece.ball).crossings, LIMIT)


WRONG = {
    "shifted": lambda cuts: cuts._replace(points=cuts.points + 0.1),
    "none": lambda cuts: cuts._replace(angles=cuts.angles * np.nan, points=cuts.points * np.nan),
    "first dropped": lambda cuts: cuts._replace(
        angles=cuts.angles * [np.nan, 1, 1, 1], points=cuts.points * [[np.nan], [1], [1], [1]]
    ),
}


@cache
def ring_and_ball():
    workspace = build_workspace(machine([70, 0, 0], crank(70, 30), strut(0, 60, [80, 20, 5])))
    return survey(workspace.shape, 150), *workspace.reach.pieces


@pytest.mark.parametrize("fault", WRONG)
@pytest.mark.parametrize("good", [lambda: (solid_of_balls(), piece_of(*BALLS)), ring_and_ball], ids=["balls", "ring"])
def test_a_wrong_solver_fails_a_good_solid(good, fault, monkeypatch):
    (solid, piece), right = good(), crossings.intersect_torus_circles
    monkeypatch.setattr(crossings, "intersect_torus_circles", lambda *shapes: WRONG[fault](right(*shapes)))
    with pytest.raises(CertificateError, match="torus-circle solver"):
        certify(solid, piece, piece.outline)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["boolean", "trimmed"])
def test_a_cavity_is_in_the_solid_and_in_its_print(method):
    workspace = build_workspace(HOLLOW, method=method)
    assert len(workspace.solid.Shells()) == 2
    assert workspace.volume == pytest.approx(4 / 3 * np.pi * (100**3 - RADIUS**3), abs=1)  # The cavity is 14.
    inner, _ = sorted(part.volume for part in prepare_print(workspace.mesh()).parts["model"].split(repair=False))
    assert inner == pytest.approx(-4 / 3 * np.pi * RADIUS**3, rel=0.1)


def test_contains_and_fit_see_a_cavity():
    reach = measure_workspace(HOLLOW)
    assert reach.contains([CENTRE, CENTRE + 1]).tolist() == [False, True]
    cube = part_from_mesh(trimesh.creation.box((10, 10, 10)))
    around = fit_part(reach, cube, CENTRE)
    assert not around.fits
    assert around.outside == pytest.approx(4 / 3 * np.pi * RADIUS**3, rel=0.01)
    assert fit_part(reach, cube, CENTRE - [9, 0, 0]).clearance == pytest.approx(4 - RADIUS, abs=0.005)
    largest = (100 + np.linalg.norm(CENTRE) - RADIUS) / 2
    assert largest_shape(reach, "sphere").size[0] / 2 == pytest.approx(largest, abs=0.02)


@pytest.mark.parametrize("centre", [[-82, -41, 3], [-58, -12, 70]])
def test_the_volume_lacks_a_cavity_between_the_first_rays(centre):
    reach = measure_workspace(machine(HOME, strut(0, 100), strut(3.4, 500, centre)))
    truth = 4 / 3 * np.pi * (100**3 - 3.4**3)
    assert abs(reach.volume - truth) <= reach.error <= 1e-4 * truth


def test_the_volume_lacks_a_tunnel_along_the_rays():
    half_angle, way = np.radians(1), np.array([0.3, 0.5, 0.81])
    reach = measure_workspace(machine([0, 0, 50], strut(0, 100, base_joint=cone(179, way.tolist()))))
    truth = 2 / 3 * np.pi * 100**3 * (1 + np.cos(half_angle))
    assert abs(reach.volume - truth) <= reach.error <= 1e-4 * truth


@pytest.mark.slow
def test_a_faceted_solid_keeps_a_cavity_or_says_that_it_lacks_one():
    def facets(radius):
        return build_workspace(machine(HOME, *BALLS, strut(radius, 500, [9, 14, 30])), method="faceted")

    large, tiny = facets(3.5), facets(0.02)
    assert len(large.solid.Shells()) == 2 and "cavities" not in large.notes[-1]
    assert len(tiny.solid.Shells()) == 1 and tiny.certificate.waived["narrow gap"] > 0
    assert re.search(
        r"lacks slits, tunnels or cavities under 0.5\d? mm wide, such as one at \((8.9|9.0)", tiny.notes[-1]
    )
