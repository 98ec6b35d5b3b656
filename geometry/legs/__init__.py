"""Leg types: one file each."""
