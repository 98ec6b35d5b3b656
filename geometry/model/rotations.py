"""Orientations as people give them, and as the kinematics takes them."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import TINY, Array, dot
from ..basics.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

ANGLE_ORDERS = ("xyz", "zyx")
"""The orders of three turns about fixed axes: Rz Ry Rx, and Rx Ry Rz."""
Turning = Callable[[Array], tuple[Array, Array]]
"""From columns of three angles to rotations `(3, 3, n)`, and as rows the spin for a unit rate of each angle."""
MAX_TILT_SAMPLES = 1_000_000
"""Far closer than any use needs, and still a stack of rotations that fits in memory."""


def from_rpy(roll: ArrayLike, pitch: ArrayLike, yaw: ArrayLike) -> Rotation:
    """Rz(yaw) Ry(pitch) Rx(roll), from degrees.

    Arrays of `roll`, `pitch` and `yaw` are broadcast together, and give a stack of rotations.
    """
    from scipy.spatial.transform import Rotation

    return Rotation.from_euler("xyz", np.stack(np.broadcast_arrays(roll, pitch, yaw), -1), degrees=True)


def from_tilt_torsion(phi: ArrayLike, theta: ArrayLike, psi: ArrayLike) -> Rotation:
    """Rz(phi) Ry(theta) Rz(psi - phi), from degrees: a tilt by theta toward azimuth phi, with torsion psi.

    Arrays of `phi`, `theta` and `psi` are broadcast together, and give a stack of rotations.
    """
    from scipy.spatial.transform import Rotation

    phi, theta, psi = np.broadcast_arrays(phi, theta, psi)
    return Rotation.from_euler("ZYZ", np.stack([phi, theta, psi - phi], -1), degrees=True)


def tilts(angle: float, samples: int = 12) -> Rotation:
    """No rotation, then a tilt of `angle` degrees toward each of `samples` evenly spaced azimuths.

    Raises `InputError` unless the angle is above 0 and at most 90, with from 3 to a million samples.
    """
    if not 0 < angle <= 90:
        raise InputError(f"the tilt must be above 0 and at most 90 degrees, not {angle:g}")
    if samples < 3:
        raise InputError(f"a tilt in any direction needs at least 3 samples, not {samples}")
    if samples > MAX_TILT_SAMPLES:
        raise InputError(f"{samples:,} samples of a tilt is over the limit of {MAX_TILT_SAMPLES:,}")
    azimuths = np.r_[0, np.arange(samples) * 360 / samples]
    return from_tilt_torsion(azimuths, np.r_[0, np.full(samples, angle)], 0)


def matrices(orientation: Rotation | None) -> Array:
    """`(n, 3, 3)`; None is no rotation."""
    if orientation is None:
        return np.eye(3)[None]
    if not hasattr(orientation, "as_matrix"):
        raise InputError(f"an orientation must be a scipy.spatial.transform.Rotation, not {type(orientation).__name__}")
    turns = np.asarray(orientation.as_matrix()).reshape(-1, 3, 3)
    if not np.isfinite(turns).all():
        raise InputError("an orientation is not finite")
    return turns


def quaternions_of(angles: Array, order: str = "xyz") -> Array:
    """`(n, 4)`, as x, y, z, w, for turns `(n, 3)` about the fixed x, y and z, in radians, made in that `order`.

    Several times quicker than `Rotation.from_euler`.
    """
    (cr, cp, cy), (sr, sp, sy) = np.cos(angles.T / 2), np.sin(angles.T / 2)
    sign = 1 if order == "xyz" else -1
    x, y = sr * cp * cy - sign * cr * sp * sy, cr * sp * cy + sign * sr * cp * sy
    z, w = cr * cp * sy - sign * sr * sp * cy, cr * cp * cy + sign * sr * sp * sy
    return np.stack([x, y, z, w], axis=1)


def matrices_of(quaternions: Array) -> Array:
    """`(3, 3, n)`, for unit columns of x, y, z, w."""
    x, y, z, w = quaternions
    halves = [
        [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
    ]
    return 2 * np.array(halves)


def rpy_of(quaternions: Array) -> Array:
    """`(n, 3)`: roll, pitch and yaw in radians, for rows of x, y, z, w."""
    from scipy.spatial.transform import Rotation

    with warnings.catch_warnings(action="ignore"):  # At a pitch of 90 degrees any split of roll and yaw will do.
        return Rotation.from_quat(quaternions).as_euler("xyz")


def composed(second: Array, first: Array) -> Array:
    """The products of rotations `(3, 3, n)` or `(3, 3, 1)`."""
    return np.einsum("ij...,jk...->ik...", second, first)


def vector_turns(vectors: Array) -> Array:
    """`(3, 3, n)`, for columns that are rotation vectors."""
    angle = np.sqrt(dot(vectors, vectors)) + TINY
    return matrices_of(np.vstack([vectors * (np.sin(angle / 2) / angle), np.cos(angle / 2)]))


def rpy_turns(angles: Array) -> tuple[Array, Array]:
    """The `Turning` of roll, pitch and yaw."""
    (cr, cp, cy), (sr, sp, sy), zero = np.cos(angles), np.sin(angles), np.zeros(angles.shape[1])
    turns = np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )
    return turns, np.array([turns[:, 0], [-sy, cy, zero], [zero, zero, zero + 1]])


def tilt_turns(angles: Array) -> tuple[Array, Array]:
    """The `Turning` of a torsion about z, which is the third angle, and then a tilt by the level rotation vector."""
    (x, y, torsion), zero = angles, np.zeros(angles.shape[1])
    turns = composed(vector_turns(np.array([x, y, zero])), vector_turns(np.array([zero, zero, torsion])))
    tilt, way = np.hypot(x, y), np.arctan2(y, x)
    along = np.array([np.cos(way), np.sin(way), zero])
    across = np.array([-along[1], along[0], np.tan(tilt / 2)]) * np.sinc(tilt / np.pi)
    return turns, np.array([along[0] * along - along[1] * across, along[1] * along + along[0] * across, turns[:, 2]])


def angles_of(turns: Array) -> Array:
    """Columns of roll, pitch and yaw, for rotations `(3, 3, n)`."""
    yaw = np.arctan2(turns[1, 0], turns[0, 0])
    # The roll is read with that yaw undone, so that the two agree even at a pitch of 90 degrees, where any yaw will do.
    left = np.cos(yaw) * turns[1] - np.sin(yaw) * turns[0]
    return np.array([np.arctan2(-left[2], left[1]), np.arctan2(-turns[2, 0], np.hypot(turns[0, 0], turns[1, 0])), yaw])


def rpy_text(turn: Array) -> str:
    """A rotation matrix as people read it."""
    return "roll {:g}, pitch {:g}, yaw {:g} deg".format(*np.degrees(angles_of(turn)).round(2) + 0.0)
