"""Kinematics and synthesis of the Orthoglide, after Pashkevich, Wenger and Chablat (2005). NumPy only."""

from .critical import critical_points, thresholds
from .factor_bounds import Bounds
from .model import Orthoglide
from .synthesis import OrthoglideDesign, design_orthoglide

Design = OrthoglideDesign
"""Its public name."""

__all__ = ["Bounds", "Design", "Orthoglide", "critical_points", "design_orthoglide", "thresholds"]
