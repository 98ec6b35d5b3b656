"""The walls of a region, each searched in its own coordinates, where no ray has to meet it."""
