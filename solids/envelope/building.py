"""The envelope of a motion: built, checked on both sides, and repaired until it passes."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import trimesh

from ...geometry.basics.arrays import Array, Progress, quiet
from ...geometry.basics.errors import CertificateError, InputError
from ...geometry.basics.units import LARGEST
from ...geometry.distances.facets import Polyhedron
from ...geometry.envelope import proof
from ...geometry.envelope.choosing import DEFAULT_PARTS, movers_of, thinness_notes
from ...geometry.envelope.distance_field import DistanceField
from ...geometry.envelope.exploring import explored, outset_of, widened
from ...geometry.envelope.requests import motion_of
from ...geometry.envelope.witnesses import Witnesses
from ...geometry.model.machine import Machine
from ..meshes.manifolds import is_closed
from .decimation import decimated
from .marching import marched

if TYPE_CHECKING:
    import cadquery
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

    from ...geometry.model.turn_ranges import TurnRange
    from ...geometry.reading.pose_file import Poses

_log = logging.getLogger(__name__)
DEFAULT_TOLERANCE, LEAST_TOLERANCE, MOST_TOLERANCE = 0.01, 0.002, 0.05
"""Of the diagonal. Time and memory grow with the inverse square, and beyond the most a field is too coarse."""
MOST_FACES = 5000
"""At the default tolerance."""
_WANTED_FACES = 3500
"""At the default tolerance. With fewer, the surface would only stray farther within its band."""
_CELL = 0.58
"""Of the tolerance: the field's spacing, and so how far out its surface lies."""
_BAND = (0.84, 1.33)
"""Cells: how near and how far the decimated surface may be. The rest of the tolerance is for the field's errors."""
_WIDER_BANDS = ((0.76, 1.38), (0.65, 1.42), (0.5, 1.45))
"""For a shape that would have too many faces. They make a repair more likely."""
_SPARE = 0.08
"""Of the tolerance: a surface that was too far out somewhere is moved in by so much more than it must be."""
_CLOSELY = 0.4
"""Cells: how far apart the points are at which a part that got out is taken in."""
_MOST_TRIES = 8
"""Most builds take one. Each repair leaves fewer faults than the last."""
_SPECK = 1e-6
"""Of a leg's length: what is smaller has no solid."""


@dataclass(frozen=True, eq=False)
class Envelope:
    """All that some parts of a machine can occupy, as a faceted solid in millimetres. Get one from `build_envelope`."""

    machine: Machine
    parts: tuple[str, ...]
    margin: float
    tolerance: float
    """No point of the surface is farther than this, and the margin, from something that the parts reach."""
    mesh: trimesh.Trimesh
    farthest: float
    """The most that the check found of that distance, less the margin."""
    checked_poses: int
    """How many poses that had no part in building it were found to be inside."""
    checked_points: int
    """At how many points of the surface the distance was measured."""
    notes: tuple[str, ...]
    witnesses: Witnesses = field(repr=False)

    @property
    def name(self) -> str:
        return f"{self.machine.name} envelope (faceted, not exact)"

    @property
    def subject(self) -> str:
        """Its parts and its margin, in words."""
        return " and ".join(self.parts) + f" with a margin of {self.margin:g} mm" * (self.margin > 0)

    @property
    def volume(self) -> float:
        return float(self.mesh.volume)

    @property
    def bounds(self) -> Array:
        """`(2, 3)`: the least and the greatest x, y and z."""
        return np.array(self.mesh.bounds)

    @property
    def decimals(self) -> int:
        """With how many its lengths are shown: enough for a tenth of the tolerance."""
        return max(1 - int(np.floor(np.log10(self.tolerance))), 0)

    @cached_property
    def solid(self) -> cadquery.Shape:
        """A `cadquery.Solid`, or a compound if the parts never meet."""
        import cadquery

        from ..kernel.polyhedra import solid_of_mesh

        return cadquery.Shape.cast(solid_of_mesh(self.mesh))


def _rounded(value: float, way: np.ufunc) -> float:
    """To three digits."""
    digit = 10 ** (np.floor(np.log10(value)) - 2)
    return float(f"{way(value / digit) * digit:.3g}")


def _tolerance_for(asked: float | None, diagonal: float) -> float:
    if asked is None:
        return _rounded(DEFAULT_TOLERANCE * diagonal, np.floor)
    # The share is of the finished solid, which is a little larger; and a figure that was rounded must pass.
    if asked < (1 - MOST_TOLERANCE) * LEAST_TOLERANCE * diagonal:
        least = _rounded(LEAST_TOLERANCE * diagonal, np.ceil)
        raise InputError(
            f"a tolerance of {asked:g} mm is under {LEAST_TOLERANCE:.1%} of the diagonal; give {least:g} or more"
        )
    return min(asked, _rounded(MOST_TOLERANCE * diagonal, np.floor))


