"""A planar machine's workspace: an outline of arcs, and the largest shapes in it. Points are complex numbers."""
