"""`reachcad studio`: a local page in which sliders move the machine and change its dimensions."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
import threading
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..geometry.basics.errors import InputError
from .common import Outcome, status, warn
from .design_options import add_design, design_of, families_text, flag, settings_of
from .pose_options import add_poses, poses_of
from .range_options import add_range, range_of, rates_of
from .remarks import machine_notes
from .usable_options import add_usable, load_of, usable_keywords

if TYPE_CHECKING:
    from ..export.studio.job import RangeJob
    from ..export.studio.sources import MachineSource
    from ..geometry.model.machine import Machine
    from ..geometry.reading.pose_file import Poses

_EXAMPLES = """examples:
  reachcad studio hexapod --joint cone
  reachcad studio rotary-stewart --payload 1 --max-effort 0.9 --range 10 10 8 8 8 10
  reachcad studio machine.toml poses.csv"""
_LAST_PORT = 65535
_SWITCH_SECONDS = 5e-4
"""How long a thread may keep the interpreter. At Python's 5 ms, a preview would make the mechanism lag."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    parser.usage = "reachcad studio MACHINE|FAMILY [POSES] [--port N] [--no-browser] [options]"
    parser.add_argument(
        "machine", metavar="MACHINE|FAMILY", help=f"a machine file, which the page follows; or one of {families_text()}"
    )
    add_poses(parser)
    parser.add_argument("--port", type=int, default=0, metavar="N", help="of 127.0.0.1 (default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    add_range(parser, "the page says whether every combination is reachable")
    add_usable(parser)
    add_design(parser)
    parser.set_defaults(tool=None)


def _source(args: argparse.Namespace) -> MachineSource:
    from ..export.studio.sources import FamilySource, FileSource
    from ..geometry.design.templates import family_named

    path = Path(args.machine)
    if family_named(args.machine) or not (os.path.isfile(path) or path.suffix or len(path.parts) > 1):
        return FamilySource(design_of(args, args.machine))
    if given := settings_of(args):
        raise InputError(f"{flag(next(iter(given)))} is for a family; for a machine file, edit the file")
    return FileSource(path)


def _job(args: argparse.Namespace, machine: Machine) -> RangeJob | None:
    from ..export.studio.job import RangeJob
    from ..geometry.checks.pose_range import Offsets
    from ..geometry.limits.usable import Demands

    rates = rates_of(args)
    if (extents := range_of(args, machine)) is None:
        return None
    Offsets.of(machine, extents)
    job = RangeJob(extents, rates, Demands(args.min_conditioning or 0.0, load_of(args)))
    job.duty(machine)  # Refuses bad rates before the page opens.
    return job


def _open_browser(url: str) -> None:
    import webbrowser

    if not webbrowser.open(url):
        warn("note: no browser could be started; open that address in one")


def run(args: argparse.Namespace) -> Outcome:
    from ..geometry.limits.usable import Demands

    if not 0 <= args.port <= _LAST_PORT:
        raise InputError(f"--port must be from 1 to {_LAST_PORT}, not {args.port}")
    source, demands = _source(args), Demands.asked(**usable_keywords(args))
    status("Starting the studio")
    from ..export.studio.studio import open_studio

    def poses_for(machine: Machine) -> Poses | None:
        poses = poses_of(args, machine)
        for note in poses.notes if poses else ():
            warn(f"note: {note}")
        return poses

    with open_studio(
        source,
        args.port,
        demands,
        poses_for,
        relative=args.relative,
        remarks=machine_notes,
        job_for=partial(_job, args),
    ) as studio:
        sys.setswitchinterval(_SWITCH_SECONDS)
        with contextlib.suppress(KeyboardInterrupt):
            warn(f"The studio is at {studio.url} (Ctrl-C ends it)")
            if not args.no_browser:  # Some browsers do not return until they are closed.
                threading.Thread(target=_open_browser, args=[studio.url], daemon=True).start()
            studio.run()
    return Outcome({"url": studio.url}, "")
