"""How the joints of a generated machine are mounted, in words. A joint's range means little without that."""

from collections.abc import Mapping

import numpy as np

from ..model.machine import Machine
from .parameters import ENDS

_LEAST_SHOWN = 0.05
"""Degrees: less rounds to 0.0."""


def _mounting(machine: Machine, end: str, kind: str) -> str:
    legs, at_base = machine.legs, end == "base_joint"
    has_cranks = legs[0].has_crank
    on_crank, way = has_cranks and at_base, "parallel to the motor's shaft" if has_cranks else "level and tangential"
    if kind == "rod-end":
        states = [leg.solve((machine.home + leg.platform)[:, None], np.eye(3)) for leg in legs]
        lean = np.degrees(max(abs((own.base_swing if at_base else own.platform_swing).beta[0]) for own in states))
        plane = "the crank's plane" if on_crank else "the plane across the bolt"
        return f"spins freely on a bolt that is {way}; at home the rod leans up to {lean:.1f} deg out of {plane}"
    text = "is centred on its rod's direction at home" + ", and turns with the crank" * on_crank
    if kind != "cone":
        tilt = np.degrees(max(getattr(leg, end).shaft_tilt for leg in legs))
        text += f"; its fixed shaft is {way}"
        text += f", but for a tilt of up to {tilt:.1f} deg that makes it square to the rod" * bool(tilt >= _LEAST_SHOWN)
    return text + ". For a rod end that is bolted to the crank, give --base-joint rod-end" * on_crank


def mounting_notes(machine: Machine, choices: Mapping[str, str]) -> list[str]:
    """One for each end of the rods whose joints have limits. `choices` has the kind of joint at each end."""
    return [
        f"each {end.replace('_', ' ')} ({choices[end]}) {_mounting(machine, end, choices[end])}"
        for end in ENDS
        if choices[end] != "none" and getattr(machine.legs[0], end)
    ]
