"""The check of a solid against the kinematics."""
