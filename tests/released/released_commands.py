"""The commands of whichever reachcad is on the path: their flags and JSON, as plain data."""

import argparse
import io
import json
import shutil
from contextlib import redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import trimesh

from reachcad.cli.main import main

DATA = Path(__file__).parent / "data"
FAMILIES = ("hexapod", "rotary-stewart", "rotary-delta", "linear-delta", "6-pus")
CHECK = "check head.toml poses.csv --path --force 0 0 -3 -o results.csv"
WRITTEN = {
    **{f"{family}.toml": f"new {family} -o {family}.toml --force" for family in FAMILIES},
    "linear-delta.toml": "new linear-delta --stroke 300 -o linear-delta.toml --force",  # With no stroke it has a bed.
    "sized.toml": "orthoglide --cube 200 --transmission 0.5 2 -o sized.toml",
    "optimized.toml": "optimize hexapod --vary stroke 60 80 --generations 1 --population 5 --workers 1 "
    "-o optimized.toml",
    "head.toml": "new --example reachy-mini -o head.toml --force",
    "poses.csv": "new --example reachy-mini-poses -o poses.csv --force",
    "results.csv": CHECK,
}
"""The stored files, and the commands that wrote them."""
ANSWERED = [
    *(f"volume {name} --accuracy 1e-3" for name in WRITTEN if name.endswith(".toml")),
    "check head.toml results.csv --path --force 0 0 -3",
]
"""Commands that read the stored files. Their answers are stored whole."""
KEYED = [
    "new --list",
    "new hexapod",
    "volume missing.toml",
    "volume sized.toml --accuracy 0.01",
    "workspace sized.toml",
    "mechanism head.toml",
    "check head.toml --force 0 0 -3",
    "check crossed.toml --rpy 0 0 170",
    CHECK,
    "fit sized.toml --part box.stl",
    "fit sized.toml --largest sphere --centred",
    "print sized.toml",
    "orientations hexapod.toml",
    "optimize linear-delta --vary rod 270 280 --generations 1 --population 5 --workers 1 --largest sphere",
    "sweep hexapod --vary stroke 60 80 --steps 2 --workers 1 --largest sphere --accuracy 0.01",
    "joint --a1 17.5 --a2 12.5 --b 7.5 --h1 30 --h2 22 -o joint.stl",
    "orthoglide --cube 200 --transmission 0.5 2 --encoder-offset 5 -o assembly.step",
    "orthoglide --rod 340.9 --limits 139.2 401.7",
    "dexterity sized.toml -o dextrous.stl",
]
"""Between them, these give every JSON key of every command."""


def furnish(folder):
    """Put there all that the commands read."""
    for name in WRITTEN:
        shutil.copy(DATA / name, folder)
    trimesh.creation.box((9, 9, 9)).export(folder / "box.stl")
    thick = (DATA / "hexapod.toml").read_text().replace("[all_legs]", "[all_legs]\nrod_diameter = 40")
    (folder / "crossed.toml").write_text(thick)


def answer_of(command):
    with redirect_stdout(io.StringIO()) as out:
        code = main([*command.split(), "--json"])
    return {"code": code, "json": json.loads(out.getvalue())}


def keys_of(value, path=""):
    """The path to each value, with its JSON type. A null leaves the type open, so it gives the path alone."""
    if isinstance(value, dict):
        return {f"{path} object"}.union(*(keys_of(item, f"{path}.{key}") for key, item in value.items()), {path})
    if isinstance(value, list):
        return {f"{path} list", path}.union(*(keys_of(item, f"{path}[]") for item in value))
    kinds = {bool: " boolean", int: " number", float: " number", str: " string", type(None): ""}
    return {path, path + kinds[type(value)]}


def _described(action):
    return {
        "action": type(action).__name__,
        "nargs": action.nargs,
        "required": action.required,
        "default": repr(action.default),
        "const": repr(action.const),
        "choices": list(action.choices or ()),
    }


def flags_of(command=None):
    """Each flag of a command, or of `reachcad` itself. Positional arguments go by their number."""
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse,
        suppress(SystemExit),
    ):
        main([command] if command else [])
    parser = parse.call_args.args[0]
    if command:
        parser = next(action for action in parser._actions if not action.option_strings).choices[command]
    positional = [action for action in parser._actions if not action.option_strings]
    flags = {flag: _described(action) for action in parser._actions for flag in action.option_strings}
    return flags | {f"argument {number}": _described(action) for number, action in enumerate(positional, 1)}
