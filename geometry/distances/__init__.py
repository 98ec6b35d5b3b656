"""Signed distances between shapes, on arrays of placements. Vectors are columns, `(3, n)` or `(3, 1)`."""
