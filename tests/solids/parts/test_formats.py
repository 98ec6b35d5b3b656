"""Parts from 3MF and OBJ files."""

import zipfile

import numpy as np
import pytest
import trimesh

from reachcad.export import load_part
from reachcad.geometry import InputError

CUBE = trimesh.creation.box(bounds=[[0, 0, 0], [1, 1, 1]])
MESH = (
    '<object id="1"><mesh><vertices>'
    + "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in CUBE.vertices)
    + "</vertices><triangles>"
    + "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in CUBE.faces)
    + "</triangles></mesh></object>"
)


def model(objects, items="", unit="inch"):
    return f'<model unit="{unit}"><resources>{objects}</resources><build>{items}</build></model>'


def package(path, text, other=""):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "_rels/.rels", '<Relationships><Relationship Type="a/3dmodel" Target="/m.model"/></Relationships>'
        )
        archive.writestr("m.model", text)
        archive.writestr("other.model", other)
    return path


def test_3mf_units_components_and_transforms(tmp_path):
    pair = (
        '<object id="2"><components><component objectid="1" p:path="/other.model"/>'
        '<component objectid="1" p:path="/other.model" transform="-2 0 0 0 1 0 0 0 1 5 0 0"/></components></object>'
    )
    item = '<item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 10"/>'
    part = load_part(package(tmp_path / "a.3mf", model(pair, item), model(MESH)))
    assert part.volume == pytest.approx(3 * 25.4**3)
    assert part.mesh.bounds == pytest.approx(25.4 * np.array([[-1, 0, 10], [0, 5, 11]]))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (model(MESH), "empty"),
        (model(MESH, '<item objectid="7"/>'), "missing"),
        (model(MESH, '<item objectid="1"/>', "furlong"), "furlong"),
        (model(MESH.replace('v1="1"', 'v1="99"'), '<item objectid="1"/>'), "not there"),
        (model('<object id="1"><component objectid="1"/></object>', '<item objectid="1"/>'), "hold themselves"),
        (model(MESH)[:200], "corrupt"),
    ],
)
def test_a_bad_3mf_file_is_named(tmp_path, text, said):
    with pytest.raises(InputError, match=rf"a\.3mf: .*{said}"):
        load_part(package(tmp_path / "a.3mf", text))


def test_obj_polygons_that_are_not_convex(tmp_path):
    outline = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    lines = [f"v {x} {y} {z}" for z in (0, 1) for x, y in outline] + [
        "f 6 5 4 3 2 1",
        "f -6/1 -5/1 -4//2 -3 -2 -1 # top",
    ]
    lines += [f"f {k + 1} {(k + 1) % 6 + 1} {(k + 1) % 6 + 7} {k + 7}" for k in range(6)]
    path = tmp_path / "a.obj"
    path.write_text("\n".join(lines))
    part = load_part(path, "cm")
    assert (part.volume, part.mesh.area) == pytest.approx((3000, 1400))
    for text, said in (
        (lines[:-1], "open"),
        ([*lines, "f 1 2 40"], "lacks a vertex"),
        (["v 1 2"], "line 1"),
        ([*lines, "surf 0 1 0 1 1 2 3 4"], "line 21 is a free-form surface"),
        (["a"], "empty"),
    ):
        path.write_text("\n".join(text))
        with pytest.raises(InputError, match=said):
            load_part(path)
