"""The argument that gives a range of poses about home."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from .common import length, number

if TYPE_CHECKING:
    from ..geometry.basics.arrays import Array
    from ..geometry.model.machine import Machine

_NAMES = ("X", "Y", "Z", "ROLL", "PITCH", "YAW")


class _Range(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        try:
            setattr(namespace, self.dest, [*map(length, values[:3]), *map(number, values[3:])])
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None


def add_range(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Add --range, as `args.range`. `purpose` ends its help."""
    meaning = "plus and minus these about home, in mm and degrees"
    parser.add_argument("--range", nargs=6, metavar=_NAMES, action=_Range, help=f"{meaning}: {purpose}")


def range_of(args: argparse.Namespace, machine: Machine) -> Array | None:
    """`(6,)`: plus and minus x, y, z in mm and roll, pitch, yaw in radians; None if there is no --range.

    Raises `InputError` for a negative one, an angle over a half turn, and a turn of a machine that only translates.
    """
    from ..geometry.checks.pose_range import as_range

    given: Sequence[float] | None = args.range
    if given is None:
        return None
    try:
        return as_range(machine, [*given[:3], *map(math.radians, given[3:])])
    except InputError as error:
        raise InputError(f"--range: {error}") from None
