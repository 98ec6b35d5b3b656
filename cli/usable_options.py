"""The arguments of a load and of the usable workspace, and what a command says about that."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from .common import figure, length, number

if TYPE_CHECKING:
    from ..geometry.analysis.losses import Losses
    from ..geometry.limits.effort import Load
    from ..geometry.model.machine import Machine

_LEAST_SHARE = 5e-4
"""Of the whole workspace: what a cause takes is given to a tenth of a percent."""


def add_load(group: argparse._ArgumentGroup) -> None:
    xyz: dict[str, Any] = {"nargs": 3, "metavar": ("X", "Y", "Z")}
    group.add_argument("--force", **xyz, type=number, help="on the platform, in N, base frame; 1 kg weighs 0 0 -9.81")
    group.add_argument("--moment", **xyz, type=number, help="in N m, base frame")
    group.add_argument(
        "--force-at",
        **xyz,
        type=length,
        help="where the force acts: mm, platform frame (default: origin or --tool)",
    )


def load_of(args: argparse.Namespace) -> Load | None:
    """Its point is counted from --tool, as the machine's origin then is."""
    import numpy as np

    from ..geometry.limits.effort import Load

    if args.force_at and not args.force:
        raise InputError("--force-at needs --force")
    if not (args.force or args.moment):
        return None
    point = np.subtract(args.force_at, args.tool or 0) if args.force_at else np.zeros(3)
    return Load(args.force or np.zeros(3), np.multiply(args.moment or np.zeros(3), 1000), point)


def add_usable(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the usable workspace; each of these options implies the first")
    group.add_argument("--usable", action="store_true", help="leave out collisions, and all beyond a singularity")
    group.add_argument("--min-conditioning", type=number, metavar="C", help="and a conditioning below C, from 0 to 1")
    add_load(group)


def usable_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `optimize_design` and `sweep_workspace`."""
    return {"usable": args.usable, "min_conditioning": args.min_conditioning, "load": load_of(args)}


def asks_usable(args: argparse.Namespace) -> bool:
    return hasattr(args, "usable") and bool(args.usable or load_of(args) or args.min_conditioning is not None)


def as_asked(args: argparse.Namespace, machine: Machine) -> Machine:
    """The machine, kept to its usable poses if the command's options ask for that."""
    if not asks_usable(args):
        return machine
    from ..geometry.limits.usable import Demands

    return Demands(args.min_conditioning or 0.0, load_of(args)).on(machine)


def untested_notes(args: argparse.Namespace, machine: Machine) -> list[str]:
    """What the usable workspace of a family's machine, or of a swept one, could not test."""
    return list(as_asked(args, machine).notes[len(machine.notes) :])


def losses_data(losses: Losses | None) -> dict[str, Any]:
    if losses is None:
        return {}
    taken = [{**cause.record, "label": cause.label, "volume_mm3": volume} for cause, volume in losses.by_cause.items()]
    return {"whole_volume_mm3": losses.whole, "taken_away": taken}


def losses_lines(losses: Losses | None) -> list[str]:
    if losses is None:
        return []
    shares = {cause.label: volume / losses.whole for cause, volume in losses.by_cause.items()}
    return [
        f"Usable: {losses.left:.1%} of the {figure(losses.whole, 4)} mm^3 that the legs reach"
        + "; taken away" * bool(shares),
        *(f"  {f'{share:.1%}' if share >= _LEAST_SHARE else '<0.1%':>6}  {label}" for label, share in shares.items()),
    ]
