"""The contour plots of the global transmission factors over the joint limits (the paper's figure 9)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...geometry.basics.arrays import Array
from ...geometry.basics.paths import suffix_of
from ...geometry.orthoglide import Bounds, thresholds
from ...geometry.orthoglide.critical import critical_factors
from ...geometry.orthoglide.kinematics import FLAT

_NAMES = ("Q-", "R-", "S-", "Q+", "R+", "S+")
_TINTS = ("#dcebf7", "#fdebd3", "#e2f1dc", "#efe3f3", "#f7dcdc", "#eeeeee")
_LEVELS = ([0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9], [1.1, 1.25, 1.5, 2, 3, 5, 10])
_MARKS = "os^"


def _by_point(low: Array, high: Array) -> Array:
    """`(6, ..., 3)`: the factors at each of `_NAMES`, for joint limits in rods."""
    return np.array([critical_factors(name[0], low if name[1] == "-" else high) for name in _NAMES])


def _reciprocal_limits() -> tuple[Array, Array, Array]:
    """For bounds [mu, 1 / mu]: the lower limit for the Q-axis, that for the whole workspace, and the upper limit."""
    mu = np.linspace(0.005, 0.999, 300)
    p = np.array([Bounds((each, 1 / each)).q_axis() for each in mu]).T
    low, high = p + np.sqrt(1 - 2 * p * p)
    return low, np.maximum(low, mu / np.sqrt(mu * mu - 2 * mu + 2)), high  # Eq. (36).


def _panel(axes: Any, side: int) -> None:
    low, high = np.meshgrid(np.linspace(0.004, 0.999, 500), np.linspace(1.0002, FLAT - 2e-4, 400))
    factors = _by_point(low, high)[..., 2 * side]
    badness = np.log(factors) * (1 if side else -1)
    critical = badness.argmax(0)
    for k in np.unique(critical):
        lead = badness[k] - np.delete(badness, k, 0).max(0)
        axes.contourf(low, high, lead, [0, lead.max()], colors=[_TINTS[k]])
        axes.contour(low, high, lead, [0], colors="black", linewidths=1.2)
        place = np.median(low[critical == k]), np.quantile(high[critical == k], 0.4 if k < 3 else 0.5)
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "0.5"}
        axes.text(*place, f"${_NAMES[k][0]}^{_NAMES[k][1]}$", ha="center", va="center", size=12, bbox=box, zorder=6)
    values = factors.max(0) if side else factors.min(0)
    lines = axes.contour(low, high, values, _LEVELS[side], colors="#33608f", linewidths=0.8)
    places = [(low[40, np.abs(values[40] - level).argmin()], high[40, 0]) for level in _LEVELS[side]]
    axes.clabel(lines, fmt="%g", fontsize=9, manual=places)
    axes.set(
        title=f"{('Least', 'Greatest')[side]} transmission factor",
        xlabel="lower joint limit / rod",
        ylabel="upper joint limit / rod",
    )


def draw_contours(path: Path, marks: Mapping[str, tuple[float, float]]) -> None:
    """Write the plots, each area named for its critical point. `marks` are up to three joint limits, in rods."""
    figure = Figure(figsize=(12, 5.6), layout="constrained")
    on_axis, everywhere, upper = _reciprocal_limits()
    top = max([FLAT, *(high + 0.008 for _, high in marks.values())])
    handles: list[Line2D] = []
    for side, axes in enumerate(figure.subplots(1, 2)):
        _panel(axes, side)
        handles = axes.plot(everywhere, upper, "--", color="#b03030", label="reciprocal bounds, whole workspace")
        handles += axes.plot(on_axis, upper, ":", color="#b03030", label="reciprocal bounds, Q-axis only")
        for shape, (name, place) in zip(_MARKS, marks.items(), strict=False):
            handles += axes.plot(*place, shape, color="black", markerfacecolor="white", label=name, zorder=7)
        if top > FLAT:
            axes.axhspan(FLAT, top, color="0.85", linewidth=0)
            axes.text(0.99, (FLAT + top) / 2, "singular", ha="right", va="center", size=9)
        axes.set(xlim=(0, 1), ylim=(1, top))
    found = thresholds()
    figure.suptitle(
        f"$S^-$ gives way to $R^-$ at {found.s_to_r:.4f}, and $R^-$ to $Q^-$ at {found.r_to_q:.4f}; "
        f"the red lines part at a bound of {found.reciprocal_bound:.4f}",
        size=10,
    )
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, format=suffix_of(path)[1:], dpi=120)
