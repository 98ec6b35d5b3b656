"""Kinematics and synthesis, against the paper's figures, finite differences and the general machine model."""

import numpy as np
import pytest

from reachcad.geometry import InputError, machine_from_dict
from reachcad.geometry.orthoglide import Bounds, Orthoglide, critical_points, design_orthoglide, thresholds
from reachcad.geometry.orthoglide.synthesis import fitted_cube

PAPER = Bounds((0.5, 2))


def grid(low, high, count):
    return low + (high - low) * np.mgrid[:count, :count, :count].reshape(3, -1).T / (count - 1)


def svd_factors(machine, points):
    return 1 / np.linalg.svd(machine.inverse_jacobian(points), compute_uv=False)


def sampled_range(rod, limits, keep=lambda sliders: np.ones(len(sliders), bool)):
    """The factors over a dense grid of slider values, by the general model's Jacobian."""
    sliders = np.exp(grid(*np.log(limits), 33))
    sliders = sliders[(np.diff(sliders) >= 0).all(1)]  # The others are mirror images.
    points = Orthoglide(rod).direct(sliders[keep(sliders)])
    factors = svd_factors(machine_from_dict(Orthoglide(rod).tables(limits)), points)
    return factors.min(), factors.max()


def test_eight_branches_and_two_assemblies_close_the_loops():
    model = Orthoglide(300)
    points = np.random.default_rng(0).uniform(-170, 170, (200, 3))
    every = np.array([model.inverse(points, branch) for branch in model.BRANCHES])
    assert len(np.unique(every[:, 0], axis=0)) == 8
    for sliders in every:
        joints = sliders[:, :, None] * np.eye(3)
        near, far = model.direct(sliders, -1), model.direct(sliders, 1)
        for position in (points, near, far):
            assert np.linalg.norm(position[:, None] - joints, axis=2) == pytest.approx(300)
        side = (points / sliders).sum(1) > 1
        assert np.where(side[:, None], far, near) == pytest.approx(points, abs=1e-6)
    assert model.direct([300, 300, 300], 1)[0] == pytest.approx([200, 200, 200])
    assert np.isnan(model.direct([400, 400, 400])).all()
    assert np.isnan(model.inverse([0, 250, 250])[0]).tolist() == [True, False, False]


@pytest.mark.parametrize("branch", Orthoglide.BRANCHES)
def test_jacobians_match_finite_differences(branch):
    model, points = Orthoglide(2), np.random.default_rng(1).uniform(-0.5, 0.5, (20, 3))
    steps = [model.inverse(points + step, branch) - model.inverse(points - step, branch) for step in 1e-6 * np.eye(3)]
    numeric = np.stack(steps, -1) / 2e-6
    assert model.inverse_jacobian(points, branch) == pytest.approx(numeric, abs=1e-7)
    assert model.jacobian(points, branch) == pytest.approx(np.linalg.inv(numeric), abs=1e-6)
    assert model.transmission(points, branch)[:, ::-1] == pytest.approx(np.linalg.svd(np.linalg.inv(numeric))[1])


def test_singularities_of_table_1():
    serial, parallel = Orthoglide(7).singularities(7 * np.outer([-(3**-0.5), 0, 6**-0.5, 0.5, 2**-0.5], np.ones(3)))
    assert parallel.tolist() == [True, False, True, False, False]
    assert serial.tolist() == [False, False, False, False, True]


def test_table_4_to_its_printed_digits():
    printed = [
        "1.553 0.634 1.919 1.285 0.7782 0.500 2.000 singularity",
        "1.704 0.696 2.009 1.313 0.7618 0.500 2.000 0.500 2.158",
        "1.764 0.789 2.079 1.290 0.7752 0.518 1.869 0.518 2.000",
    ]
    for design, row in zip(design_orthoglide(1, PAPER), printed, strict=True):
        low, high = design.limits
        outside = "singularity" if design.singular else "{:.3f} {:.3f}".format(*design.transmission_in_limits)
        inside = "{:.3f} {:.3f}".format(*design.transmission_in_cube)
        assert (
            f"{design.rod:.3f} {low:.3f} {high:.3f} {high - low:.3f} {1 / (high - low):.4f} {inside} {outside}" == row
        )


def test_the_prototype_and_its_encoder_offsets():
    designs = design_orthoglide(200, PAPER)
    first = designs[0]
    assert [round(design.rod, 1) for design in designs] == [310.6, 340.9, 352.8]
    assert np.round([*first.limits, first.software_limit], 1).tolist() == [126.8, 383.8, 1098.1]
    assert [design.software_limit for design in designs[1:]] == [None, None]
    assert np.round(first.transmission_in_limits, 2).tolist() == [0.5, 2.16]
    assert [round(first.transmission_with_offset(offset)[1], 2) for offset in (5, 10)] == [2.42, 3.42]
    assert first.transmission_with_offset(20) is first.transmission_with_any_sign(-20) is None
    model, offsets = Orthoglide(first.rod), [4, -7, 2]
    factors = svd_factors(first.machine(), model.direct(model.inverse(grid(*first.cube, 15)) + offsets))
    assert first.transmission_with_offset(offsets) == pytest.approx((factors.min(), factors.max()), rel=1e-3)


def test_thresholds():
    assert np.round(thresholds(), 4).tolist() == [0.5387, 0.1093, 0.2240]
    above, below = (thresholds().reciprocal_bound + step for step in (1e-4, -1e-4))
    assert design_orthoglide(1, Bounds((above, 1 / above)))[1].meets_bounds_everywhere
    assert not design_orthoglide(1, Bounds((below, 1 / below)))[1].meets_bounds_everywhere


