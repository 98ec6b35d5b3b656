"""A machine from the few numbers that people know: a family, and its named parameters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..basics.text import printable, suggestion
from ..limits.statics import statics_of
from ..model.freedoms import Freedoms
from ..model.limit import Configurations
from ..model.machine import Machine, violations_text
from ..reading.machine_file import machine_from_dict
from .layouts import LAYOUTS, Arrangement
from .machine_text import machine_text
from .parameters import (
    BUILD,
    CHOICES,
    ENDS,
    FAMILIES,
    HEXAPOD_HEIGHT,
    INWARD_DEFAULTS,
    JOINTS,
    PAYLOAD_VECTORS,
    RADIUS_FOR_A_SIDE,
    STRUT_LENGTHS,
)
from .settings import choices_of, defaults_in, in_range, payload_vectors, spelled, unit_of
from .tables import tables_of

_NEARLY_SINGULAR = 100.0
"""The condition number at home from which the user is warned."""
Setting = float | str | Sequence[float] | None


def family_named(word: str) -> str | None:
    """The family's name, however it was typed, or None."""
    name = spelled(word).replace("_", "-")
    return name if name in FAMILIES else None


class Design:
    """One machine of a family, as in `Design("hexapod", base_radius=150, joint="cone")`.

    Settings are the options of `reachcad new`, with lengths in `units` and angles in degrees. Raises `InputError`
    for one that is unknown or out of range; whether they fit together shows only in `machine`.
    """

    def __init__(self, family: str, *, name: str | None = None, **settings: Setting) -> None:
        if not (known := family_named(family)):
            raise InputError(f"unknown family '{printable(family)}'; {suggestion(family, FAMILIES)}")
        self.family, self.name = known, FAMILIES[known].title if name is None else name
        self._given = {spelled(key): value for key, value in settings.items() if value is not None}
        self._choices = self._chosen()
        defaults = FAMILIES[known].defaults | (INWARD_DEFAULTS if self._choices["cranks"] == "inward" else {})
        if STRUT_LENGTHS[0] in defaults and not set(STRUT_LENGTHS) & set(self._given):
            defaults["height"] = HEXAPOD_HEIGHT
        if known == "linear-delta" and "stroke" in self._given:
            defaults["build_height"] = None
        defaults |= {key: None for key in (*BUILD, "payload") if key != "crank_diameter" or "crank" in defaults}
        for end in ENDS:
            defaults |= JOINTS[self._choices[end]]
        self.parameters = defaults_in(defaults, self.units)
        """Every number that this design takes. None is one that is not used, or that follows from the others."""
        for key, value in self._given.items():
            if key not in CHOICES | PAYLOAD_VECTORS:
                self.parameters[key] = self.checked(key, value)
        self._vectors = payload_vectors(self._given, self.units)
        self._implied = self._implied_values()
        self.parameters |= self._implied

    def _chosen(self) -> dict[str, str]:
        if "cranks" in self._given and self.family != "rotary-stewart":
            raise InputError(f"'cranks' is for a rotary-stewart, not a {self.family}; leave it out")
        if "mount" in self._given and not FAMILIES[self.family].can_hang:
            raise InputError(
                f"'mount' is for a platform that stands or hangs, and a {self.family} has no such choice; leave it out"
            )
        hinged = FAMILIES[self.family].hinged
        for key in (*hinged, *["joint"] * (hinged == ENDS)):
            if choices_of(self._given)[key] != "none" and key in self._given:
                raise InputError(f"a {self.family} has hinges there; leave out '{key}'")
        return choices_of(self._given) | dict.fromkeys(hinged, "none")

    def _implied_values(self) -> dict[str, float]:
        """The parameters whose defaults give way to others."""
        implied: dict[str, float] = {}
        for end in ("base", "platform"):
            if (side := self.parameters.get(f"{end}_side")) is not None:
                if f"{end}_radius" in self._given:
                    raise InputError(f"{end}_side and {end}_radius each fix the {end}'s size; give one")
                implied[f"{end}_radius"] = side * RADIUS_FOR_A_SIDE[self.family]
        if (height := self.parameters.get("build_height")) and "stroke" not in self._given:
            implied["stroke"] = height + (self.parameters["rod"] or 0.0)  # So long that only the bed stops a carriage.
        return implied

    def __repr__(self) -> str:
        return f"Design({', '.join([repr(self.family), *(f'{k}={v!r}' for k, v in self._given.items())])})"

    @property
    def units(self) -> str:
        return self._choices["units"]

    @property
    def motion(self) -> str:
        return FAMILIES[self.family].motion

    @property
    def freedoms(self) -> Freedoms:
        """Those of the family's usual machine."""
        return _freedoms_of(self.family)

    @property
    def dimensions(self) -> dict[str, float]:
        """The parameters that are in use, and do not follow from others."""
        return {key: value for key, value in self.parameters.items() if value is not None and key not in self._implied}

    @property
    def given(self) -> tuple[str, ...]:
        """The settings that it was made with."""
        return tuple(self._given)

    def unit_of(self, key: str) -> str:
        """The unit that the parameter `key` is given in: the design's `units`, deg, N, N m, mm/s, deg/s or kg."""
        return unit_of(key, self.units, has_cranks="crank" in self.parameters)

    def checked(self, key: str, value: object) -> float:
        """`value`, if this design has such a parameter and the value is in its range.

        Raises `InputError` if not.
        """
        if key not in self.parameters:
            if joint := next((joint for joint, keys in JOINTS.items() if key in keys), None):
                raise InputError(f"'{key}' belongs to {joint} joints, and there are none; set joint to {joint}")
            names = ", ".join(self.parameters)
            hint = suggestion(key, self.parameters)
            hint = f"{hint} It has: {names}" if hint.endswith("?") else hint
            raise InputError(f"unknown parameter '{key}' for a {self.family}; {hint}")
        number = in_range(key, value, self.units)
        if key == "height" and not number:
            raise InputError("height must be above 0, or below 0 for a platform that hangs")
        return number

    def with_values(self, **settings: Setting) -> Design:
        """The design with some settings changed.

        It takes them, and raises `InputError`, as `Design` does.
        """
        return Design(self.family, name=self.name, **self._given | {spelled(k): v for k, v in settings.items()})

    def _settings(self) -> dict[str, Any]:
        offsets = [self._choices[end] for end in ENDS].count("bracket") * (self.parameters.get("offset") or 0.0)
        return self.parameters | self._choices | self._vectors | {"offsets": offsets}

    def layout(self) -> Arrangement:
        """Where its legs stand. Raises `InputError` if the dimensions do not fit together."""
        return LAYOUTS[self.family](self._settings())

    def tables(self) -> dict[str, Any]:
        """The tables of its machine file, rounded to about 1e-9 of the machine's size."""
        return tables_of(self.layout(), self.name, self.motion, self._settings())

    @property
    def notes(self) -> list[str]:
        """How a setting was understood, where people mean it in more than one way."""
        where = "corners" if self.family == "linear-delta" else "middles of the sides"
        return [
            f"the {end}'s joints were put at the {where} of its triangle, at a radius of {radius:.6g} {self.units}; "
            f"for other places, give --{end}-radius"
            for end in ("base", "platform")
            if (radius := self._implied.get(f"{end}_radius"))
        ]

    def machine(self) -> Machine:
        """Raises `InputError` if the dimensions make no machine that stands at home."""
        machine = machine_from_dict(self.tables(), source=self.family)
        solution = machine.solve(machine.home)
        broken = {c.name for c, margin in zip(solution.constraints, solution.margins[0], strict=True) if margin < 0}
        if broken and broken <= set(ENDS):  # Every other kind of joint is centred at home.
            raise InputError(
                f"this {self.family}'s rods lean too far on their rod ends at home: {violations_text(solution, 1)}; "
                "raise cone_angle, or give each bolt's direction in the machine file"
            )
        if not solution.reachable[0]:
            raise InputError(
                f"this {self.family} cannot stand at that height: {violations_text(solution, 1)}; "
                "change the height, or leave it out to put home at mid-range"
            )
        return machine

    def text(self, comment: str = "") -> str:
        """Its machine file, headed by `comment` and the command that writes it again."""
        self.machine()
        words = {key: word for key, word in self._choices.items() if key in self._given}
        lists = {key: [value] for key, value in self.dimensions.items()} | self._vectors
        numbers = {key: " ".join(repr(value).removesuffix(".0") for value in own) for key, own in lists.items()}
        lines = [f"  reachcad new {self.family}"]
        for key, value in (words | numbers).items():
            option = f" --{key.replace('_', '-')} {value}"
            if len(lines[-1] + option) > 100:
                lines[-1:] = [lines[-1] + " \\", "   "]
            lines[-1] += option
        return machine_text(self.tables(), "\n".join([*comment.splitlines(), "These dimensions come from", *lines]))


@cache
def _freedoms_of(family: str) -> Freedoms:
    return Design(family).machine().freedoms


def singularity_notes(machine: Machine) -> list[str]:
    """A warning if the legs can barely hold the platform at home, which no workspace volume shows."""
    rows = machine.inverse_jacobian(machine.home)[0]
    condition = np.inf
    if machine.restrained:
        condition = (
            1 / statics_of(machine, Configurations(machine.legs, machine.home[:, None], np.eye(3))).conditioning[0]
        )
    elif np.isfinite(rows).all():
        rows[:, 3:] /= max(float(np.linalg.norm(leg.platform)) for leg in machine.legs) or 1.0
        condition = np.linalg.cond(rows)
    if condition < _NEARLY_SINGULAR:
        return []
    how = f"nearly singular at home (condition number {condition:.0f})" if condition < 1e6 else "singular at home"
    cure = (
        "make the pair angles differ more, or the radii larger for its height"
        if machine.freedoms.count == 6
        else "change the radii or the rod"
    )
    return [f"this machine is {how}, so its legs cannot hold the platform firmly; {cure}"]
