"""Limits of the whole machine, one kind a file."""
