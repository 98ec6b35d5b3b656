"""The ways to build a piece of a workspace as a solid."""
