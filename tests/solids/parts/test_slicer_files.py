"""3MF files as slicers and the specification's extensions make them."""

import json
import zipfile

import numpy as np
import pytest
import trimesh
from machines import DATA, EXAMPLES

from reachcad.export import load_part
from reachcad.geometry import InputError

DELTA = EXAMPLES / "linear-delta.toml"
SPEC = "http://schemas.microsoft.com/3dmanufacturing"
ROOT, PRUSA, BAMBU = "3D/3dmodel.model", "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"
CUBE, SLAB, CORE = ([0, 0, 0], [10, 10, 10]), ([-100, -100, 4], [100, 100, 6]), ([2, 2, 2], [7, 7, 7])


def mesh(*boxes, more=""):
    joined = trimesh.util.concatenate([trimesh.creation.box(bounds=box) for box in boxes])
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in joined.vertices)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in joined.faces)
    return f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles>{more}</mesh>"


def thing(number, content, attributes=""):
    return f'<object id="{number}" {attributes}>{content}</object>'


def group(*components):
    return "<components>" + "".join(f"<component {own}/>" for own in components) + "</components>"


def model(objects, items=('objectid="1"',), attributes=""):
    build = "<build>" + "".join(f"<item {item}/>" for item in items) + "</build>"
    return f'<model xmlns="{SPEC}/core/2015/02" {attributes}><resources>{objects}</resources>{build}</model>'


def ranges(*types):
    volumes = "".join(
        f'<volume firstid="{12 * k}" lastid="{12 * k + 11}"><metadata type="volume" key="volume_type" value="{word}"/>'
        "</volume>"
        for k, word in enumerate(types)
    )
    return f'<config><object id="1">{volumes}</object></config>'


@pytest.fixture
def load(tmp_path):
    def saved_and_loaded(members):
        with zipfile.ZipFile(tmp_path / "a.3mf", "w") as archive:
            for name, text in members.items():
                archive.writestr(name, text)
        return load_part(tmp_path / "a.3mf")

    return saved_and_loaded


@pytest.mark.parametrize(("name", "notes"), [("prusa-modifier.3mf", 1), ("slices.3mf", 0), ("padded.stl", 0)])
def test_a_cube_is_a_cube_whatever_else_its_file_holds(reachcad, name, notes):
    run = reachcad("fit", DELTA, "--part", DATA / "parts" / name, "--at", 0, 0, 0, "--json")
    assert (run.code, run.json["fits"], run.json["inside_mm3"]) == (0, True, pytest.approx(1000))
    assert run.err.count(f"not solid in {name}: 1 modifier") == notes


def test_a_part_with_beams_is_refused(reachcad):
    run = reachcad("fit", DELTA, "--part", DATA / "parts/beam.3mf", "--at", 0, 0, 0)
    assert run.code == 2
    assert "requires the 3MF extension 'beam lattice'" in run.err


@pytest.mark.parametrize(
    ("types", "volume", "said"),
    [
        (("ModelPart", "NegativeVolume", "SupportBlocker"), 800, "1 negative volume, 1 support blocker"),
        (("ModelPart", "SupportEnforcer", "NegativeVolume"), 875, "1 support enforcer, 1 negative volume"),
        (("ModelPart", "NegativeVolume", "NegativeVolume"), 725, "2 negative volumes"),
        (("ModelPart", "NegativeVolume", "ModelPart"), 850, "1 negative volume"),
        (("ModelPart", "ParameterModifier", "SeamPositionCenter"), 1000, "2 modifiers"),
    ],
)
def test_prusaslicer_s_volumes(load, types, volume, said):
    part = load({ROOT: model(thing(1, mesh(CUBE, SLAB, CORE))), PRUSA: ranges(*types)})
    assert (part.volume, part.notes) == (pytest.approx(volume), (f"not solid in a.3mf: {said}",))
    assert part.mesh.bounds == pytest.approx(np.array(CUBE))


def test_a_negative_volume_cuts_each_copy_of_its_own_object_and_no_other(load):
    objects = thing(1, mesh(CUBE, SLAB)) + thing(2, group('objectid="1"')) + thing(3, mesh(CUBE))
    items = [f'objectid="{k}" transform="{sign} 0 0 0 1 0 0 0 1 {30 * k} 0 0"' for k, sign in ((3, 1), (1, 1), (2, -1))]
    assert load({ROOT: model(objects, items), PRUSA: ranges("ModelPart", "NegativeVolume")}).volume == pytest.approx(
        2600
    )


