"""Signed distances between simple shapes, against a search over directions that shares nothing with them."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from reachcad.geometry.basics.arrays import sphere_points, unit
from reachcad.geometry.distances.shapes import Box, Cylinder, Sphere

SHAPES = [Box(np.array([30.0, 14, 8])), Cylinder(np.array([24.0, 24, 10])), Sphere(np.full(3, 12.0))]
COUNT = 40


def support(shape, normals):
    x, y, z = np.abs(normals)
    a, b, c = shape.size / 2
    return {Box: a * x + b * y + c * z, Cylinder: a * np.hypot(x, y) + c * z, Sphere: a}[type(shape)]


def searched(gap):
    """The widest gap along any direction, for each placement: a lower bound that comes within about 1e-3."""
    random = np.random.default_rng(0)
    normals = np.repeat(sphere_points(3000)[..., None], COUNT, 2)
    for spread in np.geomspace(0.2, 1e-6, 50):
        best = np.take_along_axis(normals, gap(normals).argmax(0)[None, None], 1)
        normals = np.concatenate([best, unit(best + spread * random.normal(size=(3, 200, COUNT)))], 1)
    return gap(normals).max(0)


def placements(tilt):
    random = np.random.default_rng(1)
    turns = Rotation.from_rotvec(tilt * random.normal(size=(COUNT, 3))).as_matrix().transpose(1, 2, 0)
    return random.normal(size=(3, COUNT)) * [[18], [14], [9]], turns


def assert_true(found, expected, bound):
    assert (found >= expected - 1e-9).all()
    assert np.median(found - expected) < 1e-3
    assert np.quantile(found - expected, 0.9) < 0.05  # The search may end on a lesser peak.
    assert (found < 0).any() and (found > 1).any()
    assert np.where(found < 1, np.abs(bound - found) < 1e-12, (bound >= 1) & (bound <= found + 1e-12)).all()


@pytest.mark.parametrize("tilt", [0, 1e-3, 2])
@pytest.mark.parametrize(("fixed", "moving"), list(combinations_with_replacement(SHAPES, 2)))
def test_two_shapes(fixed, moving, tilt):
    centres, turns = placements(tilt)

    def gap(n):
        return (n * centres[:, None]).sum(0) - support(fixed, n) - support(moving, np.einsum("ijn,ikn->jkn", turns, n))

    found, bound = (fixed.to_shape(moving, centres, turns, within) for within in (np.inf, 1.0))
    assert_true(found, searched(gap), bound)


@pytest.mark.parametrize("tilt", [0, 2])
@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize("shape", SHAPES[:2])
def test_a_line_is_negative_inside_and_true_outside(shape, axis, tilt):
    centres, turns = placements(tilt)
    centres, arms = centres * 0.6, 15 * turns[:, axis]

    def gap(n):
        return (n * centres[:, None]).sum(0) - support(shape, n) - np.abs((n * arms[:, None]).sum(0))

    found, bound = (shape.to_segments(centres, arms, within) for within in (np.inf, 1.0))
    assert_true(found, searched(gap), bound)


@pytest.mark.parametrize("tilt", [0, 1e-7, 1e-3, 2])
@pytest.mark.parametrize("moving", SHAPES[:2])
def test_a_point_off_the_contact_along_its_normal_is_exactly_so_far(moving, tilt):
    fixed, random = Cylinder(np.array([40.0, 40, 6])), np.random.default_rng(2)
    turns = Rotation.from_rotvec(tilt * random.normal(size=(1500, 3))).as_matrix().transpose(1, 2, 0)
    normals = random.normal(size=(3, 1500))
    normals[:2, :400] *= tilt + 1e-9
    edge = turns[:, 2, 1000:]
    normals[:, 1000:] -= (normals[:, 1000:] * edge).sum(0) * edge
    normals = unit(normals)

    def farthest(shape, n):
        corner = np.sign(n) * shape.half[:, None]
        return corner if isinstance(shape, Box) else np.vstack([shape.half[0] * unit(n[:2]), corner[2:]])

    own = farthest(moving, np.einsum("ijn,in->jn", turns, normals))
    own[2, 1000:] *= 0.3
    contact = farthest(fixed, normals) + np.einsum("ijn,jn->in", turns, own)
    for gap in (0, 1e-6, 0.5):
        assert fixed.to_shape(moving, contact + gap * normals, turns, np.inf) == pytest.approx(gap, abs=1e-10)


@pytest.mark.parametrize("shape", SHAPES[:2], ids=["box", "cylinder"])
def test_a_segment_is_clear_just_where_one_of_its_smooth_gaps_is_positive(shape):
    middle, arm = np.random.default_rng(2).normal(size=(2, 3, 20_000)) * 12
    clear = shape.to_segments(middle, arm, np.inf) > 0
    gaps = shape.beside_segments(middle, arm)
    assert np.array_equal(gaps.max(0) > 0, clear)
    needed = (gaps > 0) & ((gaps > 0).sum(0) == 1)
    assert len(gaps) == shape.sides and needed.any(1).all()
