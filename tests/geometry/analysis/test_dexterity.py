from pathlib import Path

import numpy as np
import pytest
import trimesh
from machines import EXAMPLES
from scipy.stats import qmc

from reachcad.geometry import InputError, machine_from_dict
from reachcad.geometry.analysis.dexterity import measure_dexterity
from reachcad.geometry.model.machine import leg_states
from reachcad.geometry.orthoglide import Orthoglide
from reachcad.solids.dexterity import build_dextrous_solid
from reachcad.solids.kernel.shapes import volume_of
from reachcad.solids.kernel.step_reader import read_step


def rotary_delta(sides=(0,)):
    """With two `sides`, each parallelogram is two rods."""
    legs = []
    for angle in np.radians([0, 120, 240]):
        out, across = np.array([np.cos(angle), np.sin(angle), 0]), np.array([-np.sin(angle), np.cos(angle), 0])
        for side in sides:
            ends = {"base": 100 * out + side * across, "platform": 30 * out + side * across}
            legs.append({**ends, "axis": across, "zero": out})
    shared = {"type": "rus", "crank": 120, "rod": 280, "limits": [-40, 95]}
    return {"format": 1, "motion": "translation", "home": [0, 0, -260], "all_legs": shared, "legs": legs}


def counted(machine, low, high, bounds, lever=1):
    """The four volumes, by counting random points of a box with a numerical SVD."""
    count = 300_000
    points = np.random.default_rng(3).uniform(low, high, (count, 3))
    points = points[machine.solve(points).reachable]
    matrices = lever * machine.inverse_jacobian(points)
    free = np.linalg.det(matrices) * np.linalg.det(machine.inverse_jacobian(machine.home)) > 0
    factors = 1 / np.linalg.svd(matrices, compute_uv=False)
    lower, upper = factors[:, 0] >= bounds[0], factors[:, 2] <= bounds[1]
    hits = np.array([(free & each).sum() for each in (True, lower, upper, lower & upper)])
    return hits / count * np.prod(np.subtract(high, low))


def volumes(dexterity):
    return np.array([region.volume for region in dexterity.regions.values()])


@pytest.mark.slow
def test_table_2():
    """Our figures, which a count of random points confirms, beside those of Pashkevich, Wenger and Chablat."""
    ours = {"share of the sphere": 0.95, "lower bound": 0.84, "upper bound": 0.73, "both": 0.68}
    papers = {"share of the sphere": 0.972, "lower bound": 0.84, "upper bound": 0.72, "both": 0.67}
    machine = machine_from_dict(Orthoglide(100).tables((0, 200)))
    dexterity = measure_dexterity(machine)
    found = volumes(dexterity)
    assert found == pytest.approx(counted(machine, [-100] * 3, [100] * 3, (1 / 3, 3)), rel=0.007)
    shares = [found[0] / (4 / 3 * np.pi * 100**3), *found[1:] / found[0]]
    assert shares[0] == pytest.approx(ours["share of the sphere"], abs=0.001)
    assert np.round(shares, 2).tolist() == list(ours.values())
    assert shares[1:] == pytest.approx(list(papers.values())[1:], abs=0.015)  # Its share of the sphere is not ours.
    solid = build_dextrous_solid(dexterity.regions["dextrous"])
    assert solid.mesh.is_watertight and "faceted" in solid.name
    assert solid.mesh.volume == pytest.approx(found[3], rel=0.005)
    factors = Orthoglide(100).transmission(solid.mesh.vertices)
    worst = np.maximum(1 / factors[:, 0], factors[:, 2])
    assert worst.max() < 3.3
    assert worst[np.linalg.norm(solid.mesh.vertices, axis=1) < 99].min() > 2.8  # Elsewhere a joint limit comes first.


