"""Whether a shape that was read from a file is the one that was written."""

from collections.abc import Sequence
from itertools import islice

from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.errors import CertificateError
from ....solids.kernel.shapes import area_of, checked_volume, faces_of, is_flat, solids_of, volume_of
from ....solids.meshes.triangles import closed_triangles

_TOLERANCE = 2e-5
"""How far a body's volume in the file may be from the solid's, relatively."""
_DOUBTFUL = 1e-4
"""A smaller difference may be the integration's own, so both volumes are then taken again as finely as can be."""
_SCREEN_SAGS = (4e-3, 1e-3)
"""Of a solid's size: how finely CAD programs mesh for the screen."""
_SCREEN_ANGLE = 0.5


def _can_be_drawn(solid: TopoDS_Shape, volume: float) -> bool:
    """Whether it meshes without holes. A face can come back with the right area, and yet be missing on a screen."""
    if all(map(is_flat, faces_of(solid))):
        return True
    return any(closed_triangles(solid, sag * abs(volume) ** (1 / 3), _SCREEN_ANGLE) for sag in _SCREEN_SAGS)


def check_read_back(shape: TopoDS_Shape | None, written: Sequence[tuple[int, float, TopoDS_Shape]]) -> None:
    """Raise `CertificateError` unless `shape` is sound, and has each written body's count of solids and its volume."""
    if shape is None or shape.IsNull() or not BRepCheck_Analyzer(shape).IsValid():
        raise CertificateError("it did not read back as a valid shape")
    solids, count = solids_of(shape), sum(count for count, *_ in written)
    if len(solids) != count:
        raise CertificateError(f"it read back with {len(solids)} solids in place of {count}")
    if not count:  # Faces, or curves, which have no area.
        found, area = area_of(shape), sum(area_of(original) for *_, original in written)
        if not abs(found - area) <= _TOLERANCE * area:
            raise CertificateError(f"it read back with an area of {found:.7g} mm^2 in place of {area:.7g}")
    volumes = [checked_volume(solid) for solid in solids]
    rest = zip(solids, volumes, strict=True)
    for count, volume, original in written:
        own = list(islice(rest, count))
        found = sum(each for _, each in own)
        if _TOLERANCE * volume < abs(found - volume) < _DOUBTFUL * volume:
            found, volume = sum(volume_of(solid) for solid, _ in own), volume_of(original)
        if not abs(found - volume) <= _TOLERANCE * volume:
            raise CertificateError(f"it read back with a volume of {found:.7g} mm^3 in place of {volume:.7g}")
    if not all(map(_can_be_drawn, solids, volumes)):
        raise CertificateError("it read back with a face that cannot be drawn")
