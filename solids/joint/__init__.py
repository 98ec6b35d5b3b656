"""An axial offset joint as CAD: its parts, their collision, and the surface that it sweeps."""
