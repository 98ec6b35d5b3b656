"""A machine, its poses and its kinematics."""
