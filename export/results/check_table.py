"""The results of a pose check as a CSV file, written many rows at a time: there may be millions."""

from pathlib import Path

import numpy as np

from ...geometry.basics.arrays import BLOCK, Array
from ...geometry.basics.text import printable
from ..formats.numerals import Words, chosen, joined, numerals
from ..formats.tables import csv_text
from .check import SHOWN, Results, violation_text

_DIGITS, _MARGIN_DIGITS = 12, 4
"""As `write_csv` and `violation_text` give them."""
_END = "\n"


def _numbers(*columns: Array) -> Words:
    return [word for column in columns for word in numerals(column, _DIGITS, b",")]


def _truths(values: Array) -> Words:
    return chosen([b",false", b",true"], values.astype(np.uint8))


def _texts(texts: list[str], which: Array) -> Words:
    """-1 is an empty cell. A percent sign is doubled, for the violations' being put in."""
    return chosen([f",{csv_text(text)}".replace("%", "%%").encode() for text in (*texts, "")], which)


def _violations(results: Results, block: slice) -> list[bytes]:
    """Each row's cell."""
    obstacles = results.check.obstacles
    margins = results.check.margins[block]
    poses, kinds = np.nonzero(margins < 0)
    cells = np.full(len(margins), b"", object)
    if not len(poses):
        return cells.tolist()
    met, kinds_met = np.unique(kinds, return_inverse=True)
    names = [printable(violation_text(obstacles[kind].record)) for kind in met]
    units, scales = zip(*(SHOWN[obstacles[kind].unit] for kind in met), strict=True)
    last = np.r_[poses[1:] != poses[:-1], True]
    words = chosen([f"{name} by ".encode() for name in names], kinds_met)
    words += numerals(-margins[poses, kinds] * np.take(scales, kinds_met), _MARGIN_DIGITS)
    words += chosen([f" {unit}{end}".encode() for unit in units for end in (" | ", _END)], 2 * kinds_met + last)
    texts = joined(words).split(_END.encode())[:-1]
    if any(csv_text(name) != name for name in names):
        texts = [csv_text(text.decode()).encode() for text in texts]
    cells[poses[last]] = texts
    return cells.tolist()


def _moves(results: Results, block: slice) -> Words:
    """The last pose starts no move, and its cells are empty."""
    assert results.path
    stops, path = results.path.obstacles[block], results.path
    missing = len(results.check.reachable[block]) - len(stops)
    at, singular_at = (np.r_[own[block], [np.inf] * missing] for own in (path.at, path.singular_at))
    places = {stop: place for place, stop in enumerate(set(stops) - {None})}
    which = np.array([places.get(stop, -1) for stop in stops] + [-1] * missing)
    clear = np.r_[~np.isfinite(path.at[block]), [-1] * missing].astype(int)
    names = [violation_text(stop.record) for stop in places if stop]
    return _texts(["false", "true"], clear) + _numbers(at) + _texts(names, which) + _numbers(singular_at)


def _header(results: Results) -> list[str]:
    check = results.check
    header = ["pose", "x_mm", "y_mm", "z_mm", "roll_deg", "pitch_deg", "yaw_deg", "reachable", "violations"]
    header += [f"actuator_{leg}_{unit}" for leg, unit in enumerate(results.actuator_units, 1)]
    if check.forces is not None:
        header += [f"force_{leg}_{unit}" for leg, unit in enumerate(results.force_units, 1)]
    header += ["line"] * (results.lines is not None) + ["rod_clearance_mm"] * (check.clearance is not None)
    header += ["conditioning", "beyond_singularity"] * (check.conditioning is not None)
    header += ["move_clear", "move_stops_at", "move_stopped_by", "move_singular_at"] * bool(results.path)
    return header + ["least_clearance_mm", "least_clearance_between"] * results.beyond_rods


def write_results(path: Path, results: Results) -> None:
    """One row for each pose. The file can be read again as a pose file."""
    check, poses = results.check, results.poses
    angles = np.zeros_like(poses.positions) if poses.angles is None else np.degrees(poses.angles)
    figures = [*results.actuators.T, *(() if (forces := results.forces) is None else forces.T)]
    figures += [own for own in (results.lines, check.clearance, check.conditioning) if own is not None]

    def rows(start: int) -> bytes:
        block = slice(start, start + BLOCK)
        indices = start + np.arange(len(check.reachable[block]))
        words = numerals(indices + 1, _DIGITS) + _numbers(*poses.positions[block].T, *angles[block].T)
        words += _truths(check.reachable[block]) + chosen([b",%b"], 0 * indices)
        words += _numbers(*(column[block] for column in figures))
        if check.conditioning is not None:
            words += _truths(check.beyond_singularity[block])
        if results.path:
            words += _moves(results, block)
        if results.beyond_rods and check.clearances:
            gaps, pairs = check.clearances.gaps(indices)
            words += _numbers(gaps) + _texts([" and ".join(pair.names) for pair in check.clearances.pairs], pairs)
        return joined(words + chosen([_END.encode()], 0 * indices)) % tuple(_violations(results, block))

    with path.open("wb") as file:
        file.write(f"{','.join(_header(results))}{_END}".encode())
        file.writelines(map(rows, range(0, len(check.reachable), BLOCK)))
