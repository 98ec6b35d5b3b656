"""A range of poses: plus and minus so much about home, in x, y, z, roll, pitch and yaw."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.units import LARGEST
from ..model.freedoms import AXES, named
from ..model.machine import Machine, shown

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def as_range(machine: Machine, extents: ArrayLike) -> Array:
    """`(6,)`, in millimetres and radians. Raises `InputError` unless it is a range for this machine."""
    try:
        values = np.array(extents, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (6,):
        raise InputError(f"a range is six numbers: {', '.join(AXES)}")
    for axis, (name, value) in enumerate(zip(AXES, values, strict=True)):
        unit, most = ("mm", LARGEST) if axis < 3 else ("rad", np.pi)
        if value < 0:
            raise InputError(f"{name} is {shown(value, unit)}, but a range is plus and minus: give it with no sign")
        if not value <= most:
            raise InputError(f"{name} must be at most {shown(most, unit)}, not {shown(value, unit)}")
        if value and machine.restrained and axis not in machine.freedoms.axes:
            own = named(machine.freedoms.axes)
            raise InputError(f"'{machine.name}' moves in {own}, and the other coordinates follow; give 0 for {name}")
        if value and axis >= 3 and machine.freedoms.only_shifts:
            raise InputError(
                f"'{machine.name}' has motion = \"translation\", so its platform cannot turn; give 0 for {name}"
            )
    return values
