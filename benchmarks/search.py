"""The Table VI study of Li et al., how a sweep scales, and orientation volumes against a grid.

python benchmarks/search.py [study] [sweep] [orientations]
"""

import time

import numpy as np
from measuring import command, run_parts
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reachcad.geometry import (
    Design,
    EmptyWorkspaceError,
    InputError,
    Machine,
    from_rpy,
    measure_orientations,
    measure_workspace,
)

BOUNDS = {"base_radius": (150, 200), "platform_radius": (100, 150), "base_angle": (90, 100), "platform_angle": (20, 30)}
PAPER = {"base_radius": 150.6, "platform_radius": 146.9, "base_angle": 90.1549, "platform_angle": 29.7308}


def study() -> bool:
    paper = measure_workspace(Design("hexapod", joint="bracket", **PAPER).machine()).volume
    print(f"Table VI: the paper's optimum has {paper:,.0f} mm^3 in this model. Bar: at least that, under 120 s")
    vary = [word for key, ends in BOUNDS.items() for word in ("--vary", key, *ends)]
    passed = True
    for seed in range(3):
        data, seconds, _ = command("optimize", "hexapod", "--joint", "bracket", *vary, "--seed", seed, "-o", "b.toml")
        found = ", ".join(f"{key} {data['parameters'][key]:g}" for key in BOUNDS)
        print(f"  seed {seed}: {data['volume_mm3']:,.0f} mm^3 in {seconds:.1f} s, {data['evaluations']} tried; {found}")
        passed &= data["volume_mm3"] >= paper and seconds < 120
    return passed


def sweep() -> bool:
    print("Sweep to CSV and PNG. Bar: ten times the points in at most 11 times the time and twice the memory")
    runs = []
    for steps in (10, 100):
        axes = ["--vary", "base_radius", 150, 200, "--vary", "platform_radius", 100, 150, "--steps", 10, steps]
        data, seconds, memory = command("sweep", "hexapod", "--joint", "bracket", *axes, "-o", "s.csv", "-o", "s.png")
        print(f"  {len(data['rows'])} points: {seconds:.1f} s, {memory:.0f} MB")
        runs.append((seconds, memory))
    longer, larger = np.divide(runs[1], runs[0])
    print(f"  {longer:.2f} times the time, {larger:.2f} times the memory")
    return bool(longer <= 11 and larger <= 2)


def grid_volume(machine: Machine, position: np.ndarray, cells: int = 120) -> float:
    """Cubic degrees of the grid cells that are joined to the middle one, with roll and yaw wrapping round."""
    whole = half = np.array([180.0, 90.0, 180.0])
    for count in (cells // 2, cells):
        angles = ((np.indices((count,) * 3).reshape(3, -1).T + 0.5) / count * 2 - 1) * half
        inside = machine.solve(position, from_rpy(*angles.T)).reachable.reshape((count,) * 3)
        labels, parts = ndimage.label(inside, np.ones((3, 3, 3)))
        ends = np.array([np.r_[labels[end].ravel(), labels[:, :, end].ravel()] for end in (0, -1)])
        ends = ends[:, ends.all(0)]
        joined = connected_components(coo_array((np.ones(ends.shape[1]), ends), (parts + 1,) * 2), False)[1][labels]
        held = (joined == joined[(count // 2,) * 3]) & inside
        volume, half = held.mean() * 8 * half.prod(), np.minimum(abs(angles[held.ravel()]).max(0) * 1.3 + 6, whole)
    return float(volume)


def orientations(count: int = 60) -> bool:
    rng, errors, times, cut = np.random.default_rng(0), [], [], 0
    while len(errors) < count:
        family = ("hexapod", "6-pus", "rotary-stewart")[len(errors) % 3]
        sizes = {"platform_radius": (20, 100), "platform_angle": (0, 120), "base_angle": (0, 120)}
        sizes |= {"crank": (25, 70), "rod": (150, 190)} if family == "rotary-stewart" else {"stroke": (80, 300)}
        joint, limits = (("none", {}), ("cone", {"cone_angle": (30, 120)}))[rng.integers(2)]
        design = Design(family, joint=joint, **{key: rng.uniform(*ends) for key, ends in (sizes | limits).items()})
        try:
            machine = design.machine()
            position, start = machine.home + rng.normal(0, 20, 3), time.perf_counter()
            found = measure_orientations(machine, position)
        except (InputError, EmptyWorkspaceError):
            continue
        times.append(time.perf_counter() - start)
        cut += any("cut" in note for note in found.notes)
        errors.append(abs(found.volume * np.degrees(1) ** 3 / grid_volume(machine, position) - 1))
    print(f"Orientations of {count} machines, {cut} of them to the end of an angle's range. Bar: 0.5% from a grid")
    print(
        f"  worst {max(errors):.2%}, median {np.median(errors):.3%}; {np.median(times):.2f} s, at most {max(times):.1f}"
    )
    return bool(max(errors) <= 0.005)


if __name__ == "__main__":
    run_parts(study, sweep, orientations)
