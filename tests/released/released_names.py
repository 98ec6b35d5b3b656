"""The public names of whichever reachcad is on the path, as plain data."""

import inspect
from importlib import import_module

import numpy as np
import trimesh

from reachcad import geometry, solids
from reachcad.geometry import orthoglide

PACKAGES = ("reachcad.geometry", "reachcad.geometry.orthoglide", "reachcad.solids", "reachcad.export")
ERRORS = ("ReachcadError", "InputError", "EmptyWorkspaceError", "CertificateError")


def arguments_of(function):
    """Each argument as [name, kind, default]; the default is None if there is none."""

    def default(value):
        return None if value is inspect.Parameter.empty else "a function" if callable(value) else repr(value)

    return [[p.name, p.kind.name, default(p.default)] for p in inspect.signature(function).parameters.values()]


def _entry(value):
    if inspect.isclass(value) and issubclass(value, Exception):
        bases = {name: getattr(geometry, name) for name in ERRORS} | {"ValueError": ValueError}
        return {"bases": [name for name, base in bases.items() if issubclass(value, base)], "code": value.exit_code}
    # Users get a Workspace, and never make one.
    return {} if value is solids.Workspace else {"arguments": arguments_of(value)}


def names():
    modules = map(import_module, PACKAGES)
    return {f"{m.__name__}.{name}": _entry(getattr(m, name)) for m in modules for name in m.__all__}


def members_of(value):
    """The public attributes of an object; those that are methods with their arguments."""
    found = {}
    for name in dir(value):
        if not name.startswith("_") and not (isinstance(value, tuple) and hasattr(tuple, name)):
            is_method = isinstance(inspect.getattr_static(value, name, None), type(members_of) | staticmethod)
            found[name] = {"arguments": arguments_of(getattr(value, name))} if is_method else {}
    return found | ({"as a tuple": {"fields": list(value._fields)}} if isinstance(value, tuple) else {})


def objects(data, executor):
    """One of each public class and of each result, named by how a user gets it."""
    design = geometry.Design("hexapod", joint="cone")
    machine, sized = design.machine(), orthoglide.design_orthoglide(200, bounds := orthoglide.Bounds((0.5, 2)))[1]
    workspace, part = solids.build_workspace(sized.machine()), solids.part_from_mesh(trimesh.creation.box((9, 9, 9)))
    solution, joint = machine.solve(machine.home), geometry.Bracket(17.5, 12.5, 7.5, 30, 22)
    x, y, z = np.eye(3)
    torus, stops = geometry.Torus(0 * x, z, 5 * x, 2 * x, 2 * z), geometry.travel_left(machine, machine.home)
    dexterity = geometry.measure_dexterity(sized.machine())
    search = {"generations": 1, "population": 5, "executor": executor}
    return {
        "Bounds": bounds,
        "Bracket": joint,
        "Design": design,
        "Load": geometry.Load(),
        "Machine": machine,
        "Orthoglide": orthoglide.Orthoglide(100),
        "PrintPlan": solids.PrintPlan(),
        "Torus": torus,
        "Machine.solve": solution,
        "Machine.solve.constraints": solution.constraints[0],
        "build_dextrous_solid": solids.build_dextrous_solid(dexterity.regions["dextrous"]),
        "build_workspace": workspace,
        "build_workspace.certificate": workspace.certificate,
        "check_joint": solids.check_joint(joint, rays=2),
        "check_path": geometry.check_path(machine, [machine.home, machine.home + z]),
        "check_poses": geometry.check_poses(machine, machine.home),
        "critical_points": orthoglide.critical_points(sized.rod, sized.limits)["Q+"],
        "design_orthoglide": sized,
        "fit_part": solids.fit_part(workspace.reach, part),
        "intersect_torus_circles": geometry.intersect_torus_circles(torus, 5 * x, 3 * x, 3 * y),
        "largest_shape": geometry.largest_shape(workspace.reach, "sphere", centred=True),
        "measure_dexterity": dexterity,
        "measure_dexterity.regions": dexterity.regions["dextrous"],
        "measure_orientations": geometry.measure_orientations(machine, tolerance=0.01),
        "measure_workspace": workspace.reach,
        "optimize_design": geometry.optimize_design(geometry.Design("hexapod"), {"stroke": (60, 80)}, **search),
        "part_from_mesh": part,
        "prepare_print": solids.prepare_print(part.mesh),
        "read_poses": geometry.read_poses(data / "results.csv"),
        "sweep_workspace": next(geometry.sweep_workspace(design, {"stroke": [80]}, executor=executor)),
        "thresholds": orthoglide.thresholds(),
        "travel_left": stops,
        "travel_left.obstacles": stops.obstacles[0],
    }
