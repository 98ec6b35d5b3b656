"""Singularity-free and dextrous regions as watertight, faceted solids."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import trimesh
from OCP.TopoDS import TopoDS_Shape

from ..geometry.analysis.dexterity import DextrousRegion
from .builders.faceted import facets_of
from .kernel.polyhedra import solid_of_mesh

if TYPE_CHECKING:
    import cadquery


@dataclass(frozen=True, eq=False)
class DextrousSolid:
    """A region as flat facets, checked against its volume and its true boundary."""

    region: DextrousRegion
    mesh: trimesh.Trimesh
    volume_error: float
    """Of the mesh, relative to the region's volume."""
    deviation: float
    """The largest distance found from a facet to the true boundary, in millimetres."""

    @property
    def name(self) -> str:
        return f"workspace, {self.region.label} (faceted)"

    @cached_property
    def shape(self) -> TopoDS_Shape:
        return solid_of_mesh(self.mesh)

    @property
    def solid(self) -> cadquery.Shape:
        """A `cadquery.Solid`, or a compound if a neck is too thin for the facets."""
        import cadquery

        return cadquery.Shape.cast(self.shape)


def build_dextrous_solid(region: DextrousRegion) -> DextrousSolid:
    """One of the `regions` of `measure_dexterity`. Raises `CertificateError` if no mesh passes its checks."""
    facets = facets_of(region.scan, region.volume)
    return DextrousSolid(region, facets.mesh, float(facets.volume_error), facets.deviation)
