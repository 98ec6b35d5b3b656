"""A user's part, and the bodies that show how it fits."""
