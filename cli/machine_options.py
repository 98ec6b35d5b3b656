"""The arguments that name a machine, its tool point and its orientations."""

from __future__ import annotations

import argparse
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from .common import length, number, positive
from .remarks import remember
from .usable_options import as_asked, asks_usable

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

    from ..geometry.model.machine import Machine
    from ..geometry.model.turn_ranges import TurnRange


def add_machine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("machine", metavar="MACHINE", type=Path, help="a machine file (TOML)")
    parser.add_argument(
        "--tool",
        nargs=3,
        type=length,
        metavar=("X", "Y", "Z"),
        help="use this point of the platform (mm, platform frame) in place of its origin, and turn about it",
    )


def _refuse_missing_example(path: Path) -> None:
    """The manual's commands name `examples/`, which only a clone has."""
    if os.path.exists(path):
        return
    from importlib.resources import files

    if path.suffix == ".toml" and path.name in (each.name for each in files("reachcad.examples").iterdir()):
        copy = f"reachcad new --example {path.stem} -o {path.name}"
        raise InputError(f"{path}: no such file; `{copy}` copies the example of that name")


def machine_of(args: argparse.Namespace) -> Machine:
    from ..geometry.reading.machine_file import load_machine

    _refuse_missing_example(args.machine)
    machine = remember(args, load_machine(args.machine))
    return as_asked(args, machine.with_tool(args.tool) if args.tool else machine)


def add_orientation(
    parser: argparse.ArgumentParser, several: bool = True, title: str = "orientation, in degrees"
) -> None:
    """Add --rpy and --tilt-torsion; with `several`, they may repeat and the ranges join them."""
    title += "; give several for the region reached at every one" if several else ""
    group = parser.add_argument_group(title)
    for flag, names, meaning in (
        ("--rpy", ("ROLL", "PITCH", "YAW"), "Rz(yaw) Ry(pitch) Rx(roll)"),
        ("--tilt-torsion", ("PHI", "THETA", "PSI"), "Rz(phi) Ry(theta) Rz(psi - phi)"),
    ):
        group.add_argument(flag, nargs=3, type=number, metavar=names, action="append", default=[], help=meaning)
    parser.set_defaults(several_orientations=several, turns=None, any_tilt=None, tilt_samples=None)
    if several:
        add_turn_ranges(group)
        group.add_argument("--tilt-samples", type=int, metavar="N", help="of --any-tilt, only level and N directions")


def add_turn_ranges(group: Any) -> None:
    """To a parser, or one of its groups."""
    names, meaning = ("ROLL", "PITCH", "YAW"), "every combination of plus and minus these"
    group.add_argument("--turns", nargs=3, type=number, metavar=names, help=meaning)
    group.add_argument("--any-tilt", type=positive, metavar="ANGLE", help="every tilt up to this, in any direction")


def listed_orientations(args: argparse.Namespace) -> Rotation | None:
    """None for no rotation, else one rotation or a stack of them; those of the ranges aside."""
    if args.tilt_samples is not None and not args.any_tilt:
        raise InputError("--tilt-samples needs --any-tilt")
    if not (args.rpy or args.tilt_torsion or args.tilt_samples is not None):
        return None
    from scipy.spatial.transform import Rotation

    from ..geometry.model.rotations import from_rpy, from_tilt_torsion, tilts

    rotations = [from_rpy(*angles) for angles in args.rpy] + [from_tilt_torsion(*a) for a in args.tilt_torsion]
    if len(rotations) > 1 and not args.several_orientations:
        raise InputError("this command takes one orientation; give --rpy or --tilt-torsion once")
    if args.tilt_samples is not None:
        from ..geometry.model.region import MAX_ORIENTATIONS

        if args.tilt_samples >= MAX_ORIENTATIONS:
            raise InputError(f"--tilt-samples must be under {MAX_ORIENTATIONS}, the limit of orientations; give fewer")
        rotations.append(tilts(args.any_tilt, args.tilt_samples))
    return rotations[0] if len(rotations) == 1 else Rotation.concatenate(rotations)


def orientation_of(args: argparse.Namespace) -> Rotation | TurnRange | None:
    """All the orientations that were asked for."""
    listed, tilt = listed_orientations(args), args.any_tilt and args.tilt_samples is None
    if not (args.turns or tilt):
        return listed
    from ..geometry.model.turn_ranges import any_tilt, any_turn

    whole = any_turn(*args.turns or (0, 0, 0)).joined(any_tilt(args.any_tilt if tilt else 0))
    return whole if listed is None else whole.joined(listed)


def add_all_pieces(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--all-pieces", action="store_true", help="also keep the separate pieces, such as the mirror image"
    )


def orientation_text(args: argparse.Namespace) -> str:
    """The orientations asked for, in words."""
    parts = ["roll {:g}, pitch {:g}, yaw {:g} deg".format(*angles) for angles in args.rpy]
    parts += ["azimuth {:g}, tilt {:g}, torsion {:g} deg".format(*angles) for angles in args.tilt_torsion]
    if args.turns:
        parts.append("every roll, pitch and yaw within plus and minus {:g}, {:g} and {:g} deg".format(*args.turns))
    if args.tilt_samples:
        parts.append(f"level and a tilt of {args.any_tilt:g} deg in {args.tilt_samples} directions")
    elif args.any_tilt:
        parts.append(f"every tilt up to {args.any_tilt:g} deg")
    return "usable, " * asks_usable(args) + "at " + ("; and at ".join(parts) or "no rotation")


def _tilt_sampling_note(machine: Machine, angle: float, samples: int) -> str:
    """What `tilts(angle, samples)` can miss on this machine, in words."""
    radius = max(math.hypot(*leg.platform) for leg in machine.legs)
    sag = angle * (1 - math.cos(math.pi / samples))
    return (
        f"the tilt was sampled every {360 / samples:.4g} deg of azimuth, and at level. Between two samples it bulges "
        f"{sag:.2g} deg past their chord, which moves a platform joint by up to {radius * math.radians(sag):.2g} mm: "
        "points about that near the boundary may miss such a tilt. Smaller tilts were not sampled"
    )


def sampling_notes(args: argparse.Namespace, machine: Machine) -> list[str]:
    """How finely several orientations were sampled, and what that can miss."""
    if args.tilt_samples:
        return [_tilt_sampling_note(machine, args.any_tilt, args.tilt_samples)]
    if len(args.rpy) + len(args.tilt_torsion) > 1:
        return ["only the listed orientations were checked; one between them may be out of reach near the boundary"]
    return []
