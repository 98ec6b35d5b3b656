"""From shapes to the checked bytes of a file. This runs in the worker."""

import logging
from io import BytesIO
from typing import NamedTuple

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepTools import BRepTools
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.errors import CertificateError
from ....solids.brep.extraction import brep_of, diagonal_of
from ....solids.brep.mending import Gaps, mend
from ....solids.brep.wires import wires_of
from ....solids.kernel.packed import Packed
from ....solids.kernel.shapes import checked_volume, compound, edges_of, faces_of, is_flat, solids_of
from ....solids.kernel.step_reader import read_step
from .document import Component, step_text
from .read_back import check_read_back
from .shapes import NamedShape

MOST_UNCERTAINTY = 5e-6
"""Of the diagonal: the widest gap that a file may have to state."""
_USUAL_UNCERTAINTY = 2e-7
"""Of the diagonal: stated where the gaps are narrower still. Readers fit their own curves this closely."""
_UNSEEN = 1.25
"""Times the widest gap that was found, for the places between the samples."""
_EDGE_ROOM = 2.02
"""Times the uncertainty: the shortest edge. Within twice, its two vertices could be taken for one."""
_MANY_FACES = 100
"""So many flat triangles are a mesh's."""

_log = logging.getLogger(__name__)


class _Recipe(NamedTuple):
    shortest: float
    """Of the diagonal: shorter edges are merged away."""
    cuts: int = 1
    """Across each face that closes on itself."""


_RECIPES = (_Recipe(8e-5), _Recipe(1.2e-5), _Recipe(4e-6, 2), _Recipe(1e-6), _Recipe(1e-7, 3))
"""Short edges trouble a designer's offsets and fillets, so the first try merges most. That can open too wide a gap."""
_FACET_RECIPES = (_RECIPES[-1], _Recipe(0), *_RECIPES[-2::-1])
"""Six planes do not meet in a point again once it has moved, so among facets little or nothing is merged first."""


class _Opened(NamedTuple):
    body: NamedShape
    shape: TopoDS_Shape
    solids: int
    volume: float


def _opened(body: NamedShape) -> _Opened:
    if not isinstance(body.shape, Packed):
        return _Opened(body, compound([]), 0, 0.0)
    shape = body.shape.opened()
    solids = solids_of(shape)
    return _Opened(body, shape, len(solids), body.shape.volume or sum(map(checked_volume, solids)))


def _component(opened: _Opened, recipe: _Recipe, placed: bool) -> tuple[Component, Gaps, float]:
    """With its gaps and its diagonal. If `placed`, the shape stays in its own frame, and the assembly moves it."""
    body, shape, place = opened.body, opened.shape, np.eye(3, 4)
    if isinstance(body.shape, list):
        diagonal = float(np.linalg.norm(np.ptp(np.vstack(body.shape), axis=0)))
        return Component(body, wires_of(body.shape, diagonal), place), Gaps(0, np.inf), diagonal
    if placed:
        move, shape = shape.Location().Transformation(), shape.Located(TopLoc_Location())
        place = np.array([[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])
    diagonal = diagonal_of(shape)
    brep = brep_of(shape, diagonal, recipe.cuts)
    return Component(body, brep, place), mend(brep, diagonal, recipe.shortest * diagonal), diagonal


def _step_text(name: str, bodies: list[_Opened], recipe: _Recipe) -> str:
    """Raises `CertificateError` unless one small uncertainty covers every gap, and leaves room for every edge."""
    components, gaps, diagonals = zip(*(_component(body, recipe, len(bodies) > 1) for body in bodies), strict=True)
    ours = [each for each, opened in zip(gaps, bodies, strict=True) if not opened.body.foreign]
    needed = _UNSEEN * max((each.widest for each in ours), default=0)
    room = min((each.shortest_edge for each in ours), default=np.inf) / _EDGE_ROOM
    if not needed <= min(room, MOST_UNCERTAINTY * max(diagonals)):
        raise CertificateError(
            f"it keeps a gap of {needed / _UNSEEN:.2g} mm, and an edge of {room * _EDGE_ROOM:.2g} mm, "
            f"on a diagonal of {max(diagonals):.4g} mm"
        )
    widest = _UNSEEN * max(each.widest for each in gaps)
    return step_text(name, components, max(widest, min(room, _USUAL_UNCERTAINTY * min(diagonals))))


def _is_faceted(shape: TopoDS_Shape) -> bool:
    return sum(is_flat(face) and len(edges_of(face)) == 3 for face in faces_of(shape)) > _MANY_FACES


def step_bytes(name: str, bodies: list[NamedShape]) -> bytes:
    """Raises `CertificateError`, with every reason, if no recipe gives a file that reads back."""
    opened, reasons = [_opened(body) for body in bodies], []
    for recipe in _FACET_RECIPES if any(_is_faceted(each.shape) for each in opened) else _RECIPES:
        try:
            data = _step_text(name, opened, recipe).encode("ascii")
            check_read_back(read_step(data), [(each.solids, each.volume, each.shape) for each in opened])
            return data
        except (CertificateError, ValueError, np.linalg.LinAlgError) as error:
            _log.info("STEP with %s failed: %s", recipe, error)
            reasons.append(str(error))
    raise CertificateError(f"no sound STEP file could be made ({'; '.join(dict.fromkeys(reasons))})")


def brep_bytes(bodies: list[NamedShape]) -> bytes:
    opened, stream, copy = [_opened(body) for body in bodies], BytesIO(), TopoDS_Shape()
    BRepTools.Write_s(opened[0].shape if len(opened) == 1 else compound([each.shape for each in opened]), stream)
    BRepTools.Read_s(copy, BytesIO(stream.getvalue()), BRep_Builder())
    check_read_back(copy, [(each.solids, each.volume, each.shape) for each in opened])
    return stream.getvalue()
