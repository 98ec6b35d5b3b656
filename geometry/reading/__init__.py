"""Users' files, read into machines and poses."""
