"""An envelope against poses of its own: a random walk and blind climbs, which share no code with the builder.

Only the inverse kinematics is reachcad's. Manifold's winding number tells inside from outside.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from reachcad.geometry import Machine
from reachcad.geometry.model.machine import leg_states
from reachcad.solids import Envelope
from reachcad.solids.meshes.manifolds import manifold_of

_STEP = 0.02
"""Of a leg's length: the longest step, so that none hops over a wall."""
_CANDIDATES = 60
"""Poses about a point of the surface, of which the nearest is its witness."""
_FIRM = 2e-3
"""The least ratio of the rods' singular values that a walk accepts."""


class Verdict(NamedTuple):
    poses: int
    escaped: int
    """Points of the parts that are outside the solid."""
    farthest: float
    """Of points of the surface from their witness poses, less the margin, in tolerances."""


def _firmness(machine: Machine, poses: np.ndarray) -> np.ndarray:
    """Signed by the determinant, where there is one."""
    states = leg_states(machine, poses[:, :3], Rotation.from_rotvec(poses[:, 3:]))
    radius = max(np.linalg.norm(leg.platform) for leg in machine.legs) or 1
    lines = np.array([np.vstack([s.d, np.cross(s.rod_end - poses[:, :3].T, s.d, axis=0) / radius]) for s in states])
    lines = lines.transpose(2, 0, 1)[..., : machine.freedoms.count]
    squares = np.linalg.eigvalsh(lines.swapaxes(1, 2) @ lines).clip(0)
    side = np.sign(np.linalg.det(lines)) if lines.shape[1] == lines.shape[2] else 1
    return side * np.sqrt(squares[:, 0] / squares[:, -1])


def allowed(machine: Machine, poses: np.ndarray, firm: float = _FIRM) -> np.ndarray:
    """For rows of a position and a rotation vector."""
    found = machine.solve(poses[:, :3], Rotation.from_rotvec(poses[:, 3:])).reachable
    if found.any():
        side = np.sign(_firmness(machine, np.r_[machine.home, 0, 0, 0][None]))
        found[found] = side * _firmness(machine, poses[found]) > firm
    return found


def _scales(machine: Machine) -> np.ndarray:
    length = min(leg.length for leg in machine.legs)
    return _STEP * np.repeat([length, 2.0 * machine.freedoms.can_turn], 3)


def walked(machine: Machine, count: int, random: np.random.Generator, walkers: int = 500) -> np.ndarray:
    """Poses of walkers that each keep their heading until a step is refused."""
    poses, found = np.tile(np.r_[machine.home, 0, 0, 0], (walkers, 1)), []
    headings = np.zeros_like(poses)
    turning = np.ones(walkers, bool)
    while sum(map(len, found)) < count:
        headings[turning] = random.uniform(-1, 1, (turning.sum(), 6)) * random.random((turning.sum(), 1))
        turning = ~allowed(machine, tries := poses + headings * _scales(machine))
        poses[~turning] = tries[~turning]
        found.append(poses[~turning])
    return np.vstack(found)[:count]


def points_of(machine: Machine, poses: np.ndarray, ways: np.ndarray, along: np.ndarray, margin: float) -> np.ndarray:
    """`(parts, n, 3)`: a point of each link, of the hull of the joints, and of each simple body on the platform.

    A link's is at the share `along` of it, and all are as far as the part and the margin go along the unit `ways`.
    """
    turns, points = Rotation.from_rotvec(poses[:, 3:]), []
    states = leg_states(machine, poses[:, :3], turns)
    for state in states:
        links = [(state.rod_start.T, state.rod_end.T, state.leg.rod_diameter)]
        links += [(state.leg.base, state.leg.anchor(state.q).T, state.leg.crank_diameter)] * state.leg.has_crank
        points += [start + (end - start) * along + ways * (diameter or 0) / 2 for start, end, diameter in links]
    joints = np.array([state.joint.T for state in states])
    points += [*(joints + (np.roll(joints, 1, 0) - joints) * along), joints.mean(0)]
    for body in (body for body in machine.bodies if body.moves):
        own, shape = turns.inv().apply(ways) @ body.frame, body.shape
        flat = own * [1, 1, 0] / np.maximum(np.hypot(own[:, :1], own[:, 1:2]), 1e-12)
        corner = np.sign(own @ shape.edges.T) @ shape.edges + shape.disc * flat + shape.rounding * own
        points.append(poses[:, :3] + turns.apply(body.centre + corner @ body.frame.T))
    return np.array(points) + margin * ways


