"""Cutting a model in halves with alignment holes, and mounting it on a stand. Millimetres as printed."""

from typing import NamedTuple

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError, InputError
from ..meshes.manifolds import mesh_of_manifold

_WALL = 1.2
"""The least material around and beyond a hole."""
_SEGMENTS = 48
"""Around a pin or a hole. A 3 mm pin is then round to 0.003 mm, far finer than a printer."""
_TO_Z = ((0, -90, 0), (90, 0, 0), (0, 0, 0))
"""For each axis, the angles that turn it to z."""
_PIN_LENGTH = 1.85
"""Hole depths: short of 2, so that the halves close before the pin bottoms."""
_CHAMFER = 0.2
"""Of a pin's radius: enough to lead it in."""
_MOST_CHAMFER = 0.1
"""Of its length, so that a short pin keeps most of its grip."""
_THIRD_HOLE = 0.45
"""Of the greatest distance from the first hole: where the third is wanted. Off the middle, so that it keys."""
_SPREAD = 0.1
"""The weight of being far from all other holes: small, so that it only breaks ties."""
_SHALLOWEST = 1.2
"""Hole radii: the least depth that still holds a pin."""
_LEVELS = np.linspace(0.2, 0.8, 31)
"""Of the model's height: where a cut is tried. Further out, one half would be a mere cap."""
_OFF_MIDDLE = 1.3e-4
"""Of the height: keeps a cut off the plane of symmetry, where edges lie."""
_PREFER_MIDDLE = 0.2
"""Of a section's area, for each height from the middle: decides among sections that are nearly alike."""
_BREAKS_OUT = 1e-6
"""Of a hole's volume: more than rounding outside the model."""
_SEAT_LEVELS = 42
"""Heights at which a post's end is tried, the two ends aside."""
_SEAT_ROOM = 1.2
"""Post radii: the model must be this wide around the post's end, so that the post does not show through."""
_DOT = 1e-3
"""Post radii: a disc that stands for a point."""
_POSTS = np.array([0.06, 0.04, 0.025, 0.012])
"""Of the model's size: radii for the post, the stoutest first."""
_LIFT = 0.18
"""Of the model's size: from the floor to its lowest point. Like the foot's sizes, it is for the eye."""
_FOOT_THICKNESS = 0.04
"""Of the model's size."""
_FOOT_RADIUS = 0.33
"""Of the model's size, at least: wide enough not to tip."""
_TAPER = 1.4
"""The post's radius at the foot, where it is bent most, over that at its top."""


class Halves(NamedTuple):
    solids: tuple[Manifold, Manifold]
    """Each lies on its cut face."""
    depths: list[float]
    """Of each pair of holes."""
    notes: list[str]


def pin(diameter: float, depth: float) -> Manifold:
    """An upright pin with chamfered ends, a little short for two holes of this depth."""
    radius, length = diameter / 2, _PIN_LENGTH * depth
    chamfer = min(_CHAMFER * radius, _MOST_CHAMFER * length)
    side = [(radius - chamfer, 0), (radius, chamfer), (radius, length - chamfer), (radius - chamfer, length)]
    return CrossSection([np.array([(0, 0), *side, (0, length)], float)]).revolve(_SEGMENTS)


def _core(model: Manifold, low: float, high: float) -> CrossSection:
    """Where a vertical line is in the model all the way between two heights."""
    x0, y0, _, x1, y1, _ = model.bounding_box()
    slab = Manifold.cube((x1 - x0 + 2, y1 - y0 + 2, high - low)).translate((x0 - 1, y0 - 1, low))
    return model.slice((low + high) / 2) - (slab - model).project()


def _inset(section: CrossSection, by: float) -> CrossSection:
    return section.offset(-by, JoinType.Round, 2.0, _SEGMENTS)


def _spread(section: CrossSection, apart: float) -> Array:
    """Up to three points of the section, far from each other and at least `apart`."""
    if section.is_empty():
        return np.zeros((0, 2))
    points = np.vstack(section.to_polygons())
    chosen = points[[np.linalg.norm(points - points.mean(0), axis=1).argmax()]]
    for target in (1.0, _THIRD_HOLE):
        gaps = np.linalg.norm(points[:, None] - chosen, axis=2)
        room = gaps.min(1) >= apart
        if not room.any():
            break
        # The third is nearer to one of the others, so that the halves go together one way only.
        misfit = np.abs(gaps[:, 0] - target * gaps[:, 0].max()) - _SPREAD * gaps.min(1)
        chosen = np.vstack([chosen, points[np.where(room, misfit, np.inf).argmin()]])
    return chosen


