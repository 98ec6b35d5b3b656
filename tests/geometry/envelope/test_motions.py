from dataclasses import replace

import numpy as np
import pytest
from machines import example, machine, strut
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

from reachcad.geometry import EmptyWorkspaceError, check_poses, from_rpy
from reachcad.geometry.envelope.choosing import movers_of
from reachcad.geometry.envelope.motion import Goal, toward
from reachcad.geometry.envelope.programs import least_steps
from reachcad.geometry.envelope.requests import motion_of
from reachcad.geometry.legs.leg import State
from reachcad.geometry.legs.pus import PusLeg
from reachcad.geometry.limits.statics import statics_of
from reachcad.geometry.model.constraints import Constraint
from reachcad.geometry.model.limit import Limit


def pushed(motion, aims, part="origin"):
    """The machine after a local search from home toward each point."""
    aims = np.array(aims, float)
    goal = toward(movers_of(motion.machine, [part], 0), np.zeros(len(aims), int), aims)
    return motion.at(motion.minimised(motion.starts[[0] * len(aims)], goal, accuracy=1e-4, steps=60))


def test_a_step_is_the_least_that_the_limits_allow():
    random = np.random.default_rng(0)
    roots, pulls = random.normal(size=(50, 6, 6)), 10 * random.normal(size=(50, 6))
    squares, slopes, rooms = (
        roots @ roots.swapaxes(1, 2) + np.eye(6),
        random.normal(size=(50, 20, 6)),
        random.random((50, 20)),
    )
    for k, x in enumerate(least_steps(squares, pulls, slopes, rooms, slack=1e-12)):
        left = rooms[k] + slopes[k] @ x
        assert left.min() > -1e-9
        # Karush, Kuhn and Tucker: the gradient is a positive sum of the rows that bind.
        assert nnls(slopes[k][left < 1e-9].T, squares[k] @ x - pulls[k])[1] < 1e-7


def offset_sliders():
    """The joints of `li-offset`, with a rod on an upright rail in place of each strut."""
    hexapod = example("li-offset")
    joints = [
        {name: getattr(leg, name) for name in ("base", "platform", "base_joint", "platform_joint")}
        for leg in hexapod.legs
    ]
    rail = {"axis": np.eye(3)[2], "rod": 300.0, "branch": -1, "limits": (-200, 200)}
    return replace(hexapod, legs=tuple(PusLeg(**own, **rail) for own in joints))


@pytest.mark.parametrize("pose_range", [None, [9, 9, 9, 0.5, 0.5, 0.5]])
@pytest.mark.parametrize("kind", ["cranks", "sliders on offset joints"])
def test_a_linkage_agrees_with_the_inverse_kinematics(kind, pose_range):
    subject = example("reachy-mini") if kind == "cranks" else offset_sliders()
    motion, random = motion_of(subject, pose_range=pose_range), np.random.default_rng(0)
    linkage = motion.linkage
    starts, steps = motion.starts[[0] * 70], 0.02 * linkage.length * random.normal(size=(70, 1, 6))
    configs, closed = linkage.closed(starts + (steps @ linkage.tangents(starts))[:, 0])
    lifted, solved, angles = motion.at(configs), motion.afresh(configs), configs[:, 3:6] / linkage.arm
    turns = Rotation.from_euler("xyz", angles) if pose_range else Rotation.from_rotvec(angles)
    assert closed.all()
    assert lifted.turn.transpose(2, 0, 1) == pytest.approx(turns.as_matrix(), abs=1e-12)
    for own, true in zip(lifted.states, solved.states, strict=True):
        assert np.vstack([own.q, own.rod_start, own.d]) == pytest.approx(
            np.vstack([true.q, true.rod_start, true.d]), abs=1e-4
        )
        assert own.reach == pytest.approx(State(own.leg, own.turn, q=own.q, d=own.d).reach)
    assert lifted.statics.conditioning == pytest.approx(statics_of(subject, solved).conditioning, abs=1e-5)
    # Along a tangent, the rods' lengths change only with the square of the step.
    ahead = motion.at(configs + 1e-3 * linkage.tangents(configs).sum(1))
    assert ahead.lengths == pytest.approx(lifted.lengths, abs=2e-6)


def test_spare_legs_do_not_take_it_through_a_singularity():
    """No determinant has a sign here, and every margin is positive on the far side of the base's plane."""
    feet = [[40, 0, 0], [0, 40, 0], [-40, 0, 0], [0, -40, 0]]
    four = machine([0, 0, 50], *(strut(20, 100, foot) for foot in feet), motion="translation")
    assert four.solve([[0, 0, 0], [0, 0, -50]]).reachable.all()
    motion = motion_of(four)
    assert 0 < pushed(motion, [[0, 0, -50], [5, 9, -200]]).positions[2].min() < 0.1
    assert motion.at(motion.samples(np.random.default_rng(0))).positions[2].min() > 0


class Sheet(Limit):
    constraint = Constraint(None, "sheet", "mm")

    def margin(self, at):
        return np.abs(at.positions[0] - 20) - 0.2


def test_a_piece_behind_a_thin_wall_is_not_reached():
    parted = example("orthoglide").limited_by(Sheet())
    beyond = check_poses(parted, [[30, 0, 0]])
    assert beyond.reachable[0] and not beyond.beyond_singularity[0]
    motion = motion_of(parted)
    assert motion.at(motion.samples(np.random.default_rng(0))).positions[0].max() == pytest.approx(19.8, abs=0.1)


def test_a_local_search_takes_a_slider_to_its_fold():
    """There the carriage moves like a square root of the pose. It is lowest with its rod level, on the bed."""
    delta = example("linear-delta")
    motion, lower = motion_of(delta), Goal(lambda at, *_: at.state(2).q[:, None] + 100, np.zeros(1))
    at = motion.at(motion.minimised(motion.starts, lower, accuracy=1e-4, steps=60))
    assert at.state(2).q == pytest.approx(0, abs=0.2)
    assert delta.solve(at.positions.T).reachable.all()


def test_local_searches_of_cranks_end_at_poses_that_check_accepts():
    head = example("reachy-mini")
    at = pushed(motion_of(head), 300 * np.random.default_rng(0).normal(size=(40, 3)), "legs")
    found = check_poses(head, at.positions.T, Rotation.from_matrix(at.turn.transpose(2, 0, 1)))
    own = [k for k, obstacle in enumerate(found.obstacles) if not obstacle.other_leg]
    assert (found.margins[:, own] >= 0).all()
    assert not found.beyond_singularity.any()
    assert np.median(found.margins[:, own].min(1)) < 1e-3


def test_every_tilt_and_a_given_orientation():
    motion = motion_of(example("li-universal"), from_rpy(0, 0, 20), any_tilt=np.radians(5))
    turns = motion.at(motion.samples(np.random.default_rng(0))).turn.transpose(2, 0, 1)
    vectors = np.degrees(Rotation.from_matrix(turns).as_rotvec())
    given = np.abs(vectors - [0, 0, 20]).max(1) < 1e-9
    assert 0.3 < given.mean() < 0.7
    assert np.abs(vectors[~given, 2]).max() < 1e-9
    assert 4.99 < np.linalg.norm(vectors[~given], axis=1).max() <= 5


def test_an_orientation_that_cannot_be_reached():
    with pytest.raises(EmptyWorkspaceError, match="roll 80, pitch 0, yaw 0"):
        motion_of(example("li-universal"), from_rpy(80, 0, 0))
