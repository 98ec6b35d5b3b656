"""The boundary of a region as exact curves and faces, with no CAD kernel."""
