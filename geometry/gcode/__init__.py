"""G-code as a pose file."""

from .program import read_gcode
from .words import is_gcode

__all__ = ["is_gcode", "read_gcode"]
