"""Reading 3MF files, as the specification and the slicers mean them."""
