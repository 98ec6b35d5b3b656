"""Solvers that know nothing of machines."""
