"""A model of the workspace for a 3D printer: scaled, on the plate, in halves or on a stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import trimesh
from manifold3d import Manifold

from ...geometry.basics.errors import CertificateError, InputError
from ..meshes.manifolds import manifold_of, tidied
from .fixtures import halves, mounted, pin

_GAP = 5.0
"""Millimetres between parts on the plate."""
_SIZES = (1.0, 1e5)
"""The least and the greatest diagonal of a print, in mm."""
_PIN_DIAMETER = 3.0
"""Millimetres, unless told: stout enough to print, and thin enough for a small model's cut."""
_PIN_CLEARANCE = 0.15
"""Millimetres, unless told: printed holes come out narrow."""
_SCALINGS = 16
"""Tries at a scale that fits, each a whole layout."""
_SPARE = 1e-6
"""Of the bed: left free, so that the parts still fit once they are in single precision."""
_FULL = 0.999
"""Of the bed: a layout that fills this much is not improved."""
_ENOUGH_TRIES = 5
"""After so many, any scale that fits is taken: pins come and go, so the load can jump."""
_BACK_OFF = 1e-5
"""Of the bed: how far short the next scale aims. It doubles at each try, so that one ends up fitting."""
_ROUNDING = 1e-9
"""Of the bed: lets a scale that fills it exactly pass."""
_ROUND_DOWN = 0.9995
"""Keeps a scale that is shown to four digits from being rounded up past the bed."""
_LOST = 1e-3
"""Of a part's volume: far more than tidying its mesh moves, so a greater loss is a missing shell."""
_FOOT = 0.1
"""Of a model's surface: with so much flat on the bed, it stands by itself."""


@dataclass(frozen=True, eq=False)
class PrintPlan:
    """What to make of the model, in millimetres as printed. Raises `InputError` if it contradicts itself."""

    scale: float | None = None
    """Printed size over true size. Left out, it is the largest that fits the `bed`, or else 1."""
    bed: Sequence[float] | None = None
    """Width, depth and, if it is limited, height."""
    split: str | None = None
    """The axis across which to cut: x, y or z."""
    stand: bool = False
    pin_diameter: float = _PIN_DIAMETER
    pin_clearance: float = _PIN_CLEARANCE
    """The radial gap between a pin and its holes."""

    def __post_init__(self) -> None:
        if self.bed is not None and len(self.bed) not in (2, 3):
            raise InputError(f"a bed has a width, a depth and perhaps a height: 2 or 3 numbers, not {len(self.bed)}")
        sizes = [("scale", self.scale), ("pin's diameter", self.pin_diameter)]
        for name, value in sizes + [("bed's size", side) for side in (() if self.bed is None else self.bed)]:
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"the {name} must be a positive number, not {value:g}")
        if not 0 <= self.pin_clearance <= self.pin_diameter / 2:
            raise InputError(f"the pins' clearance must be from 0 to their radius, not {self.pin_clearance:g} mm")
        if self.split not in (None, "x", "y", "z"):
            raise InputError(f"cut across x, y or z, not '{self.split}'")
        if self.split and self.stand:
            raise InputError("a model is either cut in halves or mounted on a stand; ask for one of them")


@dataclass(frozen=True, eq=False)
class Plate:
    """Watertight parts, side by side on z = 0."""

    parts: dict[str, trimesh.Trimesh]
    scale: float
    notes: tuple[str, ...]

    @property
    def size(self) -> np.ndarray:
        """The extent of all parts together."""
        return np.ptp(np.vstack([mesh.bounds for mesh in self.parts.values()]), axis=0)


def _extent(solid: Manifold) -> np.ndarray:
    return np.ptp(np.reshape(solid.bounding_box(), (2, 3)), axis=0)


def _row(solids: list[Manifold], axis: int) -> list[Manifold]:
    """The solids on the plate, one after another along an axis, and centred across it."""
    placed, start = [], 0.0
    for solid in solids:
        low, high = np.reshape(solid.bounding_box(), (2, 3))
        shift = -np.r_[(low[:2] + high[:2]) / 2, low[2]]
        shift[axis] = start - low[axis]
        placed.append(solid.translate(shift))
        start += high[axis] - low[axis] + _GAP
    return placed


def _bounds(solids: Sequence[Manifold]) -> np.ndarray:
    corners = np.reshape([solid.bounding_box() for solid in solids], (-1, 3))
    return np.array([corners.min(0), corners.max(0)])


