import lib3mf
import numpy as np
import pytest
import trimesh
from machines import EXAMPLES

from reachcad.geometry import InputError
from reachcad.solids.printer.plate import PrintPlan, prepare_print

BALL = trimesh.creation.icosphere(3, 40).apply_translation((7, -30, 200))
RING = trimesh.creation.torus(60, 12)


def on_plate(mesh):
    """Which triangles lie flat on z = 0."""
    return (np.abs(mesh.triangles[..., 2]) < 1e-6).all(1)


def holes(mesh, radius=1.65):
    """Centres and depths of the flat ceilings that look down and have a hole's area."""
    ceilings = mesh.submesh([(mesh.face_normals[:, 2] < -1 + 1e-9) & ~on_plate(mesh)], append=True)
    groups = trimesh.graph.connected_components(ceilings.face_adjacency, engine="scipy")
    assert [ceilings.area_faces[g].sum() for g in groups] == pytest.approx([np.pi * radius**2] * len(groups), rel=0.01)
    return np.array([np.average(ceilings.triangles_center[g], 0, ceilings.area_faces[g]) for g in groups])


def test_scaled_and_set_on_the_plate():
    (mesh,) = prepare_print(BALL, PrintPlan(scale=0.5)).parts.values()
    assert mesh.volume == pytest.approx(BALL.volume / 8)
    assert mesh.bounds[0] == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"split": "z"}, {"stand": True}])
@pytest.mark.parametrize("bed", [(120, 250, 300), (300, 300, 50)])
def test_the_parts_fill_the_bed(options, bed):
    plate = prepare_print(BALL, PrintPlan(bed=bed, **options))
    corners = np.array([mesh.bounds for mesh in plate.parts.values()])
    assert (corners >= 0).all()
    assert (corners <= bed).all()
    assert (corners[:, 0, 2] == 0).all()
    assert (plate.size / bed).max() > 0.99
    overlaps = ((corners[:, None, 0] < corners[:, 1]) & (corners[:, None, 1] > corners[:, 0])).all(-1)
    assert overlaps.sum() == len(corners)


@pytest.mark.parametrize(("model", "axis", "count"), [(BALL, "x", 3), (RING, "z", 3), (RING, "y", 6)])
def test_halves_have_flat_faces_and_matching_holes(model, axis, count):
    first, second, *pins = prepare_print(model, PrintPlan(split=axis)).parts.values()
    assert all(mesh.is_volume for mesh in (first, second, *pins))
    assert first.area_faces[on_plate(first)].sum() == pytest.approx(second.area_faces[on_plate(second)].sum())
    mine, yours = holes(first), holes(second)
    assert len(mine) == len(yours) == len(pins) == count
    spacings = [np.sort(np.linalg.norm(each[:, None] - each, axis=2).ravel()) for each in (mine, yours)]
    assert spacings[0] == pytest.approx(spacings[1], abs=1e-4)
    drilled = 2 * np.pi * 1.65**2 * mine[:, 2].sum()
    assert model.volume - first.volume - second.volume == pytest.approx(drilled, rel=0.01)
    assert all(pin.extents[0] == pytest.approx(3) and pin.extents[2] < 2 * mine[:, 2].max() for pin in pins)


def test_halves_too_small_for_holes_say_so():
    plate = prepare_print(BALL, PrintPlan(scale=0.05, split="z"))
    assert list(plate.parts) == ["lower_half", "upper_half"]
    assert "no room" in plate.notes[0]


@pytest.mark.parametrize("model", [BALL, RING])
def test_a_stand_is_one_body_that_does_not_tip(model):
    (mesh,) = prepare_print(model, PrintPlan(stand=True)).parts.values()
    assert mesh.is_volume
    assert mesh.body_count == 1
    assert mesh.volume > model.volume
    foot = mesh.triangles[on_plate(mesh)].reshape(-1, 3)[:, :2]
    middle = (foot.min(0) + foot.max(0)) / 2
    assert np.linalg.norm(mesh.center_mass[:2] - middle) < 0.1 * np.ptp(foot[:, 0])


def test_a_scale_that_overfills_the_bed_names_one_that_does_not():
    with pytest.raises(InputError, match=r"at most 0\.62"):
        prepare_print(BALL, PrintPlan(scale=1, bed=(50, 50)))


def test_the_command_writes_watertight_parts(reachcad):
    machine = EXAMPLES / "linear-delta.toml"
    run = reachcad("print", machine, "--split", "--bed", 220, 220, 250, "-o", "a.stl", "-o", "a.3mf", "--json")
    assert run.code == 0
    whole = trimesh.load_mesh("a.stl")
    assert whole.is_volume
    assert whole.body_count == len(run.json["parts"]) == 5
    true = reachcad("volume", machine, "--json").json["volume_mm3"]
    assert whole.volume == pytest.approx(true * run.json["scale"] ** 3, rel=3e-3)
    model = lib3mf.get_wrapper().CreateModel()
    model.QueryReader("3mf").ReadFromFile("a.3mf")
    objects, sound = model.GetMeshObjects(), []
    while objects.MoveNext():
        sound.append(objects.GetCurrentMeshObject().IsManifoldAndOriented())
    assert sound == [True] * 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--split --stand", "either cut"),
        ("--bed 200", "2 or 3 numbers"),
        ("--pin 2", "add --split"),
        ("--split --pin-clearance -1", "clearance"),
        ("--scale 0", "positive"),
    ],
)
def test_bad_requests(reachcad, options, message):
    run = reachcad("print", "unread.toml", *options.split())
    assert run.code == 2
    assert message in run.err