def test_bambu_studio_s_parts_may_share_a_mesh_and_be_of_type_other(load):
    links = [
        f'p:path="/3D/Objects/a.model" objectid="{number}" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"'
        for number, x in ((1, 0), (1, 9), (2, 0), (3, 0))
    ]
    kinds = (1, "normal_part"), (1, "negative_part"), (2, "negative_part"), (3, "modifier_part")
    parts = "".join(f'<part id="{number}" subtype="{kind}"/>' for number, kind in kinds)
    members = {
        ROOT: model(
            thing(4, group(*links)), ['objectid="4"'], f'xmlns:p="{SPEC}/production/2015/06" requiredextensions="p"'
        ),
        "3D/Objects/a.model": model(
            thing(1, mesh(CUBE)) + thing(2, mesh(CORE), 'type="other"') + thing(3, mesh(SLAB)), ()
        ),
        BAMBU: f'<config><object id="4">{parts}</object><plate><metadata key="plater_id" value="1"/></plate></config>',
    }
    assert load(members).volume == pytest.approx(900 - 125)


def test_prusaslicer_3_lists_its_volumes_in_json(load):
    objects = (
        thing(1, mesh(CUBE)) + thing(2, group('objectid="1"')) + thing(3, mesh(SLAB)) + thing(4, group('objectid="3"'))
    )
    project = {"objects": [{"id": 5, "volumes": [{"id": 2, "type": "ModelPart"}, {"id": 4, "type": "NegativeVolume"}]}]}
    text = model(objects + thing(5, group('objectid="2"', 'objectid="4"')), ['objectid="5"'])
    assert load({ROOT: text, "Metadata/PrusaSlicer3_project.json": json.dumps(project)}).volume == pytest.approx(800)


def cura(**settings):
    entries = "".join(f'<metadata name="cura:{key}">{value}</metadata>\n' for key, value in settings.items())
    return f"<metadatagroup>{entries}</metadatagroup>"


@pytest.mark.parametrize("key", ["infill_mesh", "cutting_mesh", "anti_overhang_mesh", "support_mesh"])
def test_cura_s_meshes(load, key):
    cube, both = thing(1, cura(**{key: False}) + mesh(CUBE)), ['objectid="1"', 'objectid="2"']
    assert load({ROOT: model(cube + thing(2, cura(**{key: True}) + mesh(SLAB)), both)}).volume == pytest.approx(1000)
    parent = thing(3, cura(**{key: True}, mesh_node_objectid=2) + group(*both))
    assert load({ROOT: model(cube + thing(2, mesh(SLAB)) + parent, ['objectid="3"'])}).volume == pytest.approx(1000)


def test_slic3r_lists_its_modifiers_in_the_mesh(load):
    volumes = '<slic3r:volume ts="0" te="11" modifier="0"/><slic3r:volume ts="12" te="23" modifier="1"/>'
    text = model(thing(1, mesh(CUBE, SLAB, more=f"<slic3r:volumes>{volumes}</slic3r:volumes>")))
    assert load({ROOT: text}).volume == pytest.approx(1000)


def test_objects_that_are_not_printed(load):
    objects = thing(1, mesh(CUBE)) + thing(2, mesh(SLAB)) + thing(3, mesh(SLAB), 'type="support"')
    part = load({ROOT: model(objects, ['objectid="1"', 'objectid="2" printable="0"', 'objectid="3"'])})
    assert part.volume == pytest.approx(1000)
    assert part.notes == ("not solid in a.3mf: 1 unprintable object, 1 support",)
    assert load({ROOT: model(objects, ['objectid="1" printable="0"'])}).volume == pytest.approx(1000)


