"""Axial offset joints: two forked brackets on a cross, and how far they swing before they touch."""

from .model import Bracket

__all__ = ["Bracket"]
