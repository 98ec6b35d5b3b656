"""Queries of a mesh, against closed forms for boxes."""

import numpy as np
import pytest
import trimesh

from reachcad.geometry.fitting.mesh import SKEW, Triangles

POINTS, WAY = np.random.default_rng(0).uniform(-3, 3, (3, 4000)), SKEW[:, 2:]


def box(centre=(0, 0, 0), half=(1, 1, 1)):
    return trimesh.creation.box(2 * np.array(half)).apply_translation(centre)


def depths(points, centre=(0, 0, 0)):
    """Inside a cube of side 2."""
    excess = np.abs(points - np.array(centre)[:, None]) - 1
    return -np.linalg.norm(excess.clip(0), axis=0) - excess.max(0).clip(None, 0)


def stretch(points, centre=(0, 0, 0), half=(1, 1, 1)):
    """Where each line enters a box and leaves it; both are where it would enter, if it misses."""
    middle, reach = (np.array(centre)[:, None] - points) / WAY, np.array(half)[:, None] / WAY
    first = (middle - reach).max(0)
    return first, np.maximum((middle + reach).min(0), first)


def lengths(mesh, points):
    line, first, last = Triangles(mesh.vertices, mesh.faces).chords(points)
    return np.bincount(line, last - first, points.shape[1])


def test_unwelded_triangles_with_cracks_between_them():
    corners = box().subdivide().triangles
    corners = corners + 1e-3 * (corners.mean(1, keepdims=True) - corners)
    body = Triangles(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
    points = np.hstack([POINTS, POINTS / 3, np.array([[0.0], [0], [1]]) - WAY / 2])  # The last one's ray meets a crack.
    true = depths(points)
    assert body.nearest(points)[0] == pytest.approx(np.abs(true), abs=1e-3)
    assert (body.contains(points) == (true > 0))[np.abs(true) > 0.01].all()


def test_bodies_that_overlap_count_once():
    centres = np.array([[0, 0, 0], [0.7, 0.5, 0.9]])
    mesh = trimesh.util.concatenate([box(centre) for centre in centres])
    body = Triangles(mesh.vertices, mesh.faces)
    assert (body.contains(POINTS) == np.any([depths(POINTS, centre) > 0 for centre in centres], axis=0)).all()
    (a, b), (c, d) = (stretch(POINTS, centre) for centre in centres)
    assert lengths(mesh, POINTS) == pytest.approx(b - a + d - c - (np.minimum(b, d) - np.maximum(a, c)).clip(0))
    assert body.anchors.shape == (3, 2)


def test_lines_through_many_foils_far_from_the_origin():
    foils = [((500, 700, 900 + z), (50, 50, 1e-5)) for z in range(7)]
    points = POINTS + np.array([[500], [700], [900]]) - 1000 * WAY
    true = sum(np.diff(stretch(points, *foil), axis=0)[0] for foil in foils)
    assert lengths(trimesh.util.concatenate([box(*foil) for foil in foils]), points) == pytest.approx(true, rel=1e-5)


def test_a_triangle_with_no_width_is_its_sides():
    along = np.array([0.3, 0.7, 0.1]) / np.linalg.norm([0.3, 0.7, 0.1])
    body, places = Triangles(np.outer([0.1, 0.7, 1.3], along), np.array([[0, 1, 2]])), np.linspace(-5, 5, 999)
    assert body.nearest(np.outer(along, places))[0] == pytest.approx((np.abs(places - 0.7) - 0.6).clip(0), abs=1e-9)


def test_beyond_a_limit_the_point_is_still_on_the_surface():
    (found, feet), true = Triangles(box().vertices, box().faces).nearest(POINTS, 1), np.abs(depths(POINTS))
    assert found[true < 1] == pytest.approx(true[true < 1])
    assert (found[true > 1] > 1).all()
    assert depths(feet) == pytest.approx(0, abs=1e-12)
