"""The workspace as a certified solid."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ..geometry.analysis.losses import Losses, losses_of
from ..geometry.basics.arrays import Array, Progress, quiet
from ..geometry.basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..geometry.basics.text import suggestion
from ..geometry.model.constraints import Cause
from ..geometry.model.machine import Machine
from ..geometry.model.region import Region
from ..geometry.model.turn_ranges import TurnRange
from ..geometry.workspace.measure import Measurement, measure_region
from .builders.built import Built
from .builders.ladder import METHODS, Budget, Ladder, Try, tries_for
from .certificate.certify import Certificate
from .kernel.libraries import require_kernel
from .kernel.packed import Packed
from .kernel.worker import warm_up
from .meshes.tolerance import mesh_tolerance

if TYPE_CHECKING:
    import cadquery
    import trimesh
    from OCP.TopoDS import TopoDS_Shape
    from scipy.spatial.transform import Rotation


_log = logging.getLogger(__name__)
FACETED = " (faceted, not exact)"
_PARTLY_FACETED = " (partly faceted, not exact)"


@dataclass(frozen=True, eq=False)
class Workspace:
    """What `build_workspace` gives, in millimetres, in the base frame."""

    machine: Machine
    orientation: Rotation | TurnRange | None
    reach: Measurement
    """The same workspace from the kinematics alone: its travel, and whether it contains a point."""
    _built: tuple[Built, ...]
    _left: tuple[Sequence[Try], ...]
    """For each piece, the tries that were not needed."""
    _spent: float
    """Of the run's budget."""

    @property
    def packed(self) -> Packed:
        """The solid as the writers take it."""
        return Packed(tuple(built.shape for built in self._built), self.volume)

    @cached_property
    def shape(self) -> TopoDS_Shape:
        """`solid.wrapped`, without loading CadQuery."""
        return self.packed.opened()

    @cached_property
    def solid(self) -> cadquery.Solid | cadquery.Compound:
        """The CadQuery solid; a compound of solids if there are several pieces."""
        import cadquery

        solid = cadquery.Shape.cast(self.shape)
        assert isinstance(solid, cadquery.Solid | cadquery.Compound)
        return solid

    @property
    def volume(self) -> float:
        return sum(built.volume for built in self._built)

    @property
    def bounds(self) -> Array:
        """`(2, 3)`: the least and the greatest x, y and z."""
        every = np.vstack([built.bounds for built in self._built])
        return np.array([every.min(0), every.max(0)])

    @property
    def method(self) -> str:
        """`boolean`, `trimmed` or `faceted`: the last of these that any piece needed."""
        return max((built.method for built in self._built), key=METHODS.index)

    @property
    def exact(self) -> bool:
        return self.method != "faceted"

    @property
    def name(self) -> str:
        mark = FACETED if all(self.faceted_faces) else _PARTLY_FACETED
        return f"{self.machine.name} workspace" + ("" if self.exact else mark)

    @property
    def certificate(self) -> Certificate:
        return Certificate.of_all([built.certificate for built in self._built])

    @property
    def face_constraints(self) -> tuple[Cause, ...]:
        """What bounds each of `solid.Faces()`."""
        return tuple(constraint for built in self._built for constraint in built.faces)

    @property
    def faceted_faces(self) -> tuple[bool, ...]:
        """Whether each of `solid.Faces()` is a facet, which only follows the true boundary."""
        return tuple(
            facet for built in self._built for facet in built.facets or [built.method == "faceted"] * len(built.faces)
        )

    @property
    def edges(self) -> list[Array]:
        """The analytic edges, as polylines `(n, 3)`."""
        return [edge for built in self._built for edge in built.edges]

    @cached_property
    def losses(self) -> Losses | None:
        """For a machine that `usable` gave, how much each cause took away."""
        return losses_of(self.reach)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this result."""
        if self.exact:
            return self.reach.notes
        gap, lacks = self.certificate.face_deviation, [built.lacks for built in self._built if built.lacks]
        tips, filled = max(each.tips for each in lacks), np.hstack([each.filled for each in lacks])
        thin = f"; it lacks tips or thin parts, which reach up to {tips:.2g} mm past it" * (tips > 2 * gap)
        if filled.size:
            width, place = max(each.width for each in lacks), "({:.2f}, {:.2f}, {:.2f})".format(*filled[:, 0])
            thin += f"; it lacks slits, tunnels or cavities under {width:.2g} mm wide, such as one at {place} mm"
        note = f"this solid is faceted, not exact: its faces are up to {gap:.2g} mm from the true boundary{thin}"
        if not all(self.faceted_faces):
            causes = sorted({cause.label for cause in compress(self.face_constraints, self.faceted_faces)})
            note = (
                f"this solid is partly faceted, not exact: its facets are up to {gap:.2g} mm from the true boundary"
                f"{thin}. All faces are exact but those of: {'; '.join(causes)}"
            )
        return *self.reach.notes, note

    def mesh(self, tolerance: float | None = None) -> trimesh.Trimesh:
        """A watertight mesh within `tolerance` mm of the solid; by default, 1/5000 of its diagonal.

        Raises `InputError` if the tolerance is too fine to reach in the time and memory that there is, and
        `CertificateError` if the mesher crashes or leaves holes.
        """
        from .meshes.meshing import mesh_of

        diagonal = float(np.linalg.norm(np.diff(self.bounds, axis=0)))
        return mesh_of(self.shape, mesh_tolerance(tolerance, diagonal), limited=True)


def build_workspace(
    machine: Machine,
    orientation: Rotation | TurnRange | None = None,
    *,
    all_pieces: bool = False,
    method: str = "auto",
    progress: Progress = quiet,
) -> Workspace:
    """The piece at home of what the platform's origin reaches at `orientation`, or at each of a stack or a range.

    `method` is `auto`, or one of `boolean`, `trimmed` and `faceted` to try that alone. Raises `EmptyWorkspaceError` if
    nothing is reached, and `CertificateError` if no solid passes its checks. Raises `InputError` for an unknown method
    or a workspace with no bounds. `all_pieces` keeps every piece, such as the mirror image below the base. `progress`
    receives a line as each step begins.
    """
    if method not in ("auto", *METHODS):
        raise InputError(f"unknown method '{method}'; {suggestion(method, ('auto', *METHODS))}")
    region = Region.of(machine, orientation)
    require_kernel()
    warm_up()
    progress("Measuring the workspace from the kinematics")
    budget, reach = Budget.less(), measure_region(region, all_pieces=all_pieces)
    built, left = zip(
        *(Ladder(own, budget, progress).climb(tries_for(own, method)) for own in reach.pieces), strict=True
    )
    return Workspace(machine, orientation, reach, built, left, budget.spent)


def with_fallback(workspace: Workspace, use: Callable[[Workspace], object], progress: Progress = quiet) -> Workspace:
    """Call `use`, and return the workspace that it passed with.

    A sound solid can still be one that the kernel cannot mesh or read back. If `use` raises `CertificateError`, it gets
    the next builder's solid.
    """
    budget = Budget.less(workspace._spent)
    while True:
        try:
            use(workspace)
            return workspace
        except CertificateError as error:
            _log.info("%s: the solid could not be used: %s", workspace.method, error)
            if not all(workspace._left):
                raise
        pieces = zip(workspace.reach.pieces, workspace._built, workspace._left, strict=True)
        climbs = (
            Ladder(own, budget, progress, None if old.lacks else old.shape).climb(left) for own, old, left in pieces
        )
        built, left = zip(*climbs, strict=True)
        workspace = replace(workspace, _built=built, _left=left, _spent=budget.spent)


def build_vertex_spaces(
    machine: Machine, orientation: Rotation | TurnRange | None = None, *, progress: Progress = quiet
) -> list[Workspace]:
    """For each leg, where the platform's origin could be if that leg were the only one.

    It takes `orientation` and `progress`, and raises, as `build_workspace` does.
    """
    spaces = []
    for number, leg in enumerate(machine.legs, 1):
        alone = replace(machine, name=f"{machine.name}, leg {number}", legs=(leg,), further_limits=())
        try:
            progress(f"Building the solid of leg {number}")
            spaces.append(build_workspace(alone, orientation, all_pieces=True))
        except EmptyWorkspaceError:
            raise EmptyWorkspaceError(f"leg {number} reaches nothing: its own constraints conflict") from None
    return spaces