def _ways(count: int, random: np.random.Generator) -> np.ndarray:
    ways = random.normal(size=(count, 3))
    return ways / np.linalg.norm(ways, axis=1, keepdims=True)


def climbed(machine: Machine, starts: np.ndarray, random: np.random.Generator, rounds: int) -> tuple[np.ndarray, ...]:
    """Each pushes one point along one way, by random steps whose spread follows those that gained.

    Gives the poses, the ways, and the shares along the links.
    """
    poses, count = starts.copy(), len(starts)
    ways, along, rows = _ways(count, random), random.integers(0, 2, (count, 1)) * 1.0, np.arange(count)
    part = random.integers(len(points_of(machine, poses, ways, along, 0)), size=count)
    heights, spreads, sizes = np.full(count, -np.inf), np.tile(np.eye(6), (count, 1, 1)), np.ones(count)
    for _ in range(rounds):
        draws = random.normal(size=(count, 6, 1))
        steps = spreads @ draws
        tries = poses + (steps[..., 0] * sizes[:, None]).clip(-1, 1) * _scales(machine)
        inside = allowed(machine, tries)
        found = (points_of(machine, tries, ways, along, 0)[part, rows] * ways).sum(1)
        better = inside & (found > heights)
        poses[better], heights[better] = tries[better], found[better]
        change = np.where(better, 0.3, np.where(inside, 0, -0.08)) / (draws**2).sum((1, 2))
        spreads += change[:, None, None] * steps @ draws.swapaxes(1, 2)
        sizes = np.minimum(sizes * np.where(better, 1.3, np.where(inside, 0.9, 1)), 1 / np.abs(spreads).max((1, 2)))
    return poses, ways, along


def _farthest(envelope: Envelope, count: int, random: np.random.Generator) -> float:
    """The builder names a pose for each point. That it is allowed, and how near it comes, is worked out here."""
    machine, witnesses = envelope.machine, envelope.witnesses
    corners = envelope.mesh.triangles[random.integers(len(envelope.mesh.faces), size=count)]
    points = np.einsum("nk,nki->ni", random.dirichlet([0.5] * 3, count), corners)
    at = witnesses.motion.at(witnesses.known.configs[witnesses.nearest(points, _CANDIDATES)[0]])
    turns = Rotation.from_matrix(np.broadcast_to(at.turn.T.swapaxes(-1, -2), (count, 3, 3)))
    poses = np.hstack([at.positions.T, turns.as_rotvec()])
    states, gaps = leg_states(machine, poses[:, :3], turns), []
    for state in states:
        leg = state.leg
        chain = [leg.base[:, None]] * leg.has_crank + [leg.anchor(state.q), state.rod_start, state.rod_end, state.joint]
        ends = [np.broadcast_to(end, (3, count)).T for end in chain]
        for k, (start, end) in enumerate(pairwise(ends)):
            diameter = state.leg.crank_diameter if state.leg.has_crank and k == 0 else state.leg.rod_diameter
            share = ((points - start) * (end - start)).sum(1) / (((end - start) ** 2).sum(1) + 1e-30)
            near = start + (end - start) * share.clip(0, 1)[:, None]
            gaps.append(np.linalg.norm(points - near, axis=1) - (diameter or 0) / 2)
    own, joints = turns.inv().apply(points - poses[:, :3]), np.array([leg.platform for leg in machine.legs])
    plate = np.vstack([joints, random.dirichlet([0.15] * len(joints), 200_000) @ joints])
    gaps.append(KDTree(np.unique(plate, axis=0)).query(own)[0])
    gaps += [body.shape.to_points(((own - body.centre) @ body.frame).T) for body in machine.bodies if body.moves]
    least = np.where(allowed(machine, poses, firm=0), np.min(gaps, axis=0), np.inf)
    return float((least.max() - envelope.margin) / envelope.tolerance)


def judged(envelope: Envelope, *, poses: int, climbs: int, rounds: int) -> Verdict:
    """For the platform and the legs, in all of the motion."""
    machine, random = envelope.machine, np.random.default_rng(7)
    walk = walked(machine, poses, random)
    ends = climbed(machine, random.choice(walk, climbs), random, rounds)
    along = random.uniform(-0.3, 1.3, (poses, 1)).clip(0, 1)
    tried = (walk, _ways(poses, random), along), ends
    points = np.vstack([points_of(machine, *each, envelope.margin).reshape(-1, 3) for each in tried])
    inside = np.asarray(manifold_of(envelope.mesh.vertices, envelope.mesh.faces).winding_number(points)) > 0.5
    return Verdict(poses + climbs, int((~inside).sum()), _farthest(envelope, poses // 20, random))
