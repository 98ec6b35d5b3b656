import numpy as np
import pytest

from reachcad.examples import compare_joints
from reachcad.geometry import measure_workspace


@pytest.mark.parametrize(("joint", "volume"), [("Universal", 1791010), ("Offset, 10 mm", 5813890)])
def test_the_machines_have_the_reference_volumes(joint, volume):
    machine = compare_joints.struts(compare_joints.JOINTS[joint]).machine()
    assert measure_workspace(machine, tolerance=1e-3).volume == pytest.approx(volume, rel=1e-3)


@pytest.mark.parametrize("joint", compare_joints.JOINTS.values())
def test_the_sliders_stand_at_the_papers_height(joint):
    np.testing.assert_allclose(compare_joints.sliders(joint).machine().home, [0, 0, 121], atol=1e-5)
