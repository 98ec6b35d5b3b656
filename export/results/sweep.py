"""A sweep as a table and as a plot."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.basics.text import printable
from ...geometry.design.yardsticks import AREA, TILT, VOLUME, Trial, Yardstick
from ..formats.outputs import check_outputs, staged
from ..formats.tables import write_csv

SUFFIXES = (".csv", ".png", ".svg", ".pdf")
_PLOTTED = {
    VOLUME.name: ("workspace volume", ((1e9, "m³"), (1e6, "litres"), (1e3, "cm³"), (1.0, "mm³"))),
    AREA.name: ("workspace area", ((1e6, "m²"), (1e2, "cm²"), (1.0, "mm²"))),
    TILT.name: ("tilt in every direction", ((1.0, "degrees"),)),
}
"""For each yardstick: its name on an axis, and the units to choose from."""


def _write_table(
    path: Path, trials: Sequence[Trial], units: Mapping[str, str], largest: str | None, yardstick: Yardstick
) -> None:
    solid, kind = yardstick is VOLUME, largest and yardstick.shapes[largest]
    header = [*(f"{key}_{unit}" for key, unit in units.items()), yardstick.key, *["error_mm3"] * solid]
    header += [f"{kind}_{name}" for name in (yardstick.key, "x_mm", "y_mm", "z_mm")[: 3 + solid] if largest]

    def row(trial: Trial) -> list[Any]:
        figures = [yardstick.whole(trial), *[trial.error] * solid]
        figures += [yardstick.shape(trial), *trial.shape_size[: 2 + solid]] if largest else []
        return [*(trial.values[key] for key in units), *figures, trial.status, trial.note]

    write_csv(path, [*header, "status", "note"], map(row, trials))


def _plot(
    path: Path, trials: Sequence[Trial], units: Mapping[str, str], largest: str | None, title: str, yardstick: Yardstick
) -> None:
    """A line for one parameter, and a map for two."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    places = np.array([[trial.values[key] for key in units] for trial in trials])
    volumes = np.array([yardstick.shape(trial) if largest else yardstick.whole(trial) for trial in trials])
    known = np.isfinite(volumes)
    top = volumes[known].max(initial=0)
    whole, choices = _PLOTTED[yardstick.name]
    scale, unit = next((entry for entry in choices if top >= entry[0]), choices[-1])
    volumes, quantity = volumes / scale, f"{f'largest {yardstick.shapes[largest]}' if largest else whole} ({unit})"
    labels = [f"{key.replace('_', ' ')} ({unit.replace('deg', 'degrees')})" for key, unit in units.items()]
    away = np.array([trial.status == "ok" and bool(trial.note) for trial in trials])

    figure = Figure(figsize=(7, 5.2), dpi=120, layout="constrained")
    axes = figure.subplots()
    handles: list[Any] = []
    if len(units) == 1:
        points = np.column_stack([places, volumes])
        axes.plot(*points.T, marker="o" if len(trials) <= 60 else "", ms=4)
        if not known.all():
            handles += axes.plot(places[~known], 0 * places[~known], "x", color="0.5", clip_on=False, label="no result")
        axes.set(ylabel=quantity, ylim=(0, 1.08 * top / scale or 1))
        axes.grid(color="0.9")
    else:
        points = places
        (xs, column), (ys, row) = (np.unique(values, return_inverse=True) for values in places.T)
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[row, column] = volumes
        figure.colorbar(axes.pcolormesh(xs, ys, grid, shading="nearest", rasterized=True), label=quantity)
        axes.set(ylabel=labels[1], facecolor="0.85")
        if not known.all():
            handles.append(Patch(color="0.85", label="no result"))
    if away.any():
        style: dict[str, Any] = {"ms": 3.5, "mfc": "white", "mec": "0.3", "mew": 0.6}
        handles += axes.plot(*points[away].T, "o", **style, label="home out of reach")
    if top > 0:
        best = points[np.nanargmax(volumes)]
        label = f"largest, {top / scale:.4g} {unit}"
        handles += axes.plot(*best, "*", ms=13, mfc="crimson", mec="white", label=label)
    axes.set_xlabel(labels[0])
    axes.set_title("\n".join(textwrap.wrap(printable(title), 75, max_lines=3)), fontsize=11, parse_math=False)
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, format=suffix_of(path)[1:])


def write_sweep(
    paths: Iterable[StrPath],
    trials: Sequence[Trial],
    units: Mapping[str, str],
    largest: str | None,
    title: str,
    yardstick: Yardstick,
) -> None:
    """Write tables and plots. `units` names the one or two varied parameters, each with its unit."""
    with staged(check_outputs(paths, SUFFIXES)) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) == ".csv":
                _write_table(draft, trials, units, largest, yardstick)
            else:
                _plot(draft, trials, units, largest, title, yardstick)
