"""STEP files that any kernel takes, and BREP files. Importing this loads no CAD kernel."""

from .files import write_brep, write_step
from .shapes import Colour, NamedShape

__all__ = ["Colour", "NamedShape", "write_brep", "write_step"]
