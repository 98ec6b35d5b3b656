import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from reachcad.geometry import InputError, Torus, intersect_torus_circles

X, Y, Z = np.eye(3)
RING = Torus(0 * X, Z, 5 * X, 2 * X, 2 * Z)


def on_circle(centre, first, second, u):
    return centre + np.multiply.outer(np.cos(u), first) + np.multiply.outer(np.sin(u), second)


def searched(torus, circle):
    """The crossings' angles, by least squares on the torus's two angles and the circle's, from a grid."""

    def miss(angles):
        u, v, w = angles.T
        own = on_circle(torus.centre, torus.first, torus.second, u) - torus.origin
        turned = Rotation.from_rotvec(np.multiply.outer(v, torus.axis)).apply(own)
        return torus.origin + turned - on_circle(*circle, w)

    grid = np.mgrid[:20, :20, :20].reshape(3, -1).T * np.pi / 10
    roots = []
    for start in grid[np.argsort(np.linalg.norm(miss(grid), axis=1))[:60]]:
        found = least_squares(miss, start, method="lm", xtol=1e-14, ftol=1e-14, max_nfev=100)
        w = np.angle(np.exp(1j * found.x[2]))
        if found.cost < 1e-20 and all(abs(w - root) > 1e-6 for root in roots):
            roots.append(w)
    return sorted(roots)


def random_circle(random, radius):
    first, second, _ = Rotation.random(rng=random).as_matrix() * radius
    return random.normal(size=3), first, second


def angles_of(torus, *circle):
    angles = intersect_torus_circles(torus, *circle).angles[0]
    return angles[~np.isnan(angles)]


@pytest.mark.parametrize("mounting", ["general", "flat ring", "ring of a sphere", "nearly flat"])
def test_against_a_root_search(mounting):
    random, counts = np.random.default_rng(1), []
    for _ in range(8):
        torus = {
            "general": Torus(random.normal(size=3), Rotation.random(rng=random).apply(Z), *random_circle(random, 2)),
            # The two that the paper excludes: the circle's own axis is parallel to the torus's, or meets it.
            "flat ring": Torus(0 * X, Z, 2 * X, 1.5 * X, 1.5 * Y),
            "ring of a sphere": Torus(0 * X, Z, 2 * X, 1.5 * Y, 1.5 * Z),
            "nearly flat": Torus(0 * X, Z, 2 * X, 1.5 * X, 1.5 * (Y + 1e-3 * Z) / np.hypot(1, 1e-3)),
        }[mounting]
        circle = random_circle(random, 2.5)
        expected = searched(torus, circle)
        assert angles_of(torus, *circle) == pytest.approx(expected, abs=1e-7)
        counts.append(len(expected))
    assert max(counts) >= 2


def test_many_circles_at_once_give_points_on_both():
    random = np.random.default_rng(2)
    circles = np.array([random_circle(random, 5) for _ in range(500)])
    cuts = intersect_torus_circles(RING, *circles.swapaxes(0, 1))

    def level(points):
        return np.hypot(np.hypot(points[..., 0], points[..., 1]) - 5, points[..., 2]) - 2

    assert np.nanmax(np.abs(level(cuts.points))) < 1e-9
    inside = np.array([level(on_circle(*circle, np.linspace(0, 2 * np.pi, 5000))) < 0 for circle in circles])
    assert (~np.isnan(cuts.angles)).sum(1).tolist() == np.diff(inside).sum(1).tolist()


def test_a_crossing_at_half_a_turn():
    cuts = intersect_torus_circles(RING, 5 * X + Y * 0 + 5 * Z, 3 * Z, 3 * X)
    assert abs(cuts.angles[0, 0]) == pytest.approx(np.pi, abs=1e-6)
    assert cuts.points[0, 0] == pytest.approx([5, 0, 2], abs=1e-5)
    angles = angles_of(RING, 5 * X, 2 * X, 2 * (Y + Z) / 2**0.5)
    assert np.abs(np.abs(angles) - np.pi).min() < 1e-6
    crossing = intersect_torus_circles(RING, 7 * X + 3 * Z, 3 * Z, 3 * X)
    assert np.nanmin(np.linalg.norm(crossing.points[0] - 7 * X, axis=1)) < 1e-12


@pytest.mark.parametrize(("gap", "count"), [(1e-5, 0), (0, 1), (-1e-5, 2)])
def test_a_tangency_is_one_point(gap, count):
    assert len(angles_of(RING, (10 + gap) * X, 3 * Y, 3 * X)) == count


@pytest.mark.parametrize(("radius", "height", "contained"), [(7, 0, True), (5, 2, True), (5, 0, False), (8, 1, False)])
def test_a_coaxial_circle_is_in_the_torus_or_misses_it(radius, height, contained):
    cuts = intersect_torus_circles(RING, height * Z, radius * X, radius * Y)
    assert cuts.contained.tolist() == [contained]
    assert np.isnan(cuts.angles).all()


@pytest.mark.parametrize("circle", [(X, X, X), (X, X, 2 * Y), (X, 0 * X, 0 * Y), (X * np.nan, X, Y), (X[:2], X, Y)])
def test_vectors_that_make_no_circle(circle):
    with pytest.raises(InputError, match="circles"):
        intersect_torus_circles(RING, *circle)


@pytest.mark.parametrize("radius", [1, 0.05, 0.005])
def test_a_large_circle_passes_twice_through_a_tiny_ball(radius):
    x, y, z = np.eye(3)
    for turn in np.linspace(0.1, 6, 20):
        middle = (180 + radius / 2) * (np.cos(turn) * x + np.sin(turn) * y)
        cuts = intersect_torus_circles(Torus(middle, z, middle, radius * x, radius * z), [0, 0, 0], 180 * x, 180 * y)
        assert np.linalg.norm(cuts.points[0, :2] - middle, axis=1) == pytest.approx([radius] * 2, rel=1e-4)
        assert np.isnan(cuts.angles[0, 2:]).all()