def _layout(model: Manifold, plan: PrintPlan, room: np.ndarray) -> tuple[dict[str, Manifold], list[str]]:
    """The scaled model's parts, arranged to need the least of the `room`."""
    if not plan.split:
        return {"model": _row([mounted(model) if plan.stand else model], 0)[0]}, []
    cut = halves(model, "xyz".index(plan.split), plan.pin_diameter / 2 + plan.pin_clearance)
    sides = {"x": ("left", "right"), "y": ("front", "back"), "z": ("lower", "upper")}[plan.split]
    names = [f"{side}_half" for side in sides] + [f"pin_{i + 1}" for i in range(len(cut.depths))]
    options = []
    for axis in (0, 1):
        for turn in (0, 90):
            first, second = _row([half.rotate((0, 0, turn)) for half in cut.solids], axis)
            pins = _row([pin(plan.pin_diameter, depth) for depth in cut.depths], 1 - axis)
            shift = np.zeros(3)
            if pins:
                shift[axis] = second.bounding_box()[3 + axis] + _GAP + plan.pin_diameter / 2
                shift[1 - axis] = -_bounds(pins)[1, 1 - axis] / 2
            options.append([first, second, *(each.translate(shift.tolist()) for each in pins)])
    best = min(options, key=lambda solids: round((np.ptp(_bounds(solids), axis=0) / room)[:2].max(), 3))
    return dict(zip(names, best, strict=True)), cut.notes


def _load(parts: dict[str, Manifold], room: np.ndarray) -> float:
    return float((np.ptp(_bounds(list(parts.values())), axis=0) / room).max())


def _largest(model: Manifold, plan: PrintPlan, room: np.ndarray) -> float:
    """The scale at which the layout fills the room. Gaps, pins and the stand do not scale with the model."""
    scale, best = 1 / _load({"": model}, room), 0.0
    for attempt in range(_SCALINGS):
        if scale * np.linalg.norm(_extent(model)) < _SIZES[0]:
            break
        load = _load(_layout(model.scale((scale, scale, scale)), plan, room)[0], room)
        if load <= 1 - _SPARE:
            best = max(best, scale)
            if load > _FULL or attempt > _ENOUGH_TRIES:
                break
        scale *= (1 - _BACK_OFF * 2**attempt) / load
    if not best:
        raise InputError("the bed is too small for any model; give its size in millimetres")
    return best


def prepare_print(mesh: trimesh.Trimesh, plan: PrintPlan | None = None) -> Plate:
    """A watertight mesh, such as `workspace.mesh()`, as parts to print.

    They are centred on the bed, whose corner is the origin; with no bed, they start at the origin. Raises `InputError`
    if they do not fit the bed at the scale asked for. The mesh is in millimetres. With no `plan`, it stays whole and at
    full size.
    """
    plan = plan or PrintPlan()
    model = manifold_of(mesh.vertices - mesh.bounds.mean(0), mesh.faces)
    room = np.ones(3) if plan.bed is None else np.r_[plan.bed, np.inf][:3]
    scale = plan.scale or (1.0 if plan.bed is None else _largest(model, plan, room))
    if not _SIZES[0] <= (diagonal := scale * float(np.linalg.norm(_extent(model)))) <= _SIZES[1]:
        raise InputError(
            f"at a scale of {scale:g} the model is {diagonal:.3g} mm across; choose one that makes it "
            f"{_SIZES[0]:g} to {_SIZES[1]:g} mm"
        )
    parts, notes = _layout(model.scale((scale, scale, scale)), plan, room)
    low, high = _bounds(list(parts.values()))
    if plan.bed is not None and _load(parts, room) > 1 + _ROUNDING:
        raise InputError(
            f"at a scale of {scale:g} the parts need {' x '.join(f'{side:.1f}' for side in high - low)} mm, more than "
            f"the bed; use a scale of at most {_largest(model, plan, room) * _ROUND_DOWN:.4g}, or leave the scale out"
        )
    shift = -low if plan.bed is None else np.r_[(room[:2] - low[:2] - high[:2]) / 2, 0]
    meshes = {name: tidied(solid.translate(shift)) for name, solid in parts.items()}
    for name, part in meshes.items():
        part.apply_translation((0, 0, -part.bounds[0, 2]))
        if abs(part.volume - parts[name].volume()) > _LOST * part.volume:
            raise CertificateError(f"the mesh of '{name}' lost a part of its volume")
    model = next(iter(meshes.values()))
    on_bed = model.area_faces[model.triangles[..., 2].max(1) < _LOST * model.extents[2]]
    if not (plan.split or plan.stand or on_bed.sum() > _FOOT * model.area):
        notes.append("the model has no flat face to stand on: print it with supports, in halves or on a stand")
    return Plate(meshes, scale, tuple(notes))
