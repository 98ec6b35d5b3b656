"""G-code as a pose file."""

from .choice import has_moves, is_gcode
from .program import read_gcode

__all__ = ["has_moves", "is_gcode", "read_gcode"]
