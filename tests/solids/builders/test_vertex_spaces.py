"""One crank's vertex space, in each case of Bonev and Gosselin's section 3.1."""

import numpy as np
import pytest
from machines import cone, crank, example, machine
from scipy.stats import qmc

from reachcad.geometry import EmptyWorkspaceError
from reachcad.solids import build_vertex_spaces

CONES = {
    "no cone": None,
    "cone within the branch": cone(30, [0.2, -1, 0.3]),
    "cone across the branch": cone(50, [0.3, -0.4, 1]),
    "cone around the branch": cone(130, [0.1, -1, 0.2]),
    "cone on the branch's rim": cone(90, [0, -1, 0]),
}


@pytest.mark.parametrize("limits", [None, [-50, 80]], ids=["free", "limited"])
@pytest.mark.parametrize("rod", [25, 100], ids=["short rod", "long rod"])
@pytest.mark.parametrize("joint", CONES)
def test_a_vertex_space_against_sampling(joint, rod, limits):
    leg = crank(40, rod) | {key: value for key, value in (("limits", limits), ("base_joint", CONES[joint])) if value}
    (space,) = build_vertex_spaces(alone := machine([40, -0.8 * rod, 0.6 * rod], leg))
    side = 2 * (40 + rod)
    points = (qmc.Sobol(3, rng=0).random_base2(19) - 0.5) * side
    assert space.exact
    assert space.volume == pytest.approx(alone.solve(points).reachable.mean() * side**3, rel=0.01)


def test_a_cone_on_the_other_branch_leaves_nothing():
    with pytest.raises(EmptyWorkspaceError, match="leg 1"):
        build_vertex_spaces(machine([40, -80, 60], crank(40, 100, base_joint=cone(30, [0, 1, 0]))))


@pytest.mark.slow
def test_the_workspace_is_inside_every_vertex_space():
    head = example("reachy-mini")
    spaces = build_vertex_spaces(head)
    assert [space.method for space in spaces] == ["boolean"] * 6
    points = head.home + np.random.default_rng(0).uniform(-60, 50, (25, 3))
    inside = [all(space.solid.isInside(tuple(point)) for space in spaces) for point in points]
    assert inside == head.solve(points).reachable.tolist()
    assert 0 < sum(inside) < 25
