"""Passive joint types: one file each."""
