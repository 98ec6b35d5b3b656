"""G-code as a pose file."""

from .choice import is_gcode
from .program import read_gcode

__all__ = ["is_gcode", "read_gcode"]