def _surface(field: DistanceField, fineness: float) -> Polyhedron:
    """`fineness` is the default tolerance over the one that is asked for."""
    wanted, most = int(_WANTED_FACES * fineness), int(MOST_FACES * max(fineness, 1) ** 2)
    mesh = decimated(marched(field.levels, _BAND, wanted), field.levels, _BAND, wanted)
    for band in _WIDER_BANDS:
        if len(mesh.faces) > most:
            mesh = decimated(mesh, field.levels, band, most - 1)
    return Polyhedron(field.origin + field.spacing * mesh.vertices, mesh.faces)


def _checked(
    field: DistanceField, rrt: Array, tolerance: float, fineness: float, random: np.random.Generator, progress: Progress
) -> tuple[Polyhedron, proof.Escapes, proof.Slack]:
    """What escapes is taken in, and the next try meets a check with poses of its own."""
    witnesses, fault = field.witnesses, ""
    rrt = widened(field, rrt, random, progress)
    for _ in range(_MOST_TRIES):
        progress("Making the faces")
        mesh = _surface(field, fineness)
        progress("Checking with new poses")
        slack = proof.slack(witnesses, mesh, tolerance, random)
        if (farthest := slack.distances.max()) > tolerance:
            fault = f"its surface was {farthest:.3g} mm from anything reached, over {tolerance:g} mm"
            _log.info("the worst is at %s", slack.points[slack.distances.argmax()].round(2))
            depths = np.minimum(slack.distances / tolerance - 1, _SPARE) + _SPARE
            field.hollow(slack.points[depths > 0], tolerance * (depths[depths > 0] + _SPARE))
        else:
            escapes = proof.escapes(witnesses.motion, witnesses.movers, mesh, tolerance, random)
            if not (outside := int((escapes.gaps < 0).sum())):
                return mesh, escapes, slack
            fault = f"{outside} parts at {escapes.tested:,} new poses were outside it"
            field.absorb(escapes.configs, escapes.which, spacing=_CLOSELY)
            rrt = widened(field, np.vstack([rrt, escapes.configs]), random, progress)
        _log.info("envelope: %s", fault)
    raise CertificateError(f"no envelope passed its checks in {_MOST_TRIES} tries: {fault}; try another tolerance")


def build_envelope(
    machine: Machine,
    orientation: Rotation | TurnRange | None = None,
    *,
    any_tilt: float | None = None,
    pose_range: ArrayLike | None = None,
    poses: Poses | None = None,
    of: str | Sequence[str] = DEFAULT_PARTS,
    margin: float = 0.0,
    tolerance: float | None = None,
    progress: Progress = quiet,
) -> Envelope:
    """The room that the parts named in `of` need, grown by `margin` mm: "platform", "legs", "origin" or bodies.

    The motion is every pose that can be reached from home without crossing a singularity. One of these narrows it: an
    `orientation`, or a stack or a range of them, with every tilt up to `any_tilt` radians; a `pose_range` of plus and
    minus x, y, z, roll, pitch and yaw about home, in mm and radians; or the moves between `poses`, from `read_poses`.

    The solid errs outward only, by at most `tolerance` mm: by default 1% of its diagonal, and at least 0.2%. Raises
    `InputError` for a bad request or a motion with no bounds, `EmptyWorkspaceError` if none of the motion is within
    reach, and `CertificateError` if no solid passes its checks.
    """
    if not 0 <= margin <= LARGEST:
        raise InputError(f"the margin must be from 0 to {LARGEST:g} mm, not {margin:g}")
    if tolerance is not None and not tolerance > 0:
        raise InputError(f"the tolerance must be positive, not {tolerance:g}")
    parts, random = tuple(dict.fromkeys([of] if isinstance(of, str) else of)), np.random.default_rng(0)
    movers = movers_of(machine, parts, margin)
    progress("Exploring the motion")
    motion = motion_of(machine, orientation, any_tilt, pose_range, poses)
    configs, diagonal = outset = outset_of(motion, movers, random)
    if diagonal < _SPECK * min(leg.length for leg in machine.legs):
        raise InputError("in this motion those parts are a single point, which is no solid; give a margin")
    tolerance = _tolerance_for(tolerance, diagonal)
    field = explored(motion, movers, outset, _CELL * tolerance, random, progress)
    fineness = round(DEFAULT_TOLERANCE * diagonal / tolerance, 1)
    facets, escapes, slack = _checked(field, configs, tolerance, fineness, random, progress)
    if not is_closed(mesh := trimesh.Trimesh(*facets, process=False)):
        raise CertificateError("the envelope's mesh is not closed")
    notes = [*motion.notes, *thinness_notes(machine, parts)]
    if len(mesh.faces) > MOST_FACES * max(fineness, 1) ** 2:
        notes.append(f"this shape takes {len(mesh.faces):,} faces; a larger tolerance or margin makes it lighter")
    farthest, counts = float(slack.distances.max()), (escapes.tested, len(slack.points))
    return Envelope(machine, parts, margin, tolerance, mesh, farthest, *counts, tuple(notes), field.witnesses)
