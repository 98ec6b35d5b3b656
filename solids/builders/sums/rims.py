"""The spline faces of the sum of two cylinders that are not parallel: one rim, swept along the other.

Let x be across both axes. For the normals on its side, the point farthest out is at an angle from x round each rim, and
those two angles fill a square. Two curves through its middle, where the normal is square to either axis, part it in
four. Each part is moved to its own corner of the sum of the axes, and each curve is swept along its axis between them.
The other side is the same through the centre.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace
from OCP.BRepLib import BRepLib
from OCP.Geom import Geom_BSplineCurve, Geom_BSplineSurface
from OCP.Geom2d import Geom2d_BSplineCurve
from OCP.gp import gp_Pnt2d
from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array1OfPnt2d, TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopoDS import TopoDS_Shape
from scipy.interpolate import BSpline, make_interp_spline

from ....geometry.basics.arrays import Array, unit
from ...kernel.errors import KernelError
from ...kernel.primitives import prism, wire_of
from ...kernel.shapes import point

_DEGREE = 7
"""High, so that few knots give the accuracy."""
_ACCURACY = 1e-10
"""Of a spline: in radians, or relative to the radii."""
_MOST_HALVINGS = 30
_SQUARE = 1e-11
"""A cosine below this is rounding."""
_END = np.pi / 2


class TwoRims:
    """For the two `discs` and two `arms` of `Terms`."""

    def __init__(self, discs: Array, arms: Array) -> None:
        signs = np.array([[1], [1 if discs[0] @ discs[1] >= 0 else -1]])
        self.radii, axes = np.linalg.norm(discs, axis=1), unit(discs * signs, axis=1)
        self.arms = axes * np.linalg.norm(arms, axis=1)[:, None]
        self.across = unit(np.cross(*axes))
        self.sideways = np.cross(axes, self.across)
        self.lean = float(axes[0] @ axes[1]) if axes[0] @ axes[1] > _SQUARE else 0.0
        """The cosine between the axes."""

    def _rim(self, k: int, angles: Array) -> Array:
        return self.radii[k] * (np.outer(np.cos(angles), self.across) + np.outer(np.sin(angles), self.sideways[k]))

    def _parting(self, k: int, total: Array) -> Array:
        """Rows of the two angles, given their sum, at which the normal is square to axis k."""
        gap = (1 - 2 * k) * np.arcsin((1 - self.lean) / (1 + self.lean) * np.sin(total))
        return np.stack([total + gap, total - gap], 1) / 2

    def faces(self, *, thinnest: float) -> Iterator[TopoDS_Shape]:
        """The four parts on each side, and the faces between them, unless the axes are square: those are cylinders."""
        size = self.radii.sum()
        rims = [_fitted(lambda t, k=k: self._rim(k, t), -_END, _END, size) for k in range(2)]
        for (first, second), outline in self._outlines(thinnest).items():
            for side in (1, -1):
                yield _patch(rims, first * self.arms[0] + second * self.arms[1], side, outline)
        for k, half in product(range(2), (1, -1)) if self.lean else ():

            def path(total: Array, k: int = k, half: int = half) -> Array:
                first, second = self._parting(k, half * total).T
                return self._rim(0, first) + self._rim(1, second) + half * (2 * k - 1) * self.arms[1 - k] - self.arms[k]

            spline = _fitted(path, 0, np.pi, size)
            for side in (1, -1):
                poles = TColgp_Array1OfPnt(1, len(spline.c))
                for i, pole in enumerate(side * spline.c, 1):
                    poles.SetValue(i, point(pole))
                curve = Geom_BSplineCurve(poles, *_knots(spline), spline.k)
                yield prism(BRepBuilderAPI_MakeEdge(curve).Edge(), 2 * side * self.arms[k])

    def _outlines(self, thinnest: float) -> dict[tuple[int, int], list[BSpline]]:
        """Each part of the square, anticlockwise, by the signs of its normals along the two axes."""
        if not self.lean:
            quadrant = _END * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
            return {(a, b): _polygon((quadrant * [-b, a])[:: -a * b]) for a, b in product((1, -1), repeat=2)}

        def parting(k: int, start: float, end: float) -> BSpline:
            return _fitted(lambda t: self._parting(k, start + t * (end - start)), 0, 1, 1)

        outlines = {}
        for side in (1, -1):
            end, sides = side * np.pi, _polygon(side * _END * np.array([[1, 1], [-1, 1], [-1, -1]]))
            outlines[side, side] = [parting(1, 0, end), *sides, parting(0, -end, 0)]
            # The lens between the curves is about so wide, which is next to nothing for a small tilt.
            if self.radii.min() * (1 - self.lean) ** (3 / 2) > thinnest:
                outlines[side, -side] = [parting(0, 0, end), parting(1, end, 0)]
        return outlines


def _polygon(corners: Array) -> list[BSpline]:
    return [BSpline(np.array([0.0, 0, 1, 1]), np.array(ends, float), 1) for ends in pairwise(corners)]


def _fitted(curve: Callable[[Array], Array], low: float, high: float, size: float) -> BSpline:
    """A spline with the curve's own parameter."""
    nodes = np.linspace(low, high, 2 * _DEGREE)
    for _ in range(_MOST_HALVINGS):
        spline, middles = make_interp_spline(nodes, curve(nodes), _DEGREE), (nodes[1:] + nodes[:-1]) / 2
        rough = np.abs(spline(middles) - curve(middles)).max(1) > _ACCURACY * size
        if not rough.any():
            return spline
        nodes = np.sort(np.r_[nodes, middles[rough]])
    raise KernelError("a curve between two rims could not be fitted")


def _knots(spline: BSpline) -> tuple[TColStd_Array1OfReal, TColStd_Array1OfInteger]:
    values, counts = np.unique(spline.t, return_counts=True)
    knots, repeats = TColStd_Array1OfReal(1, len(values)), TColStd_Array1OfInteger(1, len(values))
    for i, (value, count) in enumerate(zip(values.tolist(), counts.tolist(), strict=True), 1):
        knots.SetValue(i, value)
        repeats.SetValue(i, count)
    return knots, repeats


def _patch(rims: Sequence[BSpline], corner: Array, side: int, outline: list[BSpline]) -> TopoDS_Shape:
    first, second = rims
    net = TColgp_Array2OfPnt(1, len(first.c), 1, len(second.c))
    for (i, a), (j, b) in product(enumerate(first.c, 1), enumerate(second.c, 1)):
        net.SetValue(i, j, point(side * (corner + a + b)))
    (u, u_repeats), (v, v_repeats) = _knots(first), _knots(second)
    surface, edges = Geom_BSplineSurface(net, u, v, u_repeats, v_repeats, first.k, second.k), []
    for spline in outline:
        poles = TColgp_Array1OfPnt2d(1, len(spline.c))
        for i, pole in enumerate(spline.c.tolist(), 1):
            poles.SetValue(i, gp_Pnt2d(*pole))
        edges.append(BRepBuilderAPI_MakeEdge(Geom2d_BSplineCurve(poles, *_knots(spline), spline.k), surface).Edge())
        BRepLib.BuildCurve3d_s(edges[-1], Tolerance=1e-7, MaxSegment=200)
    return BRepBuilderAPI_MakeFace(surface, wire_of(edges), False).Face()
