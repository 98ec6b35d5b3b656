"""Users' own bodies, from files and meshes."""
