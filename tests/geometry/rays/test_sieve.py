import numpy as np
import pytest
from machines import example, machine, strut

from reachcad.geometry import measure_workspace, tilts
from reachcad.geometry.model.constraints import Constraint
from reachcad.geometry.model.limit import Limit
from reachcad.geometry.model.region import Region
from reachcad.geometry.rays.lines import clip_segments


@pytest.fixture(scope="module")
def piece():
    return measure_workspace(example("li-universal"), tilts(5, 6), tolerance=1e-2).pieces[0]


def segments(fan, length):
    random = np.random.default_rng(0)
    starts, vectors = fan.axes @ random.uniform(-1, 1, (2, 3, 400))
    vectors[:2, :20] = 0
    return fan.centre[:, None] + starts, length * vectors


@pytest.mark.parametrize("length", [0.4, 4], ids=["short", "leaving the grid"])
def test_a_sieve_changes_no_span(piece, length):
    assert piece.scan.sieve.pays
    lines = segments(piece.scan.fan, length)
    sifted, plain = (clip_segments(piece.region, *lines, sieve=sieve) for sieve in (piece.scan.sieve, None))
    assert (plain.rows >= 0).sum() > 20
    assert np.array_equal(sifted.curve, plain.curve)
    assert np.allclose(sifted.ends, plain.ends, rtol=0, atol=1e-8)
    assert np.array_equal(sifted.rows, plain.rows)


def test_the_rows_that_it_keeps_leave_the_same_region(piece):
    rows, fan = piece.scan.sieve.rows, piece.scan.fan
    points = fan.centre[:, None] + fan.axes @ np.random.default_rng(0).uniform(-1.5, 1.5, (3, 10_000))
    assert len(rows) < len(piece.region.rows) / 2
    assert np.array_equal(piece.region.keeping(rows).least(points) > 0, piece.region.least(points) > 0)
    assert set(piece.scan.hits[1]) <= set(rows)


def test_a_cavity_far_smaller_than_a_cell_is_kept():
    shell = [strut(200, 300, base=base) for base in ([150, 0, 0], [-75, 130, 0], [-75, -130, 0])]
    spare = strut(0.05, 900, base=[11, -7, 213])
    piece = measure_workspace(machine([0, 0, 200], *shell, spare), tilts(5, 4), tolerance=1e-2).pieces[0]
    start, vector = np.array([[11.0], [-7], [203]]), np.array([[0.0], [0], [20]])
    assert any(piece.region.rows[row][:2] == (3, 0) for row in piece.scan.sieve.rows)
    (some,) = piece.scan.sieve.sift(start, vector)
    assert some.margins(np.array([0]), start + vector / 2).min() == pytest.approx(-0.05)


@pytest.mark.parametrize("name", ["servo-rod-ends", "li-offset", "reachy-mini"])
def test_any_rows_of_many_orientations_are_those_of_each_alone(name):
    region = Region.of(example(name), tilts(5, 3))
    random = np.random.default_rng(0)
    region = region.keeping(random.permutation(len(region.rows))[:30])
    points = region.machine.home[:, None] + random.normal(size=(3, 3000)) * 60
    for rows, alone in region.by_orientation:
        assert np.allclose(region(points)[rows], alone(points), rtol=0, atol=1e-8)


class Ceiling(Limit):
    constraint = Constraint(None, "ceiling", "mm")

    def margin(self, at):
        return 310 - at.positions[2]


def test_a_limit_of_the_whole_machine_always_counts():
    lowered = example("li-universal").limited_by(Ceiling())
    piece = measure_workspace(lowered, tilts(5, 4), tolerance=1e-2).pieces[0]
    points, rows = piece.scan.hits
    assert piece.scan.sieve.pays
    on_ceiling = np.array([piece.region.further(row) is not None for row in rows])
    assert on_ceiling.any()
    assert np.array_equal(on_ceiling, points[2] > 310 - 1e-4)
