"""`reachcad mechanism`."""

import argparse

from .common import Outcome, add_outputs, warn
from .machine_options import add_machine, add_orientation, machine_of, orientation_of, orientation_text


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_orientation(parser, several=False)
    add_outputs(parser, "png")
    parser.add_argument("--show", action="store_true", help="open the picture in a window")


def run(args: argparse.Namespace) -> Outcome:
    import math

    from ..export.formats.outputs import check_outputs, staged
    from ..export.pictures.mechanism import mechanism_picture
    from ..export.pictures.screen import require_renderer
    from ..geometry.model.machine import shown, violations_text

    machine, orientation, paths = machine_of(args), orientation_of(args), check_outputs(args.outputs, [".png"])
    solution = machine.solve(machine.home, orientation)
    if paths or args.show:
        require_renderer(window=args.show)
    with staged(paths) as drafts:
        for draft in drafts.values():
            mechanism_picture(draft, machine, orientation)
    reachable = bool(solution.reachable[0])
    if not reachable:
        warn(f"warning: home is out of reach: {violations_text(solution)}")
    if args.show:
        mechanism_picture(None, machine, orientation)
    lines, actuators = [f"{machine.name}, at home and {orientation_text(args)}"], []
    for number, (leg, value) in enumerate(zip(machine.legs, solution.actuators[0].tolist(), strict=True), 1):
        limits = ", within {} to {}".format(*(shown(limit, leg.unit) for limit in leg.limits)) if leg.limits else ""
        lines.append(
            f"  leg {number}: "
            + ("out of reach" if math.isnan(value) else shown(round(value, 5) + 0.0, leg.unit) + limits)
        )
        actuators.append(None if math.isnan(value) else math.degrees(value) if leg.unit == "rad" else value)
    data = {"reachable": reachable, "actuators": actuators, "files": [str(path) for path in paths]}
    return Outcome(data, "\n".join(lines + [f"Wrote {path}" for path in paths]), 0 if reachable else 1)
