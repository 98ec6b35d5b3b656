"""Envelopes: their time and memory, and both sides of their promise."""

import resource
import tempfile
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from envelope_judge import judged
from machines import FAMILIES, random_machine
from measuring import EXAMPLES, SOLID_EXAMPLES, command, python, run_parts
from second_kernel import read_in_smlib

from reachcad.export import write_envelope
from reachcad.geometry import InputError, Machine, from_rpy, load_machine, machine_from_dict
from reachcad.solids import build_envelope, build_workspace
from reachcad.solids.meshes.manifolds import manifold_of

MACHINES = SOLID_EXAMPLES
_COARSE = 0.1
"""Of a leg's length: a tolerance of 3% to 5% of the diagonal."""
_IMPORTS, _FINE_MEGABYTES = 6, 3000
_SECONDS, _PATH_SECONDS, _MEGABYTES, _FACES = 60, 120, 2000, 5000


def _timed(run: Callable[..., tuple], *arguments: object) -> tuple[Any, float, float]:
    """A process's answer, the seconds of processor time that it and its workers took, and its memory."""
    before = sum(psutil.Process().cpu_times()[2:4])
    data, _, memory = run(*arguments)
    return data, sum(psutil.Process().cpu_times()[2:4]) - before, memory


def _loaded(path: Path, body: dict | None = None) -> Machine:
    """The example with rods 4% of a leg thick, and a payload on its platform."""
    tables = tomllib.loads(path.read_text())
    bare = machine_from_dict(tables)
    size = min(leg.length for leg in bare.legs) / (25.4 if bare.units == "in" else 1)
    tables["all_legs"] = {"rod_diameter": 0.04 * size} | tables.get("all_legs", {})
    payload = {"shape": "cylinder", "size": [0.3 * size, 0.3 * size, 0.4 * size], "at": [0.05 * size, 0, 0.2 * size]}
    return machine_from_dict(tables | {"bodies": [{"name": "payload", "on": "platform"} | (body or payload)]})


def _processor_time() -> float:
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in [own, *own.children(recursive=True)])


def _example(path: Path) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        start, envelope = _processor_time(), build_envelope(_loaded(path))
        write_envelope(envelope, step := Path(folder, "envelope.step"))
        took, own = _processor_time() - start, psutil.Process()
        workers = sum(process.memory_info().rss for process in own.children(recursive=True))
        memory = (1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss + workers) / 1e6
        read, faces = read_in_smlib(step), len(envelope.mesh.faces)
    same = read.valid and abs(sum(read.volumes) / envelope.volume - 1) < 1e-5
    verdict = judged(envelope, poses=100_000, climbs=200, rounds=600)
    print(f"{path.stem:18} {took:4.0f} s {memory:5.0f} MB {faces} faces, SMLib agrees: {same}, {verdict}", flush=True)
    sound = same and verdict.escaped == 0 and verdict.farthest <= 1
    return sound and took < _SECONDS and memory < _MEGABYTES and faces <= _FACES


def examples() -> bool:
    """Each with rods and a payload: its STEP file in the second kernel, 100,000 random poses and 200 climbs."""
    return all([_example(path) for path in MACHINES])


def commands() -> bool:
    """Each example as shipped, to STEP: processor time over that of importing CadQuery just before and after."""
    loads, ratios = [_timed(python, "-c", "import cadquery")[1]], []
    for path in MACHINES:
        data, took, memory = _timed(command, "envelope", path, "-o", "x.step")
        loads.append(_timed(python, "-c", "import cadquery")[1])
        ratios.append(took / np.mean(loads[-2:]))
        print(
            f"{path.stem:18} {took:5.1f} s {ratios[-1]:4.1f} imports {memory:5.0f} MB {data['faces']} faces", flush=True
        )
    return max(ratios) <= _IMPORTS


def population() -> bool:
    """Seeded random machines of every family and size, at a coarse tolerance and with a shorter judge."""
    good = True
    for seed in range(1, 2 * len(FAMILIES), 2):
        machine = machine_from_dict(random_machine(seed)[0])
        try:
            envelope = build_envelope(machine, tolerance=_COARSE * min(leg.length for leg in machine.legs))
        except InputError as error:
            print(f"{machine.name:24} refused: {error}", flush=True)
            continue
        verdict, diagonal = judged(envelope, poses=10_000, climbs=50, rounds=150), envelope.mesh.scale
        print(f"{machine.name:24} {envelope.tolerance:.3g} mm of {diagonal:.4g}, {verdict}", flush=True)
        good &= verdict.escaped == 0 and verdict.farthest <= 1
    return good


def offset() -> bool:
    """A ball at one orientation, against the exact workspace grown by its radius."""
    import trimesh

    radius, turn = 15.0, from_rpy(5, -8, 10)
    machine = _loaded(EXAMPLES / "li-universal.toml", {"shape": "sphere", "size": [2 * radius] * 3})
    envelope, space = build_envelope(machine, turn, of="payload"), build_workspace(machine, turn).mesh(0.02)
    solid, random = manifold_of(space.vertices, space.faces), np.random.default_rng(0)
    speck = manifold_of(*(lambda box: (box.vertices, box.faces))(trimesh.creation.box([1e-6] * 3)))
    points = np.vstack([envelope.mesh.vertices, trimesh.sample.sample_surface(envelope.mesh, 2000, seed=random)[0]])
    out = (
        np.array([solid.min_gap(speck.translate(point), 2 * radius) - radius for point in points]) / envelope.tolerance
    )
    print(f"the surface is {out.min():.2f} to {out.max():.2f} tolerances outside the grown workspace")
    return bool(out.min() >= 0 and out.max() <= 1)


def path() -> bool:
    """100,000 rows that wander in all six freedoms, about 1 mm apart."""
    machine, clock = load_machine(EXAMPLES / "li-universal.toml"), np.arange(100_000)[:, None] * 0.02
    rows = np.sin(clock * [1, 1.13, 0.71, 0.53, 1.31, 0.89]) * [25, 25, 15, 4, 4, 6] + np.r_[machine.home, 0, 0, 0]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(poses := Path(folder, "path.csv"), rows, "%.4f", ",", header="x,y,z,roll,pitch,yaw", comments="")
        data, took, memory = _timed(command, "envelope", EXAMPLES / "li-universal.toml", poses, "-o", "path.step")
    print(f"100,000 rows: {took:.0f} s, {memory:.0f} MB, {data['faces']} faces")
    return took < _PATH_SECONDS and memory < _MEGABYTES


def fine() -> bool:
    """The least tolerance."""
    data, took, memory = _timed(command, "envelope", EXAMPLES / "linear-delta.toml", "--tolerance", 1.56, "-o", "x.stl")
    print(f"0.2% of the diagonal: {took:.0f} s, {memory:.0f} MB, {data['faces']} faces")
    return memory < _FINE_MEGABYTES


if __name__ == "__main__":
    run_parts(commands, examples, population, offset, path, fine)
