"""The positions that a machine reaches: their margins, their pieces and their volume."""
