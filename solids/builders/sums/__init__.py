"""The faces of Minkowski sums of boxes and cylinders."""