def test_the_singularity_free_solid_stops_at_the_flat_singularity():
    machine = machine_from_dict(Orthoglide(100).tables((40, 135)))
    mesh = build_dextrous_solid(measure_dexterity(machine).regions["singularity_free"]).mesh
    assert mesh.is_watertight
    assert (mesh.vertices / Orthoglide(100).inverse(mesh.vertices)).sum(1).max() == pytest.approx(1, abs=0.005)


@pytest.mark.slow
def test_a_rotary_delta_with_single_or_paired_rods():
    machine = machine_from_dict(rotary_delta())
    found = volumes(measure_dexterity(machine, (0.5, 1.6)))
    assert found == pytest.approx(counted(machine, [-330, -330, -400], [330, 330, -60], (0.5, 1.6), 120), rel=0.02)
    assert found[3] < 0.9 * found[0]
    paired = measure_dexterity(machine_from_dict(rotary_delta((-20, 20))), (0.5, 1.6))
    assert volumes(paired) == pytest.approx(found, rel=1e-3)


def test_cranks_that_turn_fully_make_rough_margins():
    tables = rotary_delta()
    tables["all_legs"] = {"type": "rus", "crank": 120, "rod": 280, "branch": -1}
    machine = machine_from_dict(tables)
    region = measure_dexterity(machine, (1.5, 1.6)).regions["singularity_free"]
    points = 800 * qmc.Sobol(3, rng=0).random(2**20) - 400
    points = points[machine.solve(points).reachable]
    rods = np.stack([state.d.T for state in leg_states(machine, np.vstack([machine.home, points]))], 1)
    triple = np.linalg.det(rods)
    assert region.volume == pytest.approx((triple[1:] * triple[0] > 0).sum() / 2**20 * 800**3, rel=0.003)


def test_bounds_that_home_breaks():
    machine = machine_from_dict(rotary_delta())
    bound = 0.95 * measure_dexterity(machine).transmission_at_home[2]
    dexterity = measure_dexterity(machine, (0.01, bound))
    assert any("home does not have" in note for note in dexterity.notes)
    assert dexterity.regions["upper_bound"].volume > 0


def test_two_legs_are_singular_everywhere():
    tables = rotary_delta()
    with pytest.raises(InputError, match="singular everywhere"):
        measure_dexterity(machine_from_dict(tables | {"legs": tables["legs"][:2]}))


@pytest.mark.slow
def test_the_files_of_a_linear_delta(reachcad):
    run = reachcad(
        "dexterity", EXAMPLES / "linear-delta.toml", "--region", "dextrous", *["-o", "d.stl", "-o", "d.step"], "--json"
    )
    region = run.json["regions"]["dextrous"]
    mesh = trimesh.load_mesh("d.stl")
    assert run.code == 0 and mesh.is_watertight and not region["solid"]["exact"]
    assert mesh.volume == pytest.approx(region["volume_mm3"], rel=0.005)
    assert volume_of(read_step(Path("d.step"))) == pytest.approx(mesh.volume, rel=1e-4)
    assert "(faceted)" in Path("d.step").read_text()


def test_an_empty_region(reachcad):
    arguments = ("dexterity", EXAMPLES / "linear-delta.toml", "--transmission", 0.9, 1.1)
    run = reachcad(*arguments, "--json")
    assert run.code == 1 and run.json["regions"]["dextrous"]["volume_mm3"] == 0
    run = reachcad(*arguments, "-o", "d.stl")
    assert run.code == 1 and "widen --transmission" in run.err and not Path("d.stl").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("bonev-6rus.toml", "translation"),
        ("orthoglide.toml --transmission 2 1", "smaller first"),
        ("orthoglide.toml --region dextrous", "add -o"),
        ("orthoglide.toml --region dextrous --region upper-bound -o x.stl", "one region"),
    ],
)
def test_bad_input(reachcad, arguments, words):
    name, *rest = arguments.split()
    run = reachcad("dexterity", EXAMPLES / name, *rest)
    assert run.code == 2 and words in run.err
