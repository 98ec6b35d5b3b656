"""Reading a STEP or BREP file back, to see whether it holds the solids that were written."""

from pathlib import Path

from OCP.BRep import BRep_Builder
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepTools import BRepTools
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.TopoDS import TopoDS_Shape

from ...solids.kernel.shapes import faces_of, solids_of, volume_of
from ...solids.kernel.step_reader import read_step
from ...solids.kernel.worker import Job, KernelError
from ...solids.meshes.triangles import closed_triangles

_TOLERANCE = 2e-5
"""How far a file's volume may be from the solid's, relatively."""
_SECONDS = 20.0
"""For a read, and as much again for each megabyte."""


def _read_brep(path: Path) -> TopoDS_Shape | None:
    shape = TopoDS_Shape()
    return shape if BRepTools.Read_s(shape, str(path), BRep_Builder()) else None


def _can_be_drawn(solid: TopoDS_Shape, volume: float) -> bool:
    """Whether it meshes without holes. A face can come back with the right area, and yet be missing on a screen."""
    if all(BRepAdaptor_Surface(face).GetType() == GeomAbs_SurfaceType.GeomAbs_Plane for face in faces_of(solid)):
        return True
    return any(closed_triangles(solid, share * abs(volume) ** (1 / 3), 0.5) for share in (4e-3, 1e-3))


def _volumes(path: Path, step: bool) -> list[float] | None:
    """Those of the file's solids, or None unless all are sound."""
    shape = read_step(path) if step else _read_brep(path)
    if shape is None or shape.IsNull() or not BRepCheck_Analyzer(shape).IsValid():
        return None
    solids = solids_of(shape)
    volumes = [volume_of(solid) for solid in solids]
    return sorted(volumes) if all(map(_can_be_drawn, solids, volumes)) else None


def reads_back(path: Path, shapes: list[TopoDS_Shape], step: bool) -> bool:
    """Whether the file holds sound solids with the volumes of those in `shapes`. It is read under a time limit."""
    with Job(_volumes, path.resolve(), step, seconds=_SECONDS * (1 + path.stat().st_size / 1e6)) as job:
        wanted = sorted(volume_of(solid) for shape in shapes for solid in solids_of(shape))
        try:
            found = job.result()
        except KernelError:
            return False
    if found is None or len(found) != len(wanted):
        return False
    return all(abs(a - b) <= _TOLERANCE * b + 1e-9 * sum(wanted) for a, b in zip(found, wanted, strict=True))
