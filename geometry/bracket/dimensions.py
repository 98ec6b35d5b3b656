"""What the formulas and the contact search know of a joint."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dimensions:
    """In millimetres, as `Bracket` describes and checks them."""

    a1: float
    a2: float
    b: float
    h1: float
    h2: float
    offset: float = 0.0
