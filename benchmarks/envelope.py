"""Envelopes: their time and memory, and both sides of their promise. Parts: examples, judge, offset, path, fine."""

import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import psutil
from envelope_judge import judged
from measuring import EXAMPLES, command, run_parts
from second_kernel import read_in_smlib

from reachcad.geometry import Machine, from_rpy, load_machine, machine_from_dict
from reachcad.solids import build_envelope, build_workspace
from reachcad.solids.meshes.manifolds import manifold_of

MACHINES = sorted(EXAMPLES.glob("*.toml"))
_SECONDS, _PATH_SECONDS, _MEGABYTES, _FACES = 60, 120, 2000, 5000


def _timed(*arguments: object) -> tuple[dict, float, float]:
    """The command's JSON, the seconds of processor time that it and its workers took, and its memory."""
    before = sum(psutil.Process().cpu_times()[2:4])
    data, _, memory = command("envelope", *arguments)
    return data, sum(psutil.Process().cpu_times()[2:4]) - before, memory


def _loaded(path: Path, body: dict | None = None) -> Machine:
    """The example with rods 4% of a leg thick, and a payload on its platform."""
    tables = tomllib.loads(path.read_text())
    bare = machine_from_dict(tables)
    size = min(leg.length for leg in bare.legs) / (25.4 if bare.units == "in" else 1)
    tables["all_legs"] = {"rod_diameter": 0.04 * size} | tables.get("all_legs", {})
    payload = {"shape": "cylinder", "size": [0.3 * size, 0.3 * size, 0.4 * size], "at": [0.05 * size, 0, 0.2 * size]}
    return machine_from_dict(tables | {"bodies": [{"name": "payload", "on": "platform"} | (body or payload)]})


def examples() -> bool:
    """Each example's whole command, with a STEP file that the second kernel then reads."""
    good = True
    with tempfile.TemporaryDirectory() as folder:
        for path in MACHINES:
            data, took, memory = _timed(path, "-o", step := Path(folder, "envelope.step"))
            read = read_in_smlib(step)
            same = read.valid and abs(sum(read.volumes) / data["volume_mm3"] - 1) < 1e-5
            print(
                f"{path.stem:18} {took:5.0f} s {memory:5.0f} MB {data['faces']:5} faces, SMLib agrees: {same}",
                flush=True,
            )
            good &= took < _SECONDS and memory < _MEGABYTES and data["faces"] <= _FACES and same
    return good


def judge() -> bool:
    """Each example with rods and a payload, against 100,000 random poses and 200 climbs."""
    good = True
    for path in MACHINES:
        start = time.process_time()
        envelope = build_envelope(_loaded(path))
        took, verdict = time.process_time() - start, judged(envelope, poses=100_000, climbs=200, rounds=1500)
        print(f"{path.stem:18} {took:5.0f} s, {len(envelope.mesh.faces)} faces, {verdict}", flush=True)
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
        data, took, memory = _timed(EXAMPLES / "li-universal.toml", poses, "-o", "path.step")
    print(f"100,000 rows: {took:.0f} s, {memory:.0f} MB, {data['faces']} faces")
    return took < _PATH_SECONDS and memory < _MEGABYTES


def fine() -> None:
    """The least tolerance."""
    data, took, memory = _timed(EXAMPLES / "li-universal.toml", "--tolerance", 1.48, "-o", "fine.stl")
    print(f"0.2% of the diagonal: {took:.0f} s, {memory:.0f} MB, {data['faces']} faces")


if __name__ == "__main__":
    run_parts(examples, judge, offset, path, fine)
