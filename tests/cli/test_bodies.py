"""Bodies and efforts, as `check` and `mechanism` give them."""

import csv
import re
import tomllib
from pathlib import Path

import cadquery
import numpy as np
import pytest
from bodies import against_booleans, camera_tables, poses
from machines import EXAMPLES, example

from reachcad.export import load_part
from reachcad.geometry import InputError, Load, check_path, check_poses, machine_from_dict, travel_left
from reachcad.geometry.checks.poses import with_collisions, with_load
from reachcad.geometry.limits.effort import effort_limits
from reachcad.geometry.mechanism.parts import one_pose, parts_of
from reachcad.solids import mechanism_solids

CAMERA = EXAMPLES / "reachy-camera.toml"
BOX = {"name": "lid", "on": "base", "shape": "box", "size": [1, 2, 3]}


def written(*changes):
    text = CAMERA.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("m.toml").write_text(text, encoding="utf-8")
    return "m.toml"


def test_a_collision_is_named_and_measured(reachcad):
    # The camera ends at x = -40 at home, and the housing begins at x = -80.
    run = reachcad("check", CAMERA, "--at", -45, 0, 170, "--json")
    (pose,), names = run.json["poses"], ["camera", "housing"]
    assert run.code == 1
    assert {"leg": None, "constraint": "collision", "names": names, "margin": pytest.approx(-5), "unit": "mm"} in pose[
        "violations"
    ]
    assert (pose["least_clearance_mm"], pose["least_clearance_between"]) == (pytest.approx(-5), names)
    home = reachcad("check", CAMERA, "--json").json
    assert (home["travel_mm"][0], home["travel_limits"][0]["names"]) == (pytest.approx(40), names)


def test_the_least_clearance_is_the_kernels_distance():
    machine = example("reachy-camera")
    positions, turns = poses(machine, 300)
    check = check_poses(machine, positions, turns)
    each = check.clearances.at(np.arange(300))
    assert check.clearances.least() == min(each, key=lambda own: own.gap)
    for pose, gap, (first, second) in list({own.between: own for own in each if own.gap > 0}.values())[:8]:
        solids = mechanism_solids(machine, positions[pose], turns[pose])
        assert solids[first].distance(solids[second]) == pytest.approx(gap, abs=1e-5)


def test_verdicts_agree_with_booleans():
    machine = example("reachy-camera")
    positions, turns = poses(machine, 40)
    chosen = np.argsort(check_poses(machine, positions, turns).reachable, kind="stable")[[0, 1, -1]]
    _, overlapping, wrong = against_booleans(machine, positions[chosen], turns[chosen])
    assert overlapping >= 2
    assert wrong == []


def test_what_touches_at_home_is_joined(reachcad):
    run = reachcad("check", written(("at = [-10, 0, 23]", "at = [-10, 0, 0]")), "--json")
    assert run.code == 0
    assert run.json["joined"] == [["rod 3", "camera"], ["rod 4", "camera"]]
    assert "camera and rod 3, rod 4" in reachcad("check", "m.toml").out


def test_a_tool_moves_neither_the_bodies_nor_the_load():
    machine, tool = example("reachy-camera"), np.array([5.0, -7, 30])
    machine = with_collisions(with_load(machine, Load((0, 0, -10))))
    positions, turns = poses(machine, 50)
    moved = machine.with_tool(tool).solve(positions + turns.apply(tool), turns)
    assert moved.margins == pytest.approx(machine.solve(positions, turns).margins, abs=1e-8)
    assert with_collisions(with_load(machine, Load((0, 0, -10)))).further_limits == machine.further_limits


@pytest.mark.slow
def test_an_effort_stops_a_move_where_the_torque_is_the_most(reachcad):
    machine, load = example("reachy-camera"), Load((0, 0, -30))
    stops = travel_left(machine, machine.home, load=load)
    end = np.add(machine.home, [stops.at[1], 0, 0])
    assert stops.obstacles[1].name == "effort"
    assert np.abs(check_poses(machine, end, load=load).forces).max() == pytest.approx(300)
    assert check_path(machine, [machine.home, 2 * end - machine.home], load=load).at == pytest.approx([0.5])
    (pose,) = reachcad("check", CAMERA, "--force", 0, 0, -60, "--json").json["poses"]
    over = {"leg": 1, "constraint": "effort", "margin": pytest.approx(0.3 - pose["forces"][0]), "unit": "Nm"}
    assert over in pose["violations"]
    assert "no leg has a max_effort" in reachcad("check", EXAMPLES / "reachy-mini.toml", "--force", 0, 0, -1).err