@pytest.mark.parametrize("limits", [(5, 101), (17, 122), (45, 118), (95, 110)])
def test_critical_points_and_global_factors_match_a_numerical_svd(limits):
    machine, points = machine_from_dict(Orthoglide(100).tables(limits)), critical_points(100, limits)
    assert len(points) == 6
    for name, point in points.items():
        sliders = machine.solve(point.position).actuators[0]
        assert point.sliders == pytest.approx(sliders)
        assert np.isclose(sliders, limits[name[1] == "+"]).sum() == {"Q": 3, "R": 2, "S": 1}[name[0]]
        assert point.transmission == pytest.approx(svd_factors(machine, point.position)[0])
    low, high = Orthoglide(100).global_transmission(limits)
    critical = np.array([point.transmission for point in points.values()])
    assert (low, high) == pytest.approx(sampled_range(100, limits), rel=2e-3)
    assert high == pytest.approx(critical.max())
    if limits[0] > 30:
        assert low == pytest.approx(critical.min())
    else:  # The worst point is then beside R- or S-.
        assert 0.97 * critical.min() < low < critical.min()


def random_bounds():
    random = np.random.default_rng(5)
    cases = [Bounds((random.uniform(0.2, 0.98), 1 + 10 ** random.uniform(-1.5, 1.3))) for _ in range(14)]
    cases += [Bounds((mu, 1 / mu)) for mu in random.uniform(0.05, 0.95, 4)]
    cases += [Bounds(condition=1 + 10 ** random.uniform(-1, 1.5)) for _ in range(4)]
    cases += [Bounds(manipulability=random.uniform(0.02, 0.98)) for _ in range(4)]
    extremes = [(0.01, 100), (1e-9, 1e9), (0.999, 1.001), (0.99, 1000), (0.001, 1.01), (0.66, 100)]
    return [*cases, *map(Bounds, extremes), Bounds((0.4, 3), 4, 0.6)]


def keeps(bounds, factors):
    low, high = bounds.transmission or (0, np.inf)
    room = 1 + 1e-8
    return bool(
        factors.min() * room >= low
        and factors.max() <= high * room
        and (factors.max(1) / factors.min(1)).max() <= (bounds.condition or np.inf) * room
        and (1 / factors.prod(1)).min() * room >= (bounds.manipulability or 0)
    )


@pytest.mark.parametrize("bounds", random_bounds(), ids=str)
def test_every_design_keeps_its_promises(bounds):
    designs = design_orthoglide(150, bounds)
    assert designs[0].rod <= designs[1].rod <= designs[2].rod
    assert designs[2].meets_bounds_everywhere and not designs[1].singular
    for design in designs:
        machine, rod = design.machine(), design.rod
        assert design.cube[1] - design.cube[0] == pytest.approx(150)
        points = np.vstack([grid(*design.cube, 13), np.random.default_rng(2).uniform(*design.cube, (2000, 3))])
        factors, solution = svd_factors(machine, points), machine.solve(points)
        assert keeps(bounds, factors)
        assert solution.reachable.all()
        assert (solution.actuators.min(), solution.actuators.max()) == pytest.approx(design.limits, abs=0.004 * rod)
        assert design.transmission_in_cube == pytest.approx((factors.min(), factors.max()), rel=1e-3)

        def allowed(sliders, design=design, rod=rod):
            flatness = ((sliders**2).sum(1) - 4 * rod**2) * (sliders**-2.0).sum(1)
            within = sliders.sum(1) <= (design.software_limit or np.inf) * (1 + 1e-9)
            return within & (flatness <= (design.flatness_limit or np.inf) + 1e-9)

        assert allowed(solution.actuators).all()
        assert design.singular == bool(np.isnan(Orthoglide(rod).direct([design.limits[1]] * 3)).any())
        low, high = sampled_range(rod, design.limits, allowed)
        least, greatest = design.transmission_in_limits
        assert least <= low * (1 + 1e-6) and high <= greatest * (1 + 1e-6)
        if not design.singular:
            assert (low, high) == pytest.approx((least, greatest), rel=0.01)
        if design.meets_bounds_everywhere:
            assert keeps(bounds, svd_factors(machine, Orthoglide(rod).direct(grid(*design.limits, 15))))


@pytest.mark.parametrize("bounds", [Bounds((0.7, 4)), Bounds(condition=3), Bounds(manipulability=0.7)], ids=str)
def test_neither_end_of_the_q_axis_could_go_further(bounds):
    design = design_orthoglide(1, bounds)[0]
    for end in design.cube:
        assert not keeps(bounds, svd_factors(design.machine(), [1.0001 * end] * 3))


def test_a_cube_that_breaks_the_bounds_is_shrunk():
    assert fitted_cube(PAPER, -0.5, 0.1) == pytest.approx((-(6**-0.5), 0.2 * 6**-0.5))


@pytest.mark.parametrize(
    "call",
    [
        lambda: Bounds(),
        lambda: Bounds((float("nan"), 2)),
        lambda: design_orthoglide(float("nan"), PAPER),
        lambda: design_orthoglide(-1, PAPER),
        lambda: design_orthoglide(1, PAPER)[0].transmission_with_offset([1, 2]),
        lambda: Orthoglide(0),
        lambda: Orthoglide(1).inverse([0, 0, 0], (1, 0, 1)),
        lambda: Orthoglide(1).direct([1, 1, 1], 0),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(InputError):
        call()
