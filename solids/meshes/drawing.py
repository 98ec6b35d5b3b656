"""A solid's triangles for a picture, which need not be watertight."""

from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from ..kernel.errors import KernelMemoryError, KernelTimeoutError
from ..kernel.shapes import to_bytes
from ..kernel.worker import run_limited
from .triangles import triangulate

_SECONDS = 120.0
"""A picture's mesh takes a second or so. The mesher can crawl on what a Boolean made, and only a kill stops it."""


def triangles_to_draw(shape: TopoDS_Shape, tolerance: float) -> tuple[Array, Array, Array]:
    """As `triangulate`, under a time limit. Raises `InputError` if it runs out of time or memory."""
    try:
        return run_limited(triangulate, to_bytes(shape), tolerance, seconds=_SECONDS)
    except (KernelTimeoutError, KernelMemoryError) as error:
        raise InputError(f"the solid could not be drawn: {error}; leave out the picture or the report") from None
