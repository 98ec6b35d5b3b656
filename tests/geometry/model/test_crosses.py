import numpy as np
import pytest

from reachcad.geometry.basics.arrays import frame_about, unit
from reachcad.geometry.joints.crosses import rod_between
from reachcad.geometry.joints.joint import Joint, across


@pytest.mark.parametrize("offsets", [(10, 10), (0.01, 30), (40, 2)])
def test_each_cross_points_along_the_rod(offsets):
    random = np.random.default_rng(0)
    base = Joint(frame_about(np.array([0.2, 0.1, 1])), (), offsets[0])
    gap, shaft = 300 * unit(random.normal(size=(3, 5000))), unit(random.normal(size=(3, 5000)))
    rod = rod_between(gap, base, offsets[1], shaft, settled=3e-11)
    # Along a shaft, a cross may point anywhere.
    clear = np.maximum(np.abs((unit(gap) * shaft).sum(0)), np.abs(base.frame[:, 0] @ unit(gap))) < 0.95
    whole = offsets[0] * across(rod, base.frame[:, :1]) + rod + offsets[1] * across(rod, shaft)
    assert np.abs(whole - gap)[:, clear].max() < 1e-10
    assert np.isfinite(rod).all()
