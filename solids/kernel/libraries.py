"""A clear message when the CAD kernel's system libraries are missing."""

import ctypes
import sys
from functools import cache

from ...geometry.basics.errors import InputError


@cache
def require_kernel() -> None:
    """Raise `InputError` if OpenCASCADE could not be loaded. Takes milliseconds, and does not load it."""
    if sys.platform != "linux":
        return
    try:
        ctypes.CDLL("libGL.so.1")
    except OSError:
        raise InputError(
            "the CAD kernel needs the system library libGL.so.1, which is missing; "
            "install it with `apt-get install libgl1` (Debian, Ubuntu) or `dnf install mesa-libGL` (Fedora)"
        ) from None
