"""Watertight triangle meshes."""