def _holes(model: Manifold, face: CrossSection, radius: float) -> tuple[Array, float]:
    """Places for holes in one face of the cut at z = 0, and their depth: deep and well inside, if there is room."""
    best = np.zeros((0, 2)), 0.0
    for depth in (3 * radius, 2 * radius, _SHALLOWEST * radius):
        core = _core(model, -depth - _WALL, depth + _WALL) ^ face
        for margin in (3 * _WALL, _WALL):
            places = _spread(_inset(core, radius + margin), 2 * radius + 2 * _WALL)
            if len(places) > len(best[0]):
                best = places, depth
            if len(places) == 3:
                return best
    return best


def _level(model: Manifold) -> float:
    """The height of the cut: the widest section near the middle, so that the halves overhang least."""
    low, high = model.bounding_box()[2::3]
    shares = _LEVELS + _OFF_MIDDLE
    areas = np.array([model.slice(low + (high - low) * share).area() for share in shares])
    return float(low + (high - low) * shares[np.argmax(areas * (1 - _PREFER_MIDDLE * np.abs(shares - 0.5)))])


def halves(model: Manifold, axis: int, radius: float) -> Halves:
    """The model cut across an axis, with matching blind holes of this radius."""
    model = model.rotate(_TO_Z[axis])
    model = model.translate((0, 0, -_level(model)))
    drilled, depths, notes = model, [], []
    faces = model.slice(0).decompose()
    poor = 0
    for face in faces:
        places, depth = _holes(model, face, radius)
        poor += len(places) < 2
        for x, y in places:
            # The polygon goes around the circle, so that the hole is nowhere narrower than asked.
            wide = radius / np.cos(np.pi / _SEGMENTS)
            hole = Manifold.cylinder(2 * depth, wide, wide, _SEGMENTS).translate((x, y, -depth))
            if (hole - drilled).volume() > _BREAKS_OUT * hole.volume():
                raise CertificateError("an alignment hole would break through the model's surface")
            drilled -= hole
            depths.append(depth)
    if poor:
        which = "the cut face has" if len(faces) == 1 else f"{poor} of the {len(faces)} cut faces have"
        notes.append(f"{which} no room for two alignment holes; print larger, use thinner pins or cut another way")
    upper, lower = drilled.split_by_plane((0, 0, 1), 0)
    if upper.is_empty() or lower.is_empty():
        raise CertificateError("the cut missed the model")
    return Halves((lower.rotate((180, 0, 0)), upper), depths, notes)


def _seat(model: Manifold, centre: Array, radius: float) -> tuple[Array, float] | None:
    """Where a post of this radius ends within the model: low down, and as near the axis through `centre` as can be."""
    low, high = model.bounding_box()[2::3]
    best, least = None, np.inf
    for z in np.linspace(low, high, _SEAT_LEVELS)[1:-1].tolist():
        room = _inset(model.slice(z), _SEAT_ROOM * radius)
        if room.is_empty():
            continue
        if not (room ^ CrossSection.circle(_DOT * radius, 8).translate(centre)).is_empty():
            return centre, z
        points = np.vstack(room.to_polygons())
        gaps = np.linalg.norm(points - centre, axis=1)
        if gaps.min() < least:
            best, least = (points[gaps.argmin()], z), gaps.min()
    return best


def mounted(model: Manifold) -> Manifold:
    """The model upright on a post and a round foot under its centre of mass, as one solid."""
    low, high = np.reshape(model.bounding_box(), (2, 3))
    size, centre = float((high - low).max()), np.asarray(mesh_of_manifold(model).center_mass)[:2]
    for radius in size * _POSTS:
        if seat := _seat(model, centre, radius):
            break
    else:
        raise InputError("the workspace is too thin to hold a post; print it without a stand")
    place, top = seat
    floor, thickness = low[2] - _LIFT * size, _FOOT_THICKNESS * size
    width = max(_FOOT_RADIUS * size, float(np.linalg.norm(place - centre)) + 3 * radius)
    foot = Manifold.cylinder(thickness, width, width - thickness / 2, 2 * _SEGMENTS).translate((*centre, floor))
    post = Manifold.cylinder(top - floor - thickness / 2, _TAPER * radius, radius, _SEGMENTS)
    whole = model + foot + post.translate((*place, floor + thickness / 2))
    if sum(shell.volume() > 0 for shell in whole.decompose()) > 1:
        raise InputError("the model is in several pieces, which one post cannot hold; print it without a stand")
    return whole
