"""The analytic edges, as a table of points or as CAD curves."""

from pathlib import Path

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from ...geometry.basics.paths import suffix_of
from .tables import write_csv

SUFFIXES = (".csv", ".dxf", ".step")


def write_edges(path: Path, edges: list[Array], name: str) -> None:
    """Write polylines `(n, 3)`; STEP gets a line, an arc or a spline through each."""
    suffix = suffix_of(path)
    if suffix == ".csv":
        write_csv(
            path, ["edge", "x_mm", "y_mm", "z_mm"], ([i, *p] for i, edge in enumerate(edges, 1) for p in edge.tolist())
        )
    elif suffix == ".dxf":
        from ezdxf.filemanagement import new
        from ezdxf.units import MM

        document = new(units=MM)
        for edge in edges:
            document.modelspace().add_polyline3d(edge.tolist())
        document.saveas(path)
    elif not edges:
        raise InputError(f"{path.name}: this workspace has no edges to write")
    else:
        from .step import NamedShape, write_step

        write_step(path, name, [NamedShape(f"{name} edges", edges)])
