import numpy as np

from reachcad.geometry.boundary.curves import polyline_distances


def test_distances_to_polylines_are_those_to_the_nearest_segment():
    random = np.random.default_rng(0)
    lines = [
        1e4 + np.cumsum(random.normal(size=(3, count)) * random.lognormal(0, 2, count), axis=1)
        for count in (2, 40, 300)
    ]
    points = np.hstack(lines) + random.normal(size=(3, 342)) * random.lognormal(0, 3, 342)
    starts, steps = np.hstack([line[:, :-1] for line in lines]), np.hstack([np.diff(line) for line in lines])
    offsets = points[..., None] - starts[:, None]
    along = np.clip((offsets * steps[:, None]).sum(0) / (steps * steps).sum(0), 0, 1)
    expected = np.linalg.norm(offsets - along * steps[:, None], axis=0).min(1)
    assert np.allclose(polyline_distances(points, lines, 0), expected, rtol=0, atol=1e-9)
