"""`reachcad new`: a machine file from a few numbers, from another program's file, or a shipped example."""

from __future__ import annotations

import argparse
import os
import textwrap
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.text import printable, suggestion
from ..geometry.design.parameters import FAMILIES, HEXAPOD_HEIGHT, INWARD_DEFAULTS
from .common import Outcome, design_length, warn
from .design_options import add_design, design_of, families_text, flag, settings_of
from .remarks import machine_notes

if TYPE_CHECKING:
    from ..geometry.model.machine import Machine

_FROM_ONLY = ("home", "columns", "firmware_limits")
_EXAMPLES = """examples:
  reachcad new --list
  reachcad new hexapod --base-radius 150 --platform-radius 100 --stroke 80 --joint cone -o hexapod.toml
  reachcad new rotary-stewart --cranks inward --crank 25 --rod 120 -o servo.toml
  reachcad new --from printer.cfg -o printer.toml
  reachcad new --example reachy-mini -o head.toml"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    parser.usage = "reachcad new (FAMILY | --from FILE | --example NAME | --list) [options] [-o FILE] [--force]"
    what = parser.add_mutually_exclusive_group()
    what.add_argument("family", nargs="?", metavar="FAMILY", help=families_text())
    what.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FILE",
        help="a configuration of Klipper, Marlin, RepRapFirmware, Smoothieware, Repetier or LinuxCNC, "
        "or a table of joints",
    )
    what.add_argument("--example", metavar="NAME", help="copy a shipped example")
    what.add_argument("--list", action="store_true", help="list the families, their defaults, and the examples")
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="the file to write (default: print it)",
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    add_design(parser)
    group = parser.add_argument_group("for --from, where the dimensions above also replace the file's own")
    group.add_argument(
        "--home", nargs=3, type=design_length, metavar=("X", "Y", "Z"), help="a hexapod's platform origin at rest"
    )
    group.add_argument("--columns", metavar="NAMES", help="what each column of a table holds, in place of a header")
    group.add_argument(
        "--firmware-limits",
        action="store_const",
        const=True,
        help="a printer: keep to what its firmware allows, which may be below the bed; "
        "for a Klipper delta, also to its round taper and its radius",
    )


def _examples() -> dict[str, str]:
    """The text of each shipped machine file and script, by file name."""
    shipped = [f for f in files("reachcad.examples").iterdir() if f.name.endswith((".toml", ".py", ".csv"))]
    shipped.sort(key=lambda f: (not f.name.endswith(".toml"), f.name))
    return {f.name: f.read_text(encoding="utf-8") for f in shipped if not f.name.startswith("_")}


def _title(name: str, text: str) -> str:
    if name.endswith(".toml"):
        return tomllib.loads(text).get("name", "")
    first = text.partition("\n")[0].strip('"# ')
    return f"Script: {first}" if name.endswith(".py") else f"Table: {first}"


def _listing() -> Outcome:
    families = {name: dict(family.defaults) for name, family in FAMILIES.items()}
    families |= {name: own | {"height": HEXAPOD_HEIGHT} for name, own in families.items() if "strut" in own}
    examples = {name.removesuffix(".toml"): _title(name, text) for name, text in _examples().items()}
    lines = ["Families, with their defaults in mm and degrees: reachcad new FAMILY -o FILE.toml"]
    for name, defaults in families.items():
        options = [f"[{flag(key)}]" if value is None else f"{flag(key)}={value:g}" for key, value in defaults.items()]
        if "build_height" in defaults:  # There a stroke is not a default: it takes the bed away.
            options = ["[--stroke]" if option.startswith("--stroke") else option for option in options]
        first, *rest = textwrap.wrap(" ".join(options), 80, break_on_hyphens=False)
        if name == "rotary-stewart":
            rest.append("with --cranks=inward: " + " ".join(f"{flag(k)}={v:g}" for k, v in INWARD_DEFAULTS.items()))
        lines += [f"  {name:<18} {first}", *(" " * 21 + line for line in rest)]
    lines += ["", "Examples: reachcad new --example NAME -o FILE"]
    lines += [f"  {name:<{max(map(len, examples))}} {title}" for name, title in examples.items()]
    return Outcome({"families": families, "examples": examples}, "\n".join(lines))


def _example(word: str) -> tuple[str, str]:
    """Its suffix and its text."""
    examples, wanted = _examples(), word.strip().lower()
    for name, text in examples.items():
        if wanted in (name, Path(name).stem):
            return Path(name).suffix, text
    names = [name.removesuffix(".toml") for name in examples]
    raise InputError(f"unknown example '{printable(word)}'; {suggestion(wanted, names)}")


def _is_example(word: str) -> bool:
    wanted = word.strip().lower()
    return wanted not in FAMILIES and any(wanted in (name, Path(name).stem) for name in _examples())


def _model_notes(machine: Machine, given: dict[str, Any]) -> list[str]:
    """How its joints are mounted, and the warnings that every other command will give."""
    from ..geometry.design.mounting import mounting_notes
    from ..geometry.design.settings import choices_of

    return [*mounting_notes(machine, choices_of(given)), *machine_notes(machine)]


def run(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import check_outputs, staged

    given = settings_of(args)
    word: str | None = args.example if args.family is None else args.family
    for_source = {key: value for key in _FROM_ONLY if (value := getattr(args, key)) is not None}
    if for_source and args.source is None:
        raise InputError(f"{flag(next(iter(for_source)))} is for --from; leave it out")
    if word is None and args.source is None:
        if given or args.outputs:
            raise InputError(f"name a family ({families_text()}), a file with --from, or an example with --example")
        return _listing()
    notes: list[str] = []
    data: dict[str, Any] = {}
    if word is None:
        from ..geometry.design.templates import singularity_notes
        from ..geometry.importing.machines import import_machine

        found = import_machine(args.source, **given, **for_source)
        suffix, text, machine = ".toml", found.text, found.machine
        notes = [*found.notes, *singularity_notes(machine)]
        data = {"family": None, "parameters": {}, "home_mm": machine.home.tolist()}
        notes += _model_notes(machine, given)
    elif args.example is not None or _is_example(word):
        if given:
            raise InputError(f"an example is copied as it is; leave out {flag(next(iter(given)))}, and edit the copy")
        suffix, text = _example(word)
    else:
        from ..geometry.design.templates import singularity_notes

        design = design_of(args, word)
        suffix, text, machine = ".toml", design.text(), design.machine()
        notes = [*design.notes, *singularity_notes(machine), *_model_notes(machine, given)]
        data = {"family": design.family, "parameters": design.parameters, "home_mm": machine.home.tolist()}
    paths = check_outputs(args.outputs, (suffix,))
    for path in paths:
        if os.path.lexists(path) and not args.force:
            raise InputError(f"{path} exists; name another file, or add --force to replace it")
    with staged(paths) as drafts:
        for draft in drafts.values():
            draft.write_text(text, encoding="utf-8")
    for note in notes:
        warn(f"note: {note}")
    data |= {"text": text, "files": [str(path) for path in paths], "notes": notes}
    if not paths:
        return Outcome(data, text.removesuffix("\n"))
    lines = [f"Wrote {path}" for path in paths]
    if suffix == ".toml":
        lines.append(f"Check it with: reachcad mechanism {paths[0]} -o {paths[0].with_suffix('.png')}")
    return Outcome(data, "\n".join(lines))
