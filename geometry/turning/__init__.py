"""The positions that take every orientation of a range: the worst orientations, and the cuts that stand for them."""
