"""Times of `reachcad fit`, and its answers against other methods.

Usage: python benchmarks/fit.py [stl] [largest] [clearance] [optimum]   (default: all)
"""

import tempfile
import time

import numpy as np
import trimesh
from measuring import SOLID_EXAMPLES, command, run_parts
from scipy.optimize import differential_evolution
from scipy.spatial.transform import Rotation

from reachcad.geometry import any_tilt, largest_shape, load_machine, measure_workspace
from reachcad.geometry.fitting.forms import FORMS
from reachcad.solids import build_workspace, fit_part, part_from_mesh
from reachcad.solids.meshes.manifolds import manifold_of

MACHINES = SOLID_EXAMPLES


def stl() -> None:
    print("The whole command on an STL of 100,000 triangles: a ball that fits, one that does not, a rod of slivers")
    ball = trimesh.creation.uv_sphere(1, count=[160, 160])
    rod = trimesh.creation.cylinder(0.6, 1.2, sections=25_000)
    with tempfile.TemporaryDirectory() as folder:
        for path in MACHINES:
            sphere, cells = largest_shape(measure_workspace(load_machine(path)), "sphere"), []
            for mesh, share in ((ball, 0.98), (ball, 1.05), (rod, 1.0)):
                assert len(mesh.faces) >= 100_000
                mesh.copy().apply_scale(share * sphere.size[0] / 2).export(f"{folder}/part.stl")
                answer, seconds, _ = command("fit", path, "--part", f"{folder}/part.stl", "--at", *sphere.centre)
                cells.append(f"{seconds:5.1f} s ({'fits' if answer['fits'] else 'outside'})")
            print(f"  {path.stem:18}", *cells, flush=True)


def largest() -> None:
    print("Seconds for the largest", *FORMS, "and, at every tilt up to 5 degrees, cylinder")
    for path in MACHINES:
        machine, cells = load_machine(path), []
        cases = [(None, kind) for kind in FORMS] + [(any_tilt(5), "cylinder")] * machine.freedoms.can_turn
        for orientation, kind in cases:
            reach, start = measure_workspace(machine, orientation), time.perf_counter()
            largest_shape(reach, kind)
            cells.append(f"{time.perf_counter() - start:5.1f}")
        print(f"  {path.stem:18}", *cells, flush=True)


def clearance(count: int = 8) -> None:
    print("Random boxes, inside and outside: worst difference in mm from the gap to a 0.01 mm mesh of the solid")
    random = np.random.default_rng(0)
    for path in MACHINES:
        workspace = build_workspace(load_machine(path))
        mesh, (low, high) = workspace.mesh(0.01), workspace.bounds
        space, size = manifold_of(mesh.vertices, mesh.faces), np.linalg.norm(high - low)
        around = trimesh.creation.box(bounds=[low - size, high + size])
        outside, misses = manifold_of(around.vertices, around.faces) - space, []
        while len(misses) < count:
            keep_out, place = bool(len(misses) % 2), np.eye(4)
            place[:3, :3], place[:3, 3] = Rotation.random(rng=random).as_matrix(), random.uniform(low, high)
            box = trimesh.creation.box(size * random.uniform(0.01, 0.3, 3), place)
            if (workspace.reach.contains(box.vertices) == keep_out).any():
                continue
            fit = fit_part(workspace.reach, part_from_mesh(box), keep_out=keep_out)
            solid, forbidden = manifold_of(box.vertices, box.faces), space if keep_out else outside
            gap = solid.min_gap(forbidden, fit.clearance + 1)
            misses.append(abs(fit.clearance - gap))
        print(f"  {path.stem:18} {max(misses):.4f}", flush=True)


def optimum() -> None:
    print("Volume of the largest", *FORMS, "over that of differential evolution on sampled surface points")
    for path in MACHINES:
        machine = load_machine(path)
        reach, cells = measure_workspace(machine), []
        surface = reach.pieces[0].scan.surface
        for kind, form in FORMS.items():
            count, sizes = max(form.sizes) + 1, 3 + np.array(form.sizes)
            local = np.hstack([form.samples, np.zeros((3, 1))])

            def cost(x: np.ndarray, local: np.ndarray = local, sizes: np.ndarray = sizes) -> np.ndarray:
                points = x[:3, :, None] + x[sizes, :, None] * local[:, None]
                least = reach.region.least(points.reshape(3, -1)).reshape(x.shape[1], -1).min(1)  # noqa: B023
                return np.where(least < 0, -least, -x[sizes].prod(0))

            bounds = [
                *zip(surface.min(1), surface.max(1), strict=True),
                *[(0.1, np.ptp(surface, axis=1).max() / 2)] * count,
            ]
            settings = {"vectorized": True, "updating": "deferred", "polish": False, "popsize": 8, "rng": 0}
            best = differential_evolution(cost, bounds, maxiter=250, tol=1e-3, **settings).x
            # It sees samples only, so its shape is shrunk until many more of them are inside.
            dense = form.onto(np.random.default_rng(0).normal(size=(3, 20_000)) * 1.5).T * best[sizes]
            shrink = next(
                s for s in 1 - np.r_[0, np.geomspace(1e-4, 0.9, 40)] if reach.contains(best[:3] + s * dense).all()
            )
            cells.append(f"{largest_shape(reach, kind).size.prod() / (2 * shrink * best[sizes]).prod():.4f}")
        print(f"  {path.stem:18}", *cells, flush=True)


if __name__ == "__main__":
    run_parts(stl, largest, clearance, optimum)
