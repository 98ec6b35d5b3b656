"""`reachcad dexterity`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import EmptyWorkspaceError, InputError
from .common import Outcome, add_outputs, figure, ratio, status, table, warn
from .machine_options import add_machine, machine_of
from .remarks import with_cubic_inches

if TYPE_CHECKING:
    from ..geometry.analysis.dexterity import Dexterity

_REGIONS = ("singularity-free", "lower-bound", "upper-bound", "dextrous")


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    parser.add_argument(
        "--transmission",
        nargs=2,
        type=ratio,
        default=[1 / 3, 3.0],
        metavar=("MIN", "MAX"),
        help="bounds on the velocity transmission factors (1/3 3)",
    )
    parser.add_argument(
        "--region",
        choices=_REGIONS,
        action="append",
        help="what -o writes; may repeat (singularity-free and dextrous; an STL file holds one, dextrous)",
    )
    add_outputs(parser, ".step, .stl, .3mf (faceted solids), .png")


def _contents(args: argparse.Namespace) -> dict[Path, list[str]]:
    """The regions that each checked output is to hold."""
    from ..export.formats.outputs import check_outputs
    from ..geometry.basics.paths import suffix_of

    paths = check_outputs(args.outputs, (".step", ".stl", ".3mf", ".png"))
    asked = [name.replace("-", "_") for name in dict.fromkeys(args.region or [])]
    if asked and not paths:
        raise InputError("--region picks what -o writes; add -o FILE")
    contents = {}
    for path in paths:
        single = suffix_of(path) == ".stl"
        if single and len(asked) > 1:
            raise InputError(
                f"{path}: an STL file holds one region, since they overlap; give one --region, or use .3mf"
            )
        if suffix_of(path) == ".png":
            from ..export.pictures.screen import require_renderer

            require_renderer()
        contents[path] = asked or (["dextrous"] if single else ["singularity_free", "dextrous"])
    return contents


def _write(dexterity: Dexterity, contents: dict[Path, list[str]], regions: dict[str, Any]) -> list[str]:
    """Write the files, add each solid's figures to `regions`, and return lines about both."""
    from ..export.formats.outputs import staged
    from ..export.pictures.dexterity import draw_regions
    from ..export.results.dexterity import write_regions
    from ..geometry.basics.paths import suffix_of
    from ..solids.dexterity import build_dextrous_solid

    solids, lines = {}, [""]
    for name in dict.fromkeys(name for names in contents.values() for name in names):
        status(f"Meshing the region: {dexterity.regions[name].label}")
        solid = solids[name] = build_dextrous_solid(dexterity.regions[name])
        regions[name]["solid"] = {
            "exact": False,
            "volume_mm3": float(solid.mesh.volume),
            "volume_error": solid.volume_error,
            "face_deviation_mm": solid.deviation,
        }
        lines.append(
            f"Faceted solid, {solid.region.label}: {len(solid.mesh.faces):,} facets within {solid.deviation:.2g} mm, "
            f"volume within {solid.volume_error:.2%}"
        )
    with staged(contents) as drafts:
        for path, names in contents.items():
            status(f"Writing {path.name}")
            own = [solids[name] for name in names]
            if suffix_of(path) == ".png":
                draw_regions(drafts[path], dexterity, own)
            else:
                write_regions(drafts[path], dexterity.machine.name, own)
            lines.append(f"Wrote {path}: {'; '.join(solid.region.label for solid in own)}")
    return lines


def run(args: argparse.Namespace) -> Outcome:
    from ..geometry.analysis.dexterity import bounds_by_region, label_of, measure_dexterity
    from ..solids.kernel.libraries import require_kernel

    machine, contents = machine_of(args), _contents(args)
    if contents:
        require_kernel()
    dexterity = measure_dexterity(machine, tuple(args.transmission), progress=status)
    for note in dexterity.notes:
        warn(f"note: {note}")
    free, home = dexterity.regions["singularity_free"].volume, dexterity.transmission_at_home
    at_home = "" if home is None else "; at home the factors are " + ", ".join(f"{factor:.3f}" for factor in home)
    regions: dict[str, Any] = {}
    rows = [["Region", "Volume, mm^3", "+/-", "Share"]]
    for name, bounds in bounds_by_region(dexterity.transmission).items():
        region = dexterity.regions.get(name)
        if region is None and any(name in names for names in contents.values()):
            raise EmptyWorkspaceError(f"no position has {label_of(*bounds)}{at_home}; widen --transmission")
        volume, error = (region.volume, region.error) if region else (0.0, 0.0)
        regions[name] = {"volume_mm3": volume, "error_mm3": error, "share": volume / free, "solid": None}
        rows.append([label_of(*bounds).capitalize(), figure(volume, 5), figure(error, 2), f"{volume / free:.3f}"])
    lines = [machine.name + at_home, "", *table(with_cubic_inches(rows, machine.units))]
    lines += _write(dexterity, contents, regions) if contents else []
    data = {
        "transmission": dexterity.transmission,
        "transmission_at_home": None if home is None else home.tolist(),
        "regions": regions,
        "notes": dexterity.notes,
        "files": [str(path) for path in contents],
    }
    return Outcome(data, "\n".join(lines), 0 if "dextrous" in dexterity.regions else 1)
