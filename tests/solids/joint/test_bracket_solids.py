"""The joint's CAD parts, its workspace surface, and the curve against collision."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brackets import AWKWARD, COMPACT, TABLE_V, UNCOVERED, WIDE, population
from scipy.spatial.transform import Rotation

from reachcad.geometry.basics.errors import CertificateError
from reachcad.geometry.bracket import Bracket
from reachcad.solids.joint.check import check_joint
from reachcad.solids.joint.parts import joint_parts, laid_out, overlapping
from reachcad.solids.joint.surface import area_of, joint_surface


@pytest.mark.parametrize("joint", [*(row[0] for row in TABLE_V), UNCOVERED, *AWKWARD.values(), *population(5)], ids=str)
def test_curve_agrees_with_collision(joint):
    assert math.degrees(check_joint(joint, rays=8).deviation) < 0.02


def test_check_refuses_a_wrong_curve(monkeypatch):
    wrong = replace(COMPACT, offset=0.03).arcs()
    monkeypatch.setattr(Bracket, "arcs", lambda _: wrong)
    with pytest.raises(CertificateError, match="degrees from the computed curve"):
        check_joint(COMPACT)


@pytest.mark.parametrize("joint", [replace(WIDE, offset=5), replace(COMPACT, offset=10), UNCOVERED], ids=str)
def test_drilled_parts_are_free_inside_the_curve_and_collide_outside(joint):
    for arc in joint.arcs():
        pose = arc(np.array([0.6]))[:, 0] * (-1, 1)
        assert overlapping(joint_parts(joint, *pose * 0.999)) == []
        assert ("lower_bracket", "upper_bracket") in overlapping(joint_parts(joint, *pose * 1.005))


def test_cross_limit_is_where_the_exact_parts_meet():
    joint = replace(WIDE, offset=80)
    limit = check_joint(joint, rays=2).cross_limit
    assert overlapping(joint_parts(joint, limit - 0.002)) == []
    assert overlapping(joint_parts(joint, limit + 0.01)) == [("lower_bracket", "cross")]
    assert check_joint(WIDE, rays=2).cross_limit is None


def test_bracket_volume_clearance_and_pose():
    parts = joint_parts(replace(WIDE, offset=5), 0.4, -0.7, clearance=0.3, shaft=6)
    volume = 35 * 15 * 8 + 10 * (15 * 22 + math.pi * 7.5**2 / 2 - math.pi * 3.3**2)
    height = parts["lower_bracket"].Center().z
    centre = Rotation.from_euler("x", 0.4).apply(
        np.add([0, 0, 5], Rotation.from_euler("y", -0.7).apply([0, 0, -height]))
    )
    assert parts["upper_bracket"].Center().toTuple() == pytest.approx(centre)
    for name in ("lower_bracket", "upper_bracket"):
        assert parts[name].Volume() == pytest.approx(volume)
        assert parts[name].distance(parts["cross"]) == pytest.approx(0.3)


@pytest.mark.parametrize("offset", [0, 5])
def test_kit_is_the_same_cross_in_pieces(offset):
    joint = replace(WIDE, offset=offset)
    kit = joint_parts(joint, 0.3, 0.2, kit=True)
    pieces = sum(part.Volume() for name, part in kit.items() if "bracket" not in name)
    assert pieces == pytest.approx(joint_parts(joint)["cross"].Volume())
    boxes = [part.BoundingBox() for part in laid_out(kit).values()]
    assert [box.zmin for box in boxes] == pytest.approx([0] * 7, abs=1e-6)
    assert all(boxes[i].xmax < boxes[i + 1].xmin for i in range(6))
    assert [box.zlen for box in boxes[:3:2]] == pytest.approx([37.5, 37.5])


def test_compact_surface_has_the_area_of_a_torus_patch():
    most = math.radians(41.593)
    area = 2 * most * 50 * (10 * 2 * most + 50 * 2 * math.sin(most))
    assert area_of(joint_surface(replace(COMPACT, offset=10), 50).wrapped) == pytest.approx(area, rel=1e-4)


def test_wide_surface_lies_on_the_torus_and_has_a_tip_past_each_pinch():
    surface = joint_surface(replace(WIDE, offset=5), 60)
    assert len(surface.Faces()) == 3
    x, y, z = np.array([edge.positionAt(0.3).toTuple() for edge in surface.Edges()]).T
    tubes = [np.hypot(x, np.hypot(y, z) + side) for side in (5, -5)]
    assert np.abs(np.subtract(tubes, 60)).min(0).max() < 1e-4
