"""The two ways to mesh a region, each in the coordinates of its scan's fan. `faceted.py` checks what they give."""