ONE = thing(1, mesh(CUBE))
REFUSED = {
    "beam lattice": {
        ROOT: model(
            thing(1, mesh(CUBE, more='<b:beamlattice><b:beams><b:beam v1="0" v2="1"/></b:beams></b:beamlattice>'))
        )
    },
    "Boolean operations": {
        ROOT: model(ONE + thing(2, '<o:booleanshape objectid="1"/>'), ['objectid="1"', 'objectid="2"'])
    },
    "'slice'": {ROOT: model(thing(1, mesh(CUBE), 's:meshresolution="lowres"'))},
    "secure content": {ROOT: model(ONE, attributes=f'xmlns:p="{SPEC}/securecontent/2019/04" requiredextensions="p"')},
    "urn:mine": {
        ROOT: model("", ['objectid="1" p:path="/b.model"']),
        "b.model": model(ONE, (), 'xmlns:m="urn:mine" requiredextensions="m"'),
    },
    "marked a volume as 'Glitter'": {ROOT: model(ONE), PRUSA: ranges("Glitter")},
    "does not match the mesh": {ROOT: model(ONE), PRUSA: ranges("ModelPart", "NegativeVolume")},
    "empty: .* 1 negative volume": {
        ROOT: model(thing(1, mesh(CORE, CUBE))),
        PRUSA: ranges("ModelPart", "NegativeVolume"),
    },
    "corrupt": {ROOT: model(ONE), "Metadata/PrusaSlicer3_project.json": "[1]"},
}


@pytest.mark.parametrize("said", REFUSED)
def test_a_shape_that_cannot_be_known_is_refused_by_its_cause(load, said):
    with pytest.raises(InputError, match=rf"a\.3mf: .*{said}"):
        load(REFUSED[said])


def relationships(target):
    return f'<Relationships><Relationship Type="{SPEC}/2013/01/3dmodel" Target="{target}"/></Relationships>'


VALID = {
    "names in another case, and encoded": {
        "_rels/.rels": relationships("/3d/My%20Part.MODEL"),
        "3D/My Part.model": model(ONE),
    },
    "a relative target": {"_rels/.rels": relationships("./a/../b.xml"), "b.xml": model(ONE)},
    "a group's type": {ROOT: model(ONE + thing(2, group('objectid="1"'), 'type="support"'), ['objectid="2"'])},
    "UTF-16": {ROOT: model(ONE).encode("utf-16")},
    "a prefix for the core": {ROOT: model(ONE).replace("<", "<c:").replace("<c:/", "</c:").replace("xmlns", "xmlns:c")},
    "required colours": {ROOT: model(ONE, attributes=f'xmlns:b="{SPEC}/material/2015/02" requiredextensions="b"')},
    "foreign elements": {ROOT: model('<x:object/><a xmlns="urn:a"><vertex/><item/></a>' + ONE)},
    "beams that are not built": {ROOT: model(ONE + thing(2, mesh(CUBE, more="<b:beam/>")))},
    "an id with a zero, and no transform": {ROOT: model(ONE, ['objectid="01" transform=""'])},
    "a model with its own unit": {
        ROOT: model("", ['objectid="1" p:path="/b.model"']),
        "b.model": model(thing(1, mesh(([0, 0, 0], [1, 1, 1]))), (), 'unit="centimeter"'),
    },
}


@pytest.mark.parametrize("case", VALID)
def test_valid_files_are_read(load, case):
    part = load(VALID[case])
    assert (part.volume, part.notes) == (pytest.approx(1000), ())


def test_files_of_the_specification_s_own_library(tmp_path):
    lib3mf = pytest.importorskip("lib3mf")
    wrapper, box, path = lib3mf.get_wrapper(), trimesh.creation.box(bounds=CUBE), tmp_path / "a.3mf"
    built = wrapper.CreateModel()
    cube, pair = built.AddMeshObject(), built.AddComponentsObject()
    corners = [lib3mf.Position(tuple(row)) for row in box.vertices.tolist()]
    cube.SetGeometry(corners, [lib3mf.Triangle(tuple(row)) for row in box.faces.tolist()])
    for x in (0, 5):
        pair.AddComponent(cube, wrapper.GetTranslationTransform(x, 0, 0))
    built.AddBuildItem(pair, wrapper.GetUniformScaleTransform(2))
    built.QueryWriter("3mf").WriteToFile(str(path))
    assert load_part(path).mesh.bounds == pytest.approx(np.array([[0, 0, 0], [30, 20, 20]]))
    cube.BeamLattice().AddBeam(lib3mf.Beam((0, 7), (1, 1), (0, 0)))
    built.QueryWriter("3mf").WriteToFile(str(path))
    with pytest.raises(InputError, match="beam lattice"):
        load_part(path)
