"""A machine from the few numbers that people know: a family, and its named parameters."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, cast

import numpy as np

from ..basics.errors import InputError
from ..basics.text import printable, suggestion
from ..basics.units import UNITS, in_units
from ..model.machine import Machine, violations_text
from ..reading.machine_file import machine_from_dict
from .layouts import LAYOUTS
from .machine_text import machine_text
from .parameters import CHOICES, FAMILIES, HEXAPOD_HEIGHT, INWARD_DEFAULTS, JOINTS, PARAMETERS

_ENDS = ("base_joint", "platform_joint")
_NEARLY_SINGULAR = 100.0
"""The condition number at home from which the user is warned."""


def spelled(word: str) -> str:
    """A setting's name, however it was typed."""
    return printable(word).strip().lower().lstrip("-").replace("-", "_")


def family_named(word: str) -> str | None:
    """The family's name, however it was typed, or None."""
    name = spelled(word).replace("_", "-")
    return name if name in FAMILIES else None


class Design:
    """One machine of a family, as in `Design("hexapod", base_radius=150, joint="cone")`.

    Settings are the options of `reachcad new`, with lengths in `units` and angles in degrees. Raises `InputError`
    for one that is unknown or out of range; whether they fit together shows only in `machine`.
    """

    def __init__(self, family: str, *, name: str | None = None, **settings: float | str | None) -> None:
        if not (known := family_named(family)):
            raise InputError(f"unknown family '{printable(family)}'; {suggestion(family, FAMILIES)}")
        self.family, self.name = known, FAMILIES[known].title if name is None else name
        self._given = {spelled(key): value for key, value in settings.items() if value is not None}
        self._choices = self._chosen()
        defaults = FAMILIES[known].defaults | (INWARD_DEFAULTS if self._choices["cranks"] == "inward" else {})
        if known == "hexapod" and "strut_min" not in self._given:
            defaults["height"] = HEXAPOD_HEIGHT
        for end in _ENDS:
            defaults |= JOINTS[self._choices[end]]
        scale = {"length": UNITS[self.units], "angle": 1.0}
        self.parameters: dict[str, float | None] = {
            key: value and float(f"{value / scale[PARAMETERS[key].kind]:.6g}") for key, value in defaults.items()
        }
        """Every number that this design takes. None follows from the others."""
        for key, value in self._given.items():
            if key not in CHOICES:
                self.parameters[key] = self.checked(key, value)

    def _chosen(self) -> dict[str, str]:
        if "cranks" in self._given and self.family != "rotary-stewart":
            raise InputError(f"'cranks' is for a rotary-stewart, not a {self.family}; leave it out")
        chosen: dict[str, str] = {}
        for key, words in CHOICES.items():
            chosen[key] = str(self._given.get(key, chosen["joint"] if key in _ENDS else words[0])).strip().lower()
            if chosen[key] not in words:
                raise InputError(f"unknown {key} '{printable(chosen[key])}'; {suggestion(chosen[key], words)}")
        return chosen

    def __repr__(self) -> str:
        return f"Design({', '.join([repr(self.family), *(f'{k}={v!r}' for k, v in self._given.items())])})"

    @property
    def units(self) -> str:
        return self._choices["units"]

    @property
    def motion(self) -> str:
        return FAMILIES[self.family].motion

    def unit_of(self, key: str) -> str:
        """The unit that the parameter `key` is given in: the design's `units`, or deg."""
        return self.units if PARAMETERS[key].kind == "length" else "deg"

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
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{key} must be a finite number, not {value!r}")
        number, rule = in_units(cast(float, value), self.units), PARAMETERS[key]
        if number > rule.high or number < rule.low or (number == rule.low and not rule.low_allowed):
            low = f"{'at least' if rule.low_allowed else 'above'} {rule.low:g}"
            raise InputError(f"{key} must be {low} and at most {rule.high:g} {self.unit_of(key)}, not {number:g}")
        return number

    def with_values(self, **settings: float | str | None) -> Design:
        """The design with some settings changed.

        It takes them, and raises `InputError`, as `Design` does.
        """
        return Design(self.family, name=self.name, **self._given | {spelled(k): v for k, v in settings.items()})

    def _joint(self, kind: str, shaft: list[float]) -> dict[str, Any]:
        values = {key: self.parameters[key] for key in JOINTS[kind]}
        if kind == "cone":
            return {"type": kind, "angle": values["cone_angle"]}
        if kind == "universal":
            values = {"angles": list(values.values())}
        return {"type": kind, **values, "shaft": shaft}

    def tables(self) -> dict[str, Any]:
        """The tables of its machine file, rounded to about 1e-9 of the machine's size."""
        kinds = [self._choices[end] for end in _ENDS]
        offsets = kinds.count("bracket") * (self.parameters.get("offset") or 0.0)
        layout = LAYOUTS[self.family](self.parameters | self._choices | {"offsets": offsets})
        size = max(abs(layout.height), self.parameters["base_radius"] or 0.0)
        decimals = 8 - math.floor(math.log10(size))

        def rounded(key: str, value: Any) -> Any:
            if not isinstance(value, np.ndarray | list):
                return value
            places = 9 if key in ("axis", "zero", "shaft") else decimals
            return [round(float(number), places) + 0.0 for number in value]

        shared = {key: rounded(key, value) for key, value in layout.shared.items()}
        legs = [{key: rounded(key, value) for key, value in leg.items() if key != "shafts"} for leg in layout.legs]
        for place, (end, kind) in enumerate(zip(_ENDS, kinds, strict=True)):
            if kind == "none":
                continue
            joints = [self._joint(kind, rounded("shaft", leg["shafts"][place])) for leg in layout.legs]
            if all(joint == joints[0] for joint in joints):
                shared[end] = joints[0]
            else:
                legs = [leg | {end: joint} for leg, joint in zip(legs, joints, strict=True)]
        head = {"format": 1, "name": self.name, "units": self.units, "home": rounded("home", [0, 0, layout.height])}
        return head | {"motion": self.motion, "all_legs": shared, "legs": legs}

    def machine(self) -> Machine:
        """Raises `InputError` if the dimensions make no machine that stands at home."""
        machine = machine_from_dict(self.tables(), source=self.family)
        solution = machine.solve(machine.home)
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
        numbers = {key: repr(v).removesuffix(".0") for key, v in self.parameters.items() if v is not None}
        lines = [f"  reachcad new {self.family}"]
        for key, value in (words | numbers).items():
            option = f" --{key.replace('_', '-')} {value}"
            if len(lines[-1] + option) > 100:
                lines[-1:] = [lines[-1] + " \\", "   "]
            lines[-1] += option
        return machine_text(self.tables(), "\n".join([*comment.splitlines(), "These dimensions come from", *lines]))


def singularity_notes(machine: Machine) -> list[str]:
    """A warning if the legs can barely hold the platform at home, which no workspace volume shows."""
    rows = machine.inverse_jacobian(machine.home)[0]
    condition = np.inf
    if np.isfinite(rows).all():
        rows[:, 3:] /= max(float(np.linalg.norm(leg.platform)) for leg in machine.legs) or 1.0
        condition = np.linalg.cond(rows)
    if condition < _NEARLY_SINGULAR:
        return []
    how = f"nearly singular at home (condition number {condition:.0f})" if condition < 1e6 else "singular at home"
    cure = (
        "make the pair angles differ more, or the radii larger for its height"
        if machine.motion == "full"
        else "change the radii or the rod"
    )
    return [f"this machine is {how}, so its legs cannot hold the platform firmly; {cure}"]
