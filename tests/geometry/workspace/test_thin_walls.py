"""No wall is stepped over, however thin; and what has a way round a wall stays."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from machines import DATA, EXAMPLES, example
from scipy.spatial.transform import Rotation
from sectors import LONGEST, SHORTEST, SWING, body, sector, with_bodies

from reachcad.geometry import (
    Design,
    check_path,
    check_range,
    load_machine,
    measure_orientations,
    measure_workspace,
    travel_left,
    usable,
)
from reachcad.geometry.limits.bounds import bounds_of
from reachcad.geometry.limits.collisions import collision_limits
from reachcad.geometry.limits.conditioning import Conditioning
from reachcad.geometry.limits.rods import rod_pairs
from reachcad.geometry.model.limit import Configurations, margins_of
from reachcad.geometry.model.promise import clear_shares
from reachcad.geometry.workspace.preview import preview
from reachcad.solids import build_envelope

WALLS = DATA / "walls"
ABOVE, HOME = np.array([0, 0, 1000]), np.array([0, 0, 80])
PROBE = body("probe", "platform", "sphere", 0.02, ABOVE.tolist())


def wall(thickness, turn, distance, name="wall", aside=0.0):
    """Its near face is this far from home, along the first axis of `turn`."""
    at = ABOVE + HOME + turn.apply([distance + thickness / 2, aside, 0])
    return body(name, "base", "box", [thickness, 600, 600], at.tolist()) | {"rpy": turn.as_euler("xyz", True).tolist()}


def as_file(table, folder):
    path = folder / f"{table['name']}.stl"
    trimesh.creation.box(table["size"]).export(path)
    return {key: value for key, value in table.items() if key not in ("shape", "size")} | {"file": str(path)}


@pytest.mark.parametrize("seed", range(6))
def test_a_thin_wall_gives_the_piece_that_a_thick_one_does(tmp_path, seed):
    random = np.random.default_rng(seed)
    power, distance, turn = random.uniform(-3, 0), random.uniform(3, 15), Rotation.random(random_state=random)
    probe, thin = PROBE | {"shape": "box" if seed > 3 else "sphere"}, wall(10**power, turn, distance)
    thin = as_file(thin, tmp_path) if seed % 2 else thin
    found, thick = (
        measure_workspace(with_bodies(probe, own), tolerance=1e-3) for own in (thin, wall(300, turn, distance))
    )
    assert found.volume == pytest.approx(thick.volume, abs=found.error + thick.error)
    assert found.travel == pytest.approx(thick.travel, abs=1e-3)
    points = np.random.default_rng(0).uniform([-80, -80, 35], [80, 80, 100], (1000, 3))
    points = np.vstack([points, HOME + turn.apply([[distance + 10**power + 0.05, 0, 0]])])
    assert np.array_equal(found.contains(points), thick.contains(points))


@pytest.mark.parametrize(("gap", "is_open"), [(0.01, False), (0.1, True), (3, True)])
def test_what_lies_behind_a_slot_stays_if_the_probe_passes_it(gap, is_open):
    turn = Rotation.from_euler("xyz", [20, 0, 33], degrees=True)
    halves = [wall(0.5, turn, 20, name, side * (300 + gap / 2)) for name, side in (("left", -1), ("right", 1))]
    found, behind = measure_workspace(with_bodies(PROBE, *halves), tolerance=1e-3), HOME + turn.apply([30, 5, 0])
    assert found.contains(behind)[0] == is_open
    assert (found.volume > 0.99 * sector(SWING)) == is_open


def test_a_wire_takes_its_volume():
    wire = body("wire", "base", "cylinder", [0.6, 0.6, 300], (ABOVE + np.array([20, 10, 0])).tolist())
    length = np.sqrt(LONGEST**2 - 500) - np.sqrt(SHORTEST**2 - 500)
    found = measure_workspace(with_bodies(PROBE | {"size": [1.4] * 3}, wire))
    assert found.volume == pytest.approx(sector(SWING) - np.pi * length, abs=found.error)


@pytest.mark.parametrize("name", ["reachy-camera", "li-offset"])
def test_no_wall_lies_on_a_way_that_its_limit_calls_clear(name):
    machine, random = example(name), np.random.default_rng(0)
    machine = replace(machine, legs=tuple(replace(leg, rod_diameter=1.0) for leg in machine.legs))
    limits = [
        *rod_pairs(machine),
        *collision_limits(machine)[0],
        Conditioning(machine, 1, 0),
        Conditioning(machine, -1, 0),
    ]
    starts = np.c_[machine.home + random.normal(0, 20, (600, 3)), random.normal(0, 0.5, (600, 3))]
    poses = starts + np.linspace(0, 1, 21)[:, None, None] * random.normal(size=(600, 6)) * np.repeat([4, 0.1], 3)

    def at(own):
        own = own.reshape(-1, 6)
        return Configurations(
            machine.legs, own[:, :3].T, Rotation.from_rotvec(own[:, 3:]).as_matrix().transpose(1, 2, 0)
        )

    assembled = np.all([s.reach > 1 if s.leg.fold() else s.q > 0 for s in at(poses).states], 0)
    least = margins_of(limits, at(poses)).reshape(len(limits), 21, -1).min(1)[:, assembled.reshape(21, -1).all(0)]
    ends = at(poses[[0, -1]][:, assembled.reshape(21, -1).all(0)])
    margins = margins_of(limits, ends)
    clear = (clear_shares(limits, ends, margins) >= 1) & (margins.reshape(len(limits), 2, -1) > 0).all(1)
    assert clear.mean() > 0.5 and (least < 0).sum() > 100
    assert (least[clear] > 0).all()


def test_moves_and_ranges_stop_at_a_foil():
    foil = with_bodies(PROBE, wall(0.001, Rotation.identity(), 12.345)).unrestricted
    assert check_path(foil, [[0, 0, 80], [40, 0, 80]]).at == pytest.approx([12.335 / 40])
    assert travel_left(foil, foil.home).at[1] == pytest.approx(12.335)
    assert check_range(foil, [20, 5, 5, 0, 0, 0]).scale == pytest.approx(12.335 / 20)


def test_the_preview_ends_at_a_foil():
    assert preview(with_bodies(PROBE, wall(0.001, Rotation.identity(), 20)), None).vertices[:, 0].max() < 28


def test_the_sheet_cuts_as_a_bound_does():
    plain = load_machine(WALLS / "sheet.toml")
    bounded = replace(plain, bodies=()).limited_by(*bounds_of([[-np.inf, 35.5], None, None], None))
    found = measure_workspace(usable(plain))
    assert found.volume == pytest.approx(1_040_625, abs=found.error)
    assert found.volume == pytest.approx(measure_workspace(bounded).volume, abs=2 * found.error)


@pytest.mark.slow
def test_tilts_behind_the_sheet_do_not_count():
    found = measure_orientations(usable(load_machine(WALLS / "sheet.toml")))
    assert found.volume * np.degrees(1) ** 3 == pytest.approx(66_261, rel=1e-3)


@pytest.mark.slow
def test_a_part_behind_the_sheet_does_not_fit(reachcad):
    trimesh.creation.box([8, 8, 8]).export("cube.stl")
    run = reachcad("fit", WALLS / "sheet.toml", "--usable", "--part", "cube.stl", "--at", 55, 0, 250, "--json")
    assert (run.code, run.json["fits"]) == (1, False)
    assert "another piece" in " ".join(run.json["notes"])


@pytest.mark.slow
def test_parts_that_touch_in_singular_points_are_one_piece_and_a_note_says_so(reachcad):
    found = reachcad("volume", EXAMPLES / "servo-rod-ends.toml", "--usable", "--json").json
    assert found["volume_mm3"] == pytest.approx(280_910, abs=90)
    assert any("37% of it is reached from home only through singular points" in note for note in found["notes"])
    firm = measure_workspace(usable(example("servo-rod-ends"), min_conditioning=0.001), tolerance=1e-2)
    assert firm.volume == pytest.approx(0.63 * 280_910, rel=0.03)
    assert not any("singular points" in note for note in firm.notes)


def test_two_bodies_that_overlap_at_home_collide(reachcad):
    run = reachcad("check", WALLS / "ceiling.toml", "--range", 65, 65, 50, 6.5, 6.5, 6.5)
    assert run.code == 1 and "cockpit and ceiling" in run.out
    run = reachcad("check", WALLS / "ceiling.toml")
    assert run.code == 1 and "6.26" in run.out


@pytest.mark.parametrize("command", [["check"], ["check", "--range", 1, 1, 1, 0, 0, 0], ["volume", "--usable"]])
def test_a_body_across_a_rod_is_named_and_one_at_its_end_is_not(reachcad, command):
    design = Design("hexapod", rod_diameter=4)
    machine = design.machine()
    foot, head = machine.legs[0].base, machine.home + machine.legs[0].platform
    text = design.text() + "".join(
        f'\n[[bodies]]\nname = "{name}"\non = "base"\nshape = "sphere"\nsize = [9, 9, 9]\nat = {at.tolist()}\n'
        for name, at in (("mount", foot), ("post", (foot + head) / 2))
    )
    with open("m.toml", "w") as file:
        file.write(text)
    (note,) = [n for n in reachcad(command[0], "m.toml", *command[1:], "--json").json["notes"] if "neither" in n]
    assert "rod 1 and post" in note and "mount" not in note


@pytest.mark.slow
def test_the_envelope_of_a_usable_machine_ends_at_a_sheet():
    machine = with_bodies(PROBE | {"size": [0.3] * 3}, wall(0.05, Rotation.identity(), 20))
    envelope = build_envelope(machine, Rotation.identity(), of="origin", margin=1, tolerance=5)
    assert 20 < envelope.bounds[1, 0] < 26
