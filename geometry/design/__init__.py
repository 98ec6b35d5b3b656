"""Machines from a few dimensions, and searches over those."""
