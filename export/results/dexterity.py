"""Files of singularity-free and dextrous regions."""

from collections.abc import Sequence
from pathlib import Path

from ...geometry.basics.paths import suffix_of
from ...solids.dexterity import DextrousSolid
from ..formats.meshes import write_meshes
from ..formats.step import Colour, NamedShape, write_step

COLOURS: dict[str, Colour] = {
    "singularity_free": (0.72, 0.76, 0.82),
    "lower_bound": (0.35, 0.6, 0.85),
    "upper_bound": (0.93, 0.62, 0.2),
    "dextrous": (0.3, 0.7, 0.45),
}


def write_regions(path: Path, machine_name: str, solids: Sequence[DextrousSolid]) -> None:
    """Write the solids as STEP, STL or 3MF, and read them back."""
    if suffix_of(path) == ".step":
        bodies = [NamedShape(solid.name, solid.shape, COLOURS[solid.region.name]) for solid in solids]
        write_step(path, f"{machine_name} (faceted)", bodies)
    else:
        write_meshes(path, {solid.name: solid.mesh for solid in solids})
