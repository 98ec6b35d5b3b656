"""One file format each, and how output files are replaced."""
