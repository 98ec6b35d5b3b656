"""STL and 3MF files of watertight meshes, read back before they count as written."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import numpy as np
import trimesh

from ...geometry.basics.errors import CertificateError
from ...geometry.basics.paths import suffix_of
from ...geometry.basics.text import printable

_CORE = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MODEL = "3D/3dmodel.model"
_TYPES = (
    '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>'
)
_RELATIONS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    f'<Relationship Target="/{_MODEL}" Id="rel0" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
)


def _write_3mf(path: Path, meshes: Mapping[str, trimesh.Trimesh]) -> None:
    objects, items = [], []
    for number, (name, mesh) in enumerate(meshes.items(), 1):
        vertices = "".join(f'<vertex x="{x:.9g}" y="{y:.9g}" z="{z:.9g}"/>' for x, y, z in mesh.vertices.tolist())
        triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in mesh.faces.tolist())
        objects.append(
            f'<object id="{number}" type="model" name={quoteattr(printable(name))}><mesh>'
            f"<vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>"
        )
        items.append(f'<item objectid="{number}"/>')
    model = (
        f'<model unit="millimeter" xml:lang="en-US" xmlns="{_CORE}">'
        f"<resources>{''.join(objects)}</resources><build>{''.join(items)}</build></model>"
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in (("[Content_Types].xml", _TYPES), ("_rels/.rels", _RELATIONS), (_MODEL, model)):
            package.writestr(name, _HEAD + text)


def _read_3mf(path: Path) -> list[trimesh.Trimesh]:
    with zipfile.ZipFile(path) as package:
        model = ElementTree.fromstring(package.read(_MODEL))
    return [
        trimesh.Trimesh(
            [[float(v.attrib[k]) for k in "xyz"] for v in mesh.iter(f"{{{_CORE}}}vertex")],
            [[int(t.attrib[k]) for k in ("v1", "v2", "v3")] for t in mesh.iter(f"{{{_CORE}}}triangle")],
            process=False,
        )
        for mesh in model.iter(f"{{{_CORE}}}mesh")
    ]


def _read_stl(path: Path, counts: list[int]) -> list[trimesh.Trimesh]:
    """The parts of an STL file, with equal points merged as a slicer would."""
    corners = np.asarray(trimesh.load_mesh(path, file_type="stl", process=False).triangles)
    merged = [
        np.unique(c.reshape(-1, 3), axis=0, return_inverse=True) for c in np.split(corners, np.cumsum(counts)[:-1])
    ]
    return [trimesh.Trimesh(points, index.reshape(-1, 3), process=False) for points, index in merged]


def write_meshes(path: Path, meshes: Mapping[str, trimesh.Trimesh]) -> None:
    """Write named meshes as STL or 3MF. Raises `CertificateError` unless each reads back watertight and whole."""
    if suffix_of(path) == ".3mf":
        _write_3mf(path, meshes)
        written = _read_3mf(path)
    else:
        trimesh.util.concatenate(list(meshes.values())).export(path, file_type="stl")
        written = _read_stl(path, [len(mesh.faces) for mesh in meshes.values()])
    for (name, mesh), copy in zip(meshes.items(), written, strict=True):
        rounding = 2e-7 * np.abs(mesh.vertices).max() * mesh.area
        closed = copy.is_watertight and copy.is_winding_consistent
        if not closed or abs(copy.volume - mesh.volume) > 1e-6 * mesh.volume + rounding:
            raise CertificateError(f"{path.name}: '{printable(name)}' did not read back as a watertight mesh")