def test_an_efforts_margin_passes_smoothly_through_a_singularity():
    tables = tomllib.loads((EXAMPLES / "bonev-6rus.toml").read_text())
    tables["all_legs"]["max_effort"] = 1
    machine = machine_from_dict(tables)
    singular = travel_left(machine, machine.home).singular_at[0]
    limited = machine.limited_by(effort_limits(machine, Load((3, 0, -10)), side=1)[0])
    margins = limited.solve(machine.home - np.outer(singular + np.linspace(-0.3, 0.3, 41), [1, 0, 0])).margins[:, -1]
    assert np.abs(np.diff(margins, 2)).max() < 0.01 * np.abs(np.diff(margins)).max()


@pytest.mark.parametrize(
    ("bodies", "said"),
    [
        ([BOX, BOX], "two bodies are named 'lid'"),
        ([BOX | {"size": [1, 0, 3]}], "body 'lid': 'size': must be positive"),
        ([BOX | {"shape": "sphere"}], "body 'lid': a sphere's"),
        ([BOX | {"shape": "cone"}], "use one of: box, cylinder, sphere"),
        ([BOX | {"file": "a.stl"}], "either"),
        ([BOX | {"sise": 1}], "did you mean 'size'"),
        ([BOX | {"name": "rod 2"}], "choose another"),
        ([BOX] * 33, "limit of 32"),
    ],
)
def test_a_bad_body_is_named(bodies, said):
    with pytest.raises(InputError, match=said):
        machine_from_dict(camera_tables() | {"bodies": bodies})


def test_only_what_needs_a_body_reads_it(reachcad):
    name = written(('shape = "box"\nsize = [8, 150, 190]', 'file = "gone.step"'))
    assert reachcad("volume", name).code == reachcad("mechanism", name).code == 0
    run = reachcad("check", name)
    assert run.code == 2
    assert re.search("body 'housing': .*gone.step: no such file", run.err)


@pytest.mark.slow
def test_the_assembly_and_its_names(reachcad):
    cadquery.exporters.export(cadquery.Workplane().box(8, 150, 190), "wall.step")
    name = written(('shape = "box"\nsize = [8, 150, 190]', 'file = "wall.step"'), ('"camera"', '"=it\'s <b>"'))
    run = reachcad("mechanism", name, "--at", -45, 0, 170, "-o", "m.step", "-o", "m.3mf")
    assert run.code == 0
    assert "overlap: =it's <b> and housing" in run.err
    assembly = cadquery.Assembly.importStep("m.step")
    placed = {part.name: part.obj.moved(part.loc) for part in assembly.children}
    assert {"base plate", "platform plate", "crank 1", "rod 6", "base joint 2", "hood"} <= set(placed)
    assert placed["rod 1"].Volume() == pytest.approx(np.pi * 4 * 85 + np.pi * 32 / 3)
    assert placed["=it's <b>"].intersect(placed["housing"]).Volume() == pytest.approx(np.pi * 18**2 * 5)
    assert load_part("m.3mf").mesh.bounds[1, 2] == pytest.approx(238)
    reachcad("check", name, "--at", -45, 0, 170, "-o", "r.csv")
    (row,) = csv.DictReader(Path("r.csv").read_text().splitlines())
    assert row["least_clearance_between"] == "'=it's <b> and housing"


@pytest.mark.parametrize("name", ["li-offset", "linear-delta", "orthoglide"])
def test_each_parts_mesh_is_its_solid_and_rods_end_at_their_joints(name):
    machine = example(name)
    position = np.add(machine.home, [3, 2, 5])
    solids, at = mechanism_solids(machine, position), one_pose(machine, position, None)
    for part in parts_of(machine):
        box, vertices = solids[part.name].BoundingBox(), part.facets(at, 0.01).vertices
        assert solids[part.name].isValid()
        assert [*vertices.min(0), *vertices.max(0)] == pytest.approx(
            [box.xmin, box.ymin, box.zmin, box.xmax, box.ymax, box.zmax], abs=0.03
        )
        if part.kind == "rod":
            state, (form, frame, origin) = at.state(part.leg - 1), part.placed(at)
            assert origin + frame[:, 2] * form.length / 2 == pytest.approx(state.rod_end[:, 0])
