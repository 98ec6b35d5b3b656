"""A workspace made ready for a 3D printer."""
