"""Reading a user's part from STEP, STL, 3MF or OBJ."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError, InputError
from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.basics.text import check_readable, printable, read_text, suggestion
from ...geometry.basics.units import UNITS
from ...geometry.distances.facets import Polyhedron
from ...geometry.distances.mesh import Contents
from ..kernel.errors import KernelError
from ..kernel.libraries import require_kernel
from ..kernel.worker import run_limited
from .part import Part, check_size, part_from_mesh, union_of
from .three_mf import part_of_3mf
from .wavefront import mesh_of_obj

MAX_BYTES = {".stl": 300_000_000, ".step": 100_000_000, ".3mf": 100_000_000, ".obj": 150_000_000}
_OWN_UNIT = (".step", ".3mf")
_STEP_SECONDS = 180
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_PADDING = re.compile(rb"[\0\x1a\xff]*+[\s -~]*+[\0\x1a\xff]*+")
"""Filling or a line of text after a binary STL file's last triangle. Anything else may be triangles not counted."""
_VERTEX = re.compile(r"vertex\s+(\S+\s+\S+\s+\S+)")


def _ascii_corners(path: Path) -> Array:
    text = read_text(path, MAX_BYTES[".stl"]).lower()
    facets = text.count("endfacet")
    check_size(str(path), max(facets, text.count("vertex") // 4))  # Three make a facet; names may hold the word too.
    if "endsolid" not in text[max(text.rfind("endfacet"), 0) :]:
        raise InputError(f"{path}: this ASCII STL file is cut short: it has no 'endsolid'; export it again")
    text = re.sub(r"solid[^\n]*\n", "\n", text) if text.count("\n") > 2 else text
    try:
        numbers = np.array(" ".join(_VERTEX.findall(text)).replace(",", ".").split(), float)
    except ValueError as error:
        raise InputError(f"{path}: corrupt ASCII STL file: {printable(str(error))[:80]}; export it again") from None
    if len(numbers) != 9 * facets:
        raise InputError(
            f"{path}: corrupt ASCII STL file: {facets:,} facets have {len(numbers) // 3:,} vertices; export it again"
        )
    return numbers.reshape(-1, 3)


def _stl_corners(path: Path) -> Array:
    """Three rows for each triangle."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(4096)
    count = int.from_bytes(head[80:84], "little")
    # Some programs begin binary files with "solid" too, so the length decides.
    if not 0 <= (spare := size - 84 - 50 * count) < 50:
        wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
        if re.match(rb"\W*solid", head.replace(b"\0", b""), re.IGNORECASE) and (wide or b"\0" not in head):
            return _ascii_corners(path)
        if size < 84 or b"\0" not in head:
            raise InputError(f"{path}: not an STL file; export the part as STL or STEP")
        if spare < 0 or not _PADDING.fullmatch(np.fromfile(path, np.uint8, offset=size - spare).tobytes()):
            raise InputError(
                f"{path}: corrupt binary STL file: it announces {count:,} triangles and has room for "
                f"{(size - 84) // 50:,}; export it again"
            )
    check_size(str(path), count)
    with np.errstate(invalid="ignore"):
        return np.fromfile(path, _RECORD, count, offset=84)["corners"].reshape(-1, 3).astype(float)


def _solids_stated(path: Path, name: str) -> int:
    """How many solids a STEP file lists. The kernel skips what is damaged in silence, so the text is checked too."""
    text = (
        re.sub(rb"'[^']*'|/\*.*?\*/", b"", path.read_bytes(), flags=re.DOTALL).replace(b"\r", b"").replace(b"\n", b"")
    )
    if lost := set(re.findall(rb"#(\d+)", text)) - set(re.findall(rb"#(\d+)\s*=", text)) - {b"0"}:
        raise InputError(f"{name}: the STEP file is corrupt: entity #{min(lost).decode()} is missing; export it again")
    return len(re.findall(rb"\b(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\([^;]*", text))


def _step_meshes(path: Path, name: str) -> tuple[list[tuple[Array, Array]], float, tuple[bytes, ...]]:
    """In a worker: each solid's mesh, their tolerance in mm, and the solids."""
    from ..kernel.step_reader import read_step
    from .meshing import meshes_of_solids

    stated, shape = _solids_stated(path, name), read_step(path)
    if shape is None or shape.IsNull():
        raise InputError(f"{name}: the STEP file is corrupt or holds no shape; export the part again as a solid")
    meshes = meshes_of_solids(name, shape)
    if len(meshes[0]) < stated:
        raise InputError(
            f"{name}: the STEP file is corrupt: only {len(meshes[0])} of its {stated} solids could be read; "
            "export it again"
        )
    return meshes


def _load_step(path: Path) -> Part:
    with path.open("rb") as file:
        head = file.read(4096)
        file.seek(max(path.stat().st_size - 65536, 0))
        tail = file.read()
    if b"ISO-10303-21" not in head:
        raise InputError(f"{path}: not a STEP file: it does not begin with ISO-10303-21")
    if b"END-ISO-10303-21" not in tail:
        raise InputError(f"{path}: the STEP file is cut short: it has no END-ISO-10303-21; export it again")
    require_kernel()
    try:
        meshes, tolerance, solids = run_limited(_step_meshes, path.resolve(), str(path), seconds=_STEP_SECONDS)
    except KernelError as error:
        raise InputError(f"{path}: the STEP file could not be read ({error}); export the part as STL") from None
    parts = [part_from_mesh(trimesh.Trimesh(*mesh, process=False), str(path)) for mesh in meshes]
    return replace(union_of(parts), tolerance=tolerance, solids=solids)


def _load_mesh(path: Path, unit: float) -> Part:
    """`unit` is millimetres for a format that states none."""
    if suffix_of(path) == ".3mf":
        return part_of_3mf(path)
    if suffix_of(path) == ".obj":
        vertices, faces = mesh_of_obj(path, MAX_BYTES[".obj"])
    else:
        vertices = _stl_corners(path)
        faces = np.arange(len(vertices)).reshape(-1, 3)
    return part_from_mesh(trimesh.Trimesh(vertices * unit, faces, process=False), str(path))


def load_part(path: StrPath, units: str | None = None) -> Part:
    """A closed body, or several, from a STEP, STL, 3MF or OBJ file.

    `units` is that of an STL or OBJ file: mm (the default), cm, m or in. STEP and 3MF state their own. Raises
    `InputError` for a file that is open, empty, corrupt or too large.
    """
    path = Path(path)
    suffix = suffix_of(path)
    if suffix not in MAX_BYTES:
        raise InputError(f"{path}: a part must be a .stl, .step, .stp, .3mf or .obj file, not '{path.suffix}'")
    if units is not None and units not in UNITS:
        raise InputError(f"unknown unit '{units}'; {suggestion(units, UNITS)}")
    if units is not None and suffix in _OWN_UNIT:
        raise InputError(f"{path}: a {suffix[1:].upper()} file states its own unit; give one only for STL or OBJ")
    check_readable(path, MAX_BYTES[suffix])
    try:
        if not path.stat().st_size:
            raise InputError(f"{path}: the file is empty")
        part = _load_step(path) if suffix == ".step" else _load_mesh(path, UNITS[units or "mm"])
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except CertificateError as error:
        raise InputError(f"{path}: {error}; repair the part, or export it again") from None
    return replace(part, name=printable(path.stem))


def load_body(path: Path, units: str) -> Contents:
    """For `MeshShape`, which names this function. `units` count only where the file states none."""
    part = load_part(path, None if suffix_of(path) in _OWN_UNIT else units)
    return Contents(Polyhedron(np.array(part.mesh.vertices, float), np.array(part.mesh.faces, np.int64)), part.solids)
