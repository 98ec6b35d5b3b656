"""What a machine's parts can ever occupy, from the kinematics: its motions, and searches for their extremes."""
