"""`reachcad orthoglide`."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from .common import Outcome, add_outputs, figure, length, positive_length, ratio, status, table, warn

if TYPE_CHECKING:
    from ..geometry.orthoglide import OrthoglideDesign

DEFAULT_STRATEGY = 2
_MOST_OFFSETS = 10
_SIZING = ("cube", "transmission", "condition", "manipulability", "strategy", "encoder_offset")


def configure(parser: argparse.ArgumentParser) -> None:
    pair = {"nargs": 2, "metavar": ("MIN", "MAX")}
    add = parser.add_argument_group("size a machine; give one bound or several").add_argument
    add("--cube", type=positive_length, metavar="EDGE", help="the edge of the cube to reach, in mm")
    add("--transmission", type=ratio, **pair, help="bounds on the velocity transmission factors, such as 0.5 2")
    add("--condition", type=ratio, metavar="MAX", help="a bound on the Jacobian's condition number, above 1")
    add("--manipulability", type=ratio, metavar="MIN", help="a bound on the inverse Jacobian's determinant, below 1")
    add("--strategy", type=int, choices=(1, 2, 3), help=f"the design that -o writes ({DEFAULT_STRATEGY})")
    add(
        "--encoder-offset",
        type=length,
        nargs="+",
        action="extend",
        metavar="MM",
        help="show the factors in the cube if the sliders are this much further out than their encoders say",
    )
    add = parser.add_argument_group("or study a given machine").add_argument
    add("--rod", type=positive_length, metavar="LENGTH", help="the rods' length, in mm")
    add("--limits", type=length, **pair, help="the sliders' least and greatest distance from the origin, in mm")
    add_outputs(parser, ".toml (machine file), .step (workspace, cube and mechanism), .png (picture)")
    parser.add_argument(
        "--contours", type=Path, metavar="FILE", help="plot the global factors over the joint limits: .png, .svg, .pdf"
    )


def _paths(args: argparse.Namespace, suffixes: Sequence[str]) -> tuple[list[Path], list[Path]]:
    """The checked paths of -o and of --contours."""
    from ..export.formats.outputs import check_outputs

    outputs = check_outputs(args.outputs, suffixes)
    plots = check_outputs([args.contours] if args.contours else [], (".png", ".svg", ".pdf"))
    if plots and plots[0].resolve() in [path.resolve() for path in outputs]:
        raise InputError(f"{plots[0]}: -o and --contours name the same file; give each its own")
    return outputs, plots


def _span(pair: Sequence[float] | None, decimals: int = 3) -> str:
    return "singular" if pair is None else f"{pair[0]:.{decimals}f} to {pair[1]:.{decimals}f}"


def _decimals(rod: float) -> int:
    return max(1, 3 - math.floor(math.log10(rod)))


def _critical_data(rod: float, limits: tuple[float, float]) -> dict[str, Any]:
    from ..geometry.orthoglide import critical_points

    keys = ("position_mm", "sliders_mm", "transmission")
    return {
        name: {key: (values + 0.0).tolist() for key, values in zip(keys, point, strict=True)}
        for name, point in critical_points(rod, limits).items()
    }


def _design_data(design: OrthoglideDesign, offsets: Sequence[float]) -> dict[str, Any]:
    return {
        "strategy": design.strategy,
        "rod_mm": design.rod,
        "limits_mm": design.limits,
        "cube_mm": design.cube,
        "transmission_in_cube": design.transmission_in_cube,
        "condition_in_cube": design.condition_in_cube,
        "manipulability_in_cube": design.manipulability_in_cube,
        "singular": design.singular,
        "software_limit_mm": design.software_limit,
        "flatness_limit": design.flatness_limit,
        "transmission_in_limits": design.transmission_in_limits,
        "meets_bounds_everywhere": design.meets_bounds_everywhere,
        "critical_points": _critical_data(design.rod, design.limits),
        "encoder_offsets": [
            {
                "offset_mm": offset,
                "transmission_in_cube": design.transmission_with_offset(offset),
                "transmission_any_sign": design.transmission_with_any_sign(offset),
            }
            for offset in offsets
        ],
    }


def _trade(design: OrthoglideDesign, designs: Sequence[OrthoglideDesign]) -> str:
    """What the design pays and gains."""
    if design.strategy > 1 and math.isclose(design.rod, designs[design.strategy - 2].rod, rel_tol=1e-9):
        return f"the same as strategy {design.strategy - 1} for these bounds"
    longer = design.rod / designs[0].rod - 1
    cost = "the shortest rods" if design.strategy == 1 else f"rods {longer:.1%} longer"
    if design.meets_bounds_everywhere:
        return f"{cost}; no singularity, and the bounds hold wherever the joint limits allow"
    if not design.singular:
        return f"{cost}; no singularity, but the bounds are broken in places outside the cube"
    limit = design.software_limit_text()
    if design.software_limit is not None:
        limit = f"q1 + q2 + q3 <= {design.software_limit:.{_decimals(design.rod)}f} mm"
    low, high = design.transmission_in_limits
    return (
        f"{cost}, but the joint range holds a singularity. A software limit on the sliders removes it:\n"
        f"              {limit}, which leaves factors from {low:.3f} to {high:.3f}"
    )


def _comparison(designs: Sequence[OrthoglideDesign], data: Sequence[dict[str, Any]]) -> list[str]:
    digits, edge = _decimals(designs[0].rod), designs[0].cube[1] - designs[0].cube[0]
    columns = []
    for design, own in zip(designs, data, strict=True):
        stroke = design.limits[1] - design.limits[0]
        column = {
            "": f"Strategy {design.strategy}",
            "Rod, mm": f"{design.rod:.{digits}f}",
            "Joint limits, mm": _span(design.limits, digits),
            "Stroke, mm": f"{stroke:.{digits}f}",
            "Cube edge / stroke": f"{edge / stroke:.4f}",
            "Cube on each axis, mm": _span(design.cube, digits),
            "Factors in the cube": _span(design.transmission_in_cube),
            "Factors in the joint limits": _span(None if design.singular else design.transmission_in_limits),
            "Condition in the cube, at most": f"{design.condition_in_cube:.3f}",
            "Manipulability there, at least": f"{design.manipulability_in_cube:.3f}",
        }
        for each in own["encoder_offsets"]:
            offset = each["offset_mm"]
            column[f"Cube, encoders off by {offset:+g} mm"] = _span(each["transmission_in_cube"])
            column[f"Cube, each off by {abs(offset):g} mm either way"] = _span(each["transmission_any_sign"])
        columns.append(column)
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    trades = [f"Strategy {design.strategy}:   {_trade(design, designs)}" for design in designs]
    return [f"Orthoglide for a {edge:g} mm cube, with {designs[0].bounds}", "", *table(rows), "", *trades]


def _write(design: OrthoglideDesign, paths: Sequence[Path], data: dict[str, Any]) -> list[str]:
    """Write the design's files, add to `data` what their checks found, and return that as lines."""
    from ..export.results.orthoglide import write_assembly, write_design_file
    from ..geometry.basics.paths import suffix_of

    lines = []
    for path in paths:
        status(f"Writing {path.name}")
        if suffix_of(path) == ".toml":
            write_design_file(path, design)
        elif suffix_of(path) == ".png":
            from ..export.pictures.orthoglide import draw_design

            draw_design(path, design)
        else:
            workspace, check = write_assembly(path, design, status)
            for note in workspace.notes:
                warn(f"note: {note}")
            data["workspace"] = {"volume_mm3": workspace.volume, "exact": workspace.exact}
            data["cube_check"] = {"inset_mm": check.inset, "inside_mm3": check.inside, "outside_mm3": check.outside}
            lines = [
                f"Workspace solid: {figure(workspace.volume)} mm^3, {'exact' if workspace.exact else 'faceted'}. "
                f"Checked: it holds the cube, to {check.inset:.2g} mm."
            ]
    return lines


