"""Reading a machine file: its text, its keys, and messages that name the file, the leg, the key and the cure."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..basics.controllers import CONTROLLERS
from ..basics.errors import InputError
from ..basics.paths import StrPath
from ..basics.text import printable, read_text, suggestion
from ..basics.units import UNITS
from ..distances.shapes import SIMPLE_SHAPES
from ..model.machine import Machine
from .assembly import assemble
from .foreign import refuse_by_name, refuse_foreign
from .schema import (
    FORMAT,
    JOINT_TABLES,
    LEG_TABLES,
    MAX_BODIES,
    MAX_LEGS,
    BodyTable,
    BoundsTable,
    GuideTable,
    MachineTable,
    PayloadTable,
    TaperTable,
)

MAX_BYTES = 1_000_000
_MOST_KEY_PARTS = 16
"""A machine file needs three. The parser's memory grows with the square of their number."""
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?' r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{_MOST_KEY_PARTS - 1}}}")
_WORDS = ("type", "units", "motion", "controller", "on", "shape")
_CHOICES = {
    "units": list(UNITS),
    "motion": ["full", "translation", "planar"],
    "type": ["hinge", "slide", "ball"],
    "controller": list(CONTROLLERS),
    "on": ["platform", "base"],
    "shape": list(SIMPLE_SHAPES),
}


def load_machine(path: str | os.PathLike[str]) -> Machine:
    """Read a machine file. Raises `InputError` if anything in it is wrong.

    Whatever unit the file at `path` is written in, the machine is in millimetres and radians.
    """
    path = Path(path)
    return machine_from_dict(read_tables(path), source=str(path), name=path.stem, folder=path.parent)


def read_tables(path: Path) -> dict[str, Any]:
    refuse_by_name(path)
    text = read_text(path, MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    refuse_foreign(path, text)
    bare = _STRING_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InputError(f"{path}: line {line}: a key has over {_MOST_KEY_PARTS} dotted parts; no key needs so many")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_faulty_line(text, str(error))}") from None


def _faulty_line(text: str, message: str) -> str:
    """The line that the parser's message names, to end ours with."""
    if not (found := re.search(r"at line (\d+)", message)):
        return ""
    line = text.split("\n")[int(found[1]) - 1]
    cure = "" if line.isascii() else "; use plain quotes and minus signs, and save the file as UTF-8"
    return f": {printable(line.strip()[:60])}{cure}"


def machine_from_dict(
    tables: Mapping[str, Any], *, source: str = "machine", name: str = "machine", folder: StrPath = "."
) -> Machine:
    """A machine from the tables of a machine file. `source` starts each error message; `name` is the default.

    As in a file, lengths are in the tables' `units` and angles in degrees. Bodies' files are relative to `folder`,
    and are read when first needed. Raises `InputError` if anything in the tables is wrong.
    """
    try:
        data = _with_defaults(_folded(tables))
        try:
            table = MachineTable.model_validate(data)
        except ValidationError as error:
            raise InputError(_explain(error, data)) from None
        return assemble(table, printable(table.name or name), Path(folder))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _folded(value: Any, depth: int = 0) -> Any:
    """Keys and fixed words in lower case, and NumPy values as plain ones."""
    if depth > 8:
        raise InputError("its tables are nested too deeply")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_folded(item, depth + 1) for item in value]
    if not isinstance(value, Mapping):
        return value
    folded: dict[str, Any] = {}
    for written, item in value.items():
        key = str(written).strip().lower()
        if key in folded and isinstance(item, list) and key == "legs":
            raise InputError("[[legs]] is written in several letter cases, which loses the legs' order; use one")
        if key in folded:
            raise InputError(f"the key '{printable(key)}' stands twice, in different letter cases; keep one")
        folded[key] = item.strip().lower() if key in _WORDS and isinstance(item, str) else _folded(item, depth + 1)
    return folded


