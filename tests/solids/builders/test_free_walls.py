"""Solids with faces that no leg's chart gives: closed forms, and the certificate's hold on them."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from machines import crank, machine, tables_of
from scipy.linalg import null_space
from scipy.spatial import ConvexHull
from sectors import LONGEST, SHORTEST, SWING, body, sector, with_bodies
from step_checks import assert_sound

from reachcad.export import write_workspace
from reachcad.geometry import CertificateError, Design, check_poses, machine_from_dict, measure_workspace, usable
from reachcad.geometry.basics.arrays import unit
from reachcad.geometry.boundary import free_faces
from reachcad.geometry.fitting.mesh import Triangles
from reachcad.geometry.rays.scanning import scan_piece
from reachcad.geometry.walls.free import free_rows
from reachcad.geometry.workspace.piece import Piece
from reachcad.solids import build_workspace
from reachcad.solids.builders import faceted
from reachcad.solids.builders.trimmed import trimmed_solid
from reachcad.solids.certificate.certify import certify
from reachcad.solids.certificate.facets import DISTANCE_TOLERANCE, checked_facets
from reachcad.solids.certificate.survey import survey


def shadowed(degrees):
    """A ball beside the strut, which shuts out a cone of this half-angle."""
    return with_bodies(body("post", "base", "sphere", 2 * np.hypot(15, 30) * np.sin(np.radians(degrees)), [15, 0, 30]))


def test_a_ball_beside_a_rod_casts_a_cone(tmp_path):
    workspace = write_workspace(build_workspace(shadowed(12)), tmp_path / "usable.step")
    assert workspace.exact
    assert workspace.volume == pytest.approx(sector(SWING) - sector(12), rel=2e-5)
    assert_sound(tmp_path / "usable.step")
    assert "'rod 1 and post'" in (tmp_path / "usable.step").read_text()


def solid_angle(points):
    """Of the convex hull of the rows, seen from the origin."""
    axis = points.mean(0)
    flat = (points / (points @ axis)[:, None]) @ null_space(axis[None])
    b = unit(points[ConvexHull(flat).vertices], axis=1)
    a, c = unit(axis), np.roll(b, -1, axis=0)
    return abs(2 * np.arctan2(np.cross(b, c) @ a, 1 + b @ a + c @ a + (b * c).sum(1)).sum())


@pytest.mark.slow
def test_a_box_beside_a_rod_with_no_diameter_casts_a_pyramid(tmp_path):
    post = body("post", "base", "box", [6, 8, 10], [15, 7, 30])
    workspace = write_workspace(build_workspace(with_bodies(post)), tmp_path / "usable.step")
    corners = post["at"] + np.array(list(product((-3, 3), (-4, 4), (-5, 5))))
    assert workspace.exact
    assert sector(SWING) - workspace.volume == pytest.approx(
        solid_angle(corners) * (LONGEST**3 - SHORTEST**3) / 3, 1e-4
    )
    assert [cause.label for cause in workspace.face_constraints].count("rod 1 and post") == 6
    assert_sound(tmp_path / "usable.step")


def test_a_cylinder_that_such_a_rod_ends_on_leaves_a_crease_that_meets_no_edge():
    near, radius, lean = 75, 6, np.radians(25)
    middle = (near + 5) * np.array([np.sin(lean), 0, np.cos(lean)])
    workspace = build_workspace(
        with_bodies(body("post", "base", "cylinder", [12, 12, 10], [*middle]) | {"rpy": [0, 25, 0]})
    )
    shadow = 2 * np.pi / 3 * LONGEST**3 * (1 - near / np.hypot(near, radius)) - np.pi * radius**2 * near / 3
    assert workspace.exact
    assert sector(SWING) - workspace.volume == pytest.approx(shadow, rel=5e-4)


def test_a_ball_on_the_platform_rounds_a_box_on_the_base():
    tool, shelf = body("tool", "platform", "sphere", 6, [0, 0, 200]), body("shelf", "base", "box", 8, [25, 0, 275])
    workspace = build_workspace(with_bodies(tool, shelf))
    rounded = 8**3 + 6 * 8**2 * 3 + 3 * 8 * np.pi * 3**2 + 4 / 3 * np.pi * 3**3
    assert workspace.exact
    assert sector(SWING) - workspace.volume == pytest.approx(rounded, rel=1e-4)
    assert "tool and shelf" in {cause.label for cause in workspace.face_constraints}


def test_a_tunnel_too_thin_for_the_volume_to_show_fails_a_solid_that_lacks_it(monkeypatch):
    def without_free_walls(piece):
        return piece.region.keeping(set(range(len(piece.region.rows))) - set(free_rows(piece.region)))

    monkeypatch.setattr(Piece, "bounding", property(without_free_walls))
    assert sector(0.3) < 1e-4 * sector(SWING)
    with pytest.raises(CertificateError, match="lacks a part of the true boundary"):
        build_workspace(shadowed(0.3), method="boolean")


def test_a_face_that_is_fitted_badly_fails(monkeypatch):
    def dimpled(face, surface=free_faces.surface_of):
        field = surface(face)
        if not isinstance(field, np.ndarray):
            field.heights[tuple(np.array(field.heights.shape) // 2)] += 0.1
            vars(field).pop("_spline", None)
        return field

    monkeypatch.setattr(free_faces, "surface_of", dimpled)
    (piece,) = measure_workspace(shadowed(12)).pieces
    solid = survey(trimmed_solid(piece.outline, 4e-6, 5e-3), piece.scan.diagonal)
    assert solid.valid and solid.volume == pytest.approx(sector(SWING) - sector(12), rel=2e-4)
    with pytest.raises(CertificateError, match="true boundary"):
        certify(solid, piece, piece.outline)


def test_a_soft_fold_keeps_its_cranks_angle_on_the_axis():
    (leg,) = machine([0, 90, 20], crank(40, 100)).legs
    fold = leg.fold().chart(0, np.eye(3), np.zeros(3))
    tip = fold.domain[0][1]
    state = fold.state(np.array([[0, 1, tip - 1e-2, tip - 1e-6, tip], [0.7] * 5]))
    soft, solved = leg.softened_fold(state, 1e-3), leg.solve(state.joint, np.eye(3), 1e-3)
    assert soft.q[:3] == pytest.approx(solved.q[:3], abs=1e-9)
    assert soft.d[:, :3] == pytest.approx(solved.d[:, :3], abs=1e-9)
    assert (soft.q[:3] > 0.701).all()
    assert soft.q[3:] == pytest.approx(0.7, abs=1e-4)


@pytest.mark.slow
def test_a_singularity_through_the_apexes_of_free_cranks(tmp_path):
    sizes = {"base_radius": 132, "platform_radius": 33.2, "crank": 112, "rod": 232}
    delta = usable(Design("rotary-delta", **sizes, crank_min=-180, crank_max=180).machine())
    workspace = write_workspace(build_workspace(delta, method="trimmed"), tmp_path / "usable.step")
    assert "singularity" in {cause.label for cause in workspace.face_constraints}
    assert workspace.volume == pytest.approx(24_408_390, rel=1e-4)
    assert_sound(tmp_path / "usable.step")


def distances(mesh, points):
    return Triangles(np.asarray(mesh.vertices), np.asarray(mesh.faces)).nearest(points)[0]


@pytest.mark.slow
def test_a_least_conditioning_can_leave_a_surface_with_no_edge(tmp_path):
    plain = machine_from_dict(tables_of("orthoglide"))
    workspace = write_workspace(build_workspace(usable(plain, min_conditioning=0.995)), tmp_path / "usable.step")
    assert workspace.exact and {cause.label for cause in workspace.face_constraints} == {"conditioning"}
    points = np.random.default_rng(0).uniform(*workspace.bounds, (100_000, 3))
    share = (check_poses(plain, points).conditioning >= 0.995).mean()
    assert workspace.volume == pytest.approx(share * np.prod(np.diff(workspace.bounds, axis=0)), rel=0.02)


@pytest.mark.slow
def test_facets_keep_a_slit_that_no_grid_could_see(monkeypatch):
    monkeypatch.setattr(faceted, "_GRIDS", (40,))

    def slit_ball(points):
        """A ball of radius 1, slit from its rim to 0.2 short of its middle."""
        x, y, z = points
        return np.stack([1 - np.linalg.norm(points, axis=0), np.maximum(np.abs(z - 0.3 * y) - 1e-5, 0.2 - x)])

    scan, volume = scan_piece(slit_ball, np.zeros((3, 1)), 3.0), 4 / 3 * np.pi
    marks = np.array([[x, y, 0.3 * y + 1e-5] for x in (0.3, 0.5, 0.7) for y in (-0.4, 0, 0.4)]).T
    meshes = faceted.meshes_of(scan, marks)
    facets = faceted.first_passed(meshes, lambda mesh: checked_facets(slit_ball, mesh, volume, scan.diagonal))
    assert facets.mesh.body_count == 1
    assert distances(facets.mesh, marks).max() < DISTANCE_TOLERANCE * scan.diagonal
    assert facets.mesh.area == pytest.approx(4 * np.pi + 2 * (np.arccos(0.2) - 0.2 * np.sqrt(0.96)), rel=0.03)


@pytest.mark.slow
def test_facets_keep_a_thin_rib_that_the_rays_met(monkeypatch):
    monkeypatch.setattr(faceted, "_GRIDS", ())

    def ribbed_ball(points):
        """A ball of radius 1, with a thin rib on one side that stands out by 0.12."""
        (x, y, z), radius = points, np.linalg.norm(points, axis=0)
        return np.maximum(1 - radius, np.min([0.006 - np.abs(z - 0.3 * y), 1.12 - radius, x - 0.9], axis=0))[None]

    scan = scan_piece(ribbed_ball, np.zeros((3, 1)), 3.0)
    assert np.linalg.norm(scan.surface, axis=0).max() > 1.1
    mesh = faceted.facets_of(scan, 4 / 3 * np.pi).mesh
    assert distances(mesh, scan.surface).max() < DISTANCE_TOLERANCE * scan.diagonal


@pytest.mark.slow
def test_facets_follow_a_tail_that_goes_on_past_the_grid(monkeypatch):
    monkeypatch.setattr(faceted, "_GRIDS", ())

    def ball(points):
        return (1 - np.linalg.norm(points, axis=0))[None]

    def tailed_ball(points):
        """With a tail that the scan of the ball knows nothing of."""
        x, y, z = points
        return np.maximum(ball(points), np.min([0.08 - np.hypot(y, z), x, 1.45 - x], axis=0))

    volume = 4 / 3 * np.pi + np.pi * 0.08**2 * 0.45
    mesh = faceted.facets_of(replace(scan_piece(ball, np.zeros((3, 1)), 3.0), field=tailed_ball), volume).mesh
    assert mesh.bounds[1, 0] == pytest.approx(1.45, abs=0.02)