def _size(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import staged
    from ..geometry.basics.paths import suffix_of
    from ..geometry.orthoglide import Bounds, design_orthoglide, thresholds

    if args.cube is None:
        raise InputError("give the cube and a bound, as in --cube 200 --transmission 0.5 2; or --rod and --limits")
    if (args.transmission, args.condition, args.manipulability) == (None, None, None):
        raise InputError("give a bound: --transmission MIN MAX (such as 0.5 2), --condition or --manipulability")
    offsets = list(dict.fromkeys(args.encoder_offset or []))
    if len(offsets) > _MOST_OFFSETS:
        raise InputError(f"--encoder-offset takes at most {_MOST_OFFSETS} values, not {len(offsets)}; give fewer")
    bounds = Bounds(args.transmission and tuple(args.transmission), args.condition, args.manipulability)
    outputs, plots = _paths(args, (".toml", ".step", ".png"))
    if ".png" in map(suffix_of, outputs):
        from ..export.pictures.screen import require_renderer

        require_renderer()
    if ".step" in map(suffix_of, outputs):
        from ..solids.kernel.libraries import require_kernel

        require_kernel()

    designs = design_orthoglide(args.cube, bounds)
    chosen = designs[(args.strategy or DEFAULT_STRATEGY) - 1]
    data = {
        "strategies": [_design_data(design, offsets) for design in designs],
        "thresholds": thresholds()._asdict(),
        "strategy": chosen.strategy,
        "workspace": None,
        "cube_check": None,
        "files": [str(path) for path in (*outputs, *plots)],
    }
    lines = _comparison(designs, data["strategies"])
    with staged([*outputs, *plots]) as drafts:
        if outputs:
            which = f"strategy {chosen.strategy}" + (
                "" if args.strategy else " (the default; --strategy picks another)"
            )
            lines += ["", *_write(chosen, [drafts[path] for path in outputs], data)]
            lines.append(f"Wrote {which}: {', '.join(map(str, outputs))}")
        if plots:
            from ..export.pictures.orthoglide_contours import draw_contours

            marks = {f"strategy {d.strategy}": (d.limits[0] / d.rod, d.limits[1] / d.rod) for d in designs}
            draw_contours(drafts[plots[0]], marks)
            lines.append(f"Wrote the contour plot: {plots[0]}")
    if outputs and chosen.singular:
        warn("warning: this design's joint limits hold a singularity; its controller must apply the software limit")
    return Outcome(data, "\n".join(lines))


def _study(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import staged
    from ..geometry.basics.paths import suffix_of
    from ..geometry.orthoglide import Orthoglide, thresholds

    if extra := [name for name in _SIZING if getattr(args, name) is not None]:
        flag = "--" + extra[0].replace("_", "-")
        raise InputError(f"{flag} is for sizing a machine, and --rod and --limits describe a given one; drop either")
    if args.rod is None or args.limits is None:
        raise InputError("--rod and --limits go together, as in --rod 340.9 --limits 139.2 401.7")
    if cad := [path for path in args.outputs if suffix_of(path) in (".step", ".png")]:
        raise InputError(f"{cad[0]}: with --rod, write a .toml file, and give that to `reachcad workspace`")
    rod, limits = args.rod, tuple(args.limits)
    outputs, plots = _paths(args, (".toml",))
    factors, points, digits = Orthoglide(rod).global_transmission(limits), _critical_data(rod, limits), _decimals(rod)
    rows = [["Point", "Position, mm", "Sliders, mm", "Transmission factors"]]
    for name, point in points.items():
        cells = zip(point.values(), (digits, digits, 3), strict=True)
        rows.append([name, *(" ".join(f"{value:7.{places}f}" for value in values) for values, places in cells)])
    lines = [f"Orthoglide with rods of {rod:g} mm and joint limits from {limits[0]:g} to {limits[1]:g} mm", ""]
    lines += [*table(rows), ""] if points else []
    lines.append(
        f"Transmission factors within the joint limits: {_span(factors)}"
        if factors
        else f"The joint range holds a singularity; keep it above 0 and below {math.sqrt(1.5) * rod:.6g} mm."
    )
    with staged([*outputs, *plots]) as drafts:
        for path in outputs:
            from ..export.results.orthoglide import write_limits_file

            write_limits_file(drafts[path], rod, limits)
        for path in plots:
            from ..export.pictures.orthoglide_contours import draw_contours

            draw_contours(drafts[path], {"this machine": (limits[0] / rod, limits[1] / rod)})
    files = [str(path) for path in (*outputs, *plots)]
    data = {"rod_mm": rod, "limits_mm": limits, "singular": factors is None, "transmission_in_limits": factors}
    data |= {"critical_points": points, "thresholds": thresholds()._asdict(), "files": files}
    return Outcome(data, "\n".join(lines + [f"Wrote {name}" for name in files]))


def run(args: argparse.Namespace) -> Outcome:
    return _size(args) if args.rod is None and args.limits is None else _study(args)