def _with_defaults(data: dict[str, Any]) -> dict[str, Any]:
    """The tables with [all_legs] given to each leg whose type has the key."""
    version = data.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        quotes = ", with no quotes" * isinstance(version, str)
        raise InputError(f"unknown format version {version!r}; this release reads format = {FORMAT}{quotes}")
    bodies = data.get("bodies", [])
    if not isinstance(bodies, list) or not all(isinstance(body, dict) for body in bodies):
        raise InputError("'bodies' must be tables, each headed [[bodies]]")
    if len(bodies) > MAX_BODIES:
        raise InputError(f"{len(bodies)} bodies is over the limit of {MAX_BODIES}; join some in one file")
    if not isinstance(guide := data.get("guide", []), list) or not all(isinstance(joint, dict) for joint in guide):
        raise InputError("'guide' must be tables, each headed [[guide]]")
    shared, legs = data.pop("all_legs", {}), data.get("legs")
    if not isinstance(shared, dict):
        raise InputError("'all_legs' must be one table, written [all_legs]")
    if not isinstance(legs, list) or not all(isinstance(leg, dict) for leg in legs):
        if legs is not None:
            raise InputError("'legs' must be tables, each headed [[legs]]")
        return data
    if len(legs) > MAX_LEGS:
        raise InputError(f"{len(legs)} legs is over the limit of {MAX_LEGS}")
    for number, leg in enumerate(legs, 1):
        if leg.get("type", shared.get("type")) in ("cable", "wire", "rope", "tendon"):
            raise InputError(f"leg {number}: a cable leg is not modelled: cables only pull, and these legs also push")
    known = [_keys_of(leg.get("type", shared.get("type"))) for leg in legs]
    anywhere = set().union(*known)
    for key in shared if legs else ():
        if key not in anywhere:
            raise InputError(f"[all_legs]: unknown key '{printable(key)}' for these legs; {suggestion(key, anywhere)}")
    for number, (leg, keys) in enumerate(zip(legs, known, strict=True), 1):
        for key in leg:
            if key not in keys:
                raise InputError(f"leg {number}: unknown key '{printable(key)}' for this leg; {suggestion(key, keys)}")
    data["legs"] = [{k: v for k, v in shared.items() if k in keys} | leg for leg, keys in zip(legs, known, strict=True)]
    return data


def _keys_of(kind: object) -> set[str]:
    tables = [LEG_TABLES[kind]] if isinstance(kind, str) and kind in LEG_TABLES else LEG_TABLES.values()
    return {key for table in tables for key in table.model_fields}


def _explain(error: ValidationError, data: dict[str, Any]) -> str:
    """The most telling of pydantic's complaints. A misspelt key also makes one missing, so it comes first."""
    first = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
    kind, value, place = first["type"], first["input"], list(first["loc"])
    where = f"leg {int(place[1]) + 1}: " if place[:1] == ["legs"] and len(place) > 1 else ""
    if of_body := place[:1] == ["bodies"] and len(place) > 1:
        name = data["bodies"][place[1]].get("name")
        where = f"body '{printable(name[:60])}': " if isinstance(name, str) else f"body {int(place[1]) + 1}: "
    if of_guide := place[:1] == ["guide"] and len(place) > 1:
        where = f"guide {int(place[1]) + 1}: "
    tables = LEG_TABLES | JOINT_TABLES
    if where:
        place = place[2:]
    last = place.pop() if kind in ("extra_forbidden", "missing") else None
    owner = next((tables[str(part)] for part in reversed(place) if part in tables), MachineTable)
    owner = BodyTable if of_body else BoundsTable if place[:1] == ["bounds"] else owner
    owner = TaperTable if place[:2] == ["bounds", "taper"] else owner
    owner = PayloadTable if place[:1] == ["payload"] else owner
    owner = GuideTable if of_guide else owner
    keys = [part for part in place if isinstance(part, str) and part not in tables]
    where += f"'{'.'.join(keys)}': " if keys else ""
    if kind == "extra_forbidden":
        choices = [*owner.model_fields, *(["all_legs"] if owner is MachineTable else [])]
        return f"{where}unknown key '{printable(str(last))}'; {suggestion(str(last), choices)}"
    if kind == "missing":
        return f"{where}the key '{last}' is missing; add {'format = 1' if last == 'format' else 'it'}"
    if kind.startswith("union_tag"):
        types = JOINT_TABLES if keys else LEG_TABLES
        if isinstance(value, dict) and "type" in value:
            return f"{where}unknown type {value['type']!r}; {suggestion(str(value['type']), types)}"
        return f"{where}the key 'type' is missing; use one of: {', '.join(types)}"
    if kind == "literal_error" and keys and keys[-1] in _CHOICES:
        return f"{where}unknown value {value!r}; use one of: {', '.join(_CHOICES[keys[-1]])}"
    if kind == "value_error":
        return where + first["msg"].removeprefix("Value error, ")
    context = first.get("ctx", {})
    rule = {
        "finite_number": "must be a finite number",
        "float_type": "must be a number",
        "string_type": "must be text in quotes",
        "greater_than": "must be positive",
        "too_short": f"needs at least {context.get('min_length')} entries",
        "too_long": f"takes at most {context.get('max_length')} entries",
        "list_type": "must be a list in [brackets]",
        "model_type": "must be one table",
    }.get(kind, first["msg"].replace("Input should", "must"))
    return f"{where}{rule}, not {repr(value)[:60]}"
