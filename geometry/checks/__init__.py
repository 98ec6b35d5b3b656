"""Poses and moves: reach, rod clearance, singularities and forces."""
