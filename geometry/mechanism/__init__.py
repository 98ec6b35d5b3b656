"""The machine as solid parts, with no CAD kernel."""
