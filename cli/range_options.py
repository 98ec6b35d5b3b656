"""The arguments that give a range of poses about home, and the speeds and accelerations within it."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.units import GRAVITY
from .common import length, number

if TYPE_CHECKING:
    from ..geometry.basics.arrays import Array
    from ..geometry.model.machine import Machine

_NAMES = ("X", "Y", "Z", "ROLL", "PITCH", "YAW")


def _acceleration(text: str) -> float:
    """Millimetres a second squared, from a `length` or from a multiple of gravity, such as 0.5g."""
    return number(text.strip()[:-1]) * GRAVITY if text.strip().lower().endswith("g") else length(text)


class _Six(argparse.Action):
    """Three values of the type `const`, and three numbers of degrees."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        try:
            setattr(namespace, self.dest, [*map(self.const or length, values[:3]), *map(number, values[3:])])
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None


def add_range(parser: argparse.ArgumentParser | argparse._ArgumentGroup, purpose: str) -> None:
    """Add --range, whose help `purpose` ends, --speed and --accel."""
    meaning = "plus and minus these about home, in mm and degrees"
    parser.add_argument("--range", nargs=6, metavar=_NAMES, action=_Six, help=f"{meaning}: {purpose}")
    rates: dict[str, Any] = {"nargs": 6, "metavar": ("X", "Y", "Z", "RX", "RY", "RZ"), "action": _Six}
    parser.add_argument("--speed", **rates, help="at any pose of the range: plus and minus these, in mm/s and deg/s")
    parser.add_argument("--accel", **rates, const=_acceleration, help="the same, in mm/s^2 (or as 0.5g) and deg/s^2")


def in_radians(given: Sequence[float]) -> list[float]:
    """Six values, of which the last three are in degrees."""
    return [*given[:3], *map(math.radians, given[3:])]


def rates_of(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords `speed` and `accel`, in millimetres and radians. Raises `InputError` for one with no --range."""
    rates = {key: in_radians(given) for key in ("speed", "accel") if (given := getattr(args, key))}
    if rates and not args.range:
        raise InputError(f"--{next(iter(rates))} needs a --range to hold over; a pose file's rates come from its times")
    return rates


def job_facts(args: argparse.Namespace) -> list[tuple[str, str]]:
    """What was asked, each with its name."""
    sixes = (("Range", args.range, ""), ("Speed", args.speed, "/s"), ("Acceleration", args.accel, "/s^2"))
    facts = [
        (name, "+/- ({:g}, {:g}, {:g}) mm{per}, +/- ({:g}, {:g}, {:g}) deg{per}".format(*values, per=per))
        for name, values, per in sixes
        if values
    ]
    vectors = (
        ("Tool point", args.tool, "mm, on the platform"),
        ("Force", args.force, "N"),
        ("Force at", args.force_at, "mm, on the platform"),
        ("Moment", args.moment, "N m"),
    )
    return facts + [(name, "({:g}, {:g}, {:g}) {}".format(*values, unit)) for name, values, unit in vectors if values]


def range_of(args: argparse.Namespace, machine: Machine) -> Array | None:
    """`(6,)`: plus and minus x, y, z in mm and roll, pitch, yaw in radians; None if there is no --range.

    Raises `InputError` for a negative one, an angle over a half turn, and a turn of a machine that only translates.
    """
    from ..geometry.checks.pose_range import as_range

    given: Sequence[float] | None = args.range
    if given is None:
        return None
    try:
        return as_range(machine, in_radians(given))
    except InputError as error:
        raise InputError(f"--range: {error}") from None
