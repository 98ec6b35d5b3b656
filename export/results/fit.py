"""Writing a fit, or a largest shape, together with its workspace."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...geometry.basics.errors import InputError
from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.fitting.largest import Inscribed
from ...solids.fitting.fit import Fit
from ...solids.workspace import FACETED, Workspace, build_workspace
from ..formats.meshes import write_meshes
from ..formats.outputs import check_outputs, staged
from ..pictures.scene import BAD, GOOD, PLAIN, Scene
from ..pictures.screen import require_renderer

if TYPE_CHECKING:
    import trimesh

    from ..formats.step import NamedShape

SUFFIXES = (".step", ".brep", ".stl", ".3mf", ".png")


def check_fit_outputs(paths: Sequence[StrPath]) -> list[Path]:
    """Raises `InputError` now for whatever would stop the files from being written later."""
    checked = check_outputs(paths, SUFFIXES)
    if any(suffix_of(path) == ".png" for path in checked):
        require_renderer()
    return checked


def scene_of(workspace: Workspace, result: Fit | Inscribed, tolerance: float | None = None) -> Scene:
    from ...solids.fitting.bodies import excess_of, solid_of_shape
    from ...solids.meshes.meshing import mesh_of

    if isinstance(result, Inscribed):
        mesh = mesh_of(solid_of_shape(result), 2e-4 * float(result.size.max()))
        return Scene(workspace, result, f"largest {result.kind}", mesh, None, tolerance)
    excess = None if result.fits else excess_of(workspace, result, tolerance)
    return Scene(workspace, result, result.part.name, result.part.mesh, excess, tolerance)


def _bodies(scene: Scene, notes: list[str]) -> list[NamedShape]:
    from ...solids.fitting import bodies as fit_bodies
    from ..formats.step import NamedShape
    from .workspace import body_of

    result, whole = scene.result, body_of(scene.workspace)
    if isinstance(result, Inscribed):
        return [whole, NamedShape(scene.name, fit_bodies.solid_of_shape(result), GOOD)]
    wanted = [(scene.name, fit_bodies.solid_of_part(result.part), GOOD if result.fits else PLAIN)]
    if scene.excess:
        exact = fit_bodies.exact_excess(scene.workspace, result, scene.excess)
        shape = exact or fit_bodies.faceted(fit_bodies.coarser(scene.excess.mesh))
        wanted.append((scene.excess_name + ("" if exact else FACETED), shape, BAD))
    notes += [
        f"'{name}' has over {fit_bodies.MAX_FACETS:,} triangles, so it is left out of CAD files; a 3MF file holds it"
        for name, shape, _ in wanted
        if shape is None
    ]
    return [
        whole,
        *(NamedShape(name, shape, colour, foreign=True) for name, shape, colour in wanted if shape is not None),
    ]


def _meshes(scene: Scene, path: Path) -> dict[str, trimesh.Trimesh]:
    from ...solids.meshes.manifolds import manifold_of, tidied

    excess = {scene.excess_name: scene.excess.mesh} if scene.excess else {}
    own = {scene.name: tidied(manifold_of(scene.mesh.vertices, scene.mesh.faces))}
    if suffix_of(path) == ".3mf":
        name = scene.workspace.name + (" (computed)" if scene.workspace.name in own else "")
        return {name: scene.workspace.mesh(scene.tolerance), **own, **excess}
    if isinstance(scene.result, Fit) and not scene.result.fits and not excess:
        raise InputError(
            f"{path.name}: what is on the wrong side is too thin to be written as a body; "
            "write a picture or a STEP file in its place"
        )
    return excess or own


def write_fit(
    workspace: Workspace, result: Fit | Inscribed, *paths: StrPath, subtitle: str = "", tolerance: float | None = None
) -> list[str]:
    """Write what `fit_part` or `largest_shape` found, and return notes on anything that was left out.

    `.step`, `.brep` and `.3mf` hold the workspace, the part or shape, and what the part has on the wrong side. `.stl`
    cannot name bodies, so it holds the last of these alone. `.png` is a picture, headed by `subtitle`. The
    workspace's mesh is within `tolerance` mm.

    Raises `InputError` for a path that cannot be written or a mesh too fine to make, and `CertificateError` if a file
    does not read back; then no file has changed.
    """
    from ...solids.fitting.bodies import CLOSE, wrong_volume
    from ..formats.step import write_brep, write_step

    checked, notes = check_fit_outputs(paths), []
    if isinstance(result, Fit) and result.orientation is not None and len(workspace.reach.region.sampled_turns) > 1:
        workspace = build_workspace(workspace.machine, result.orientation, all_pieces=workspace.reach.all_pieces)
    scene = scene_of(workspace, result, tolerance)
    if isinstance(result, Fit) and not result.fits:
        if not scene.excess:
            notes.append("what is on the wrong side is too thin to be shown as a body")
        elif abs(scene.excess.mesh.volume - wrong_volume(result)) > CLOSE * wrong_volume(result):
            notes.append(
                f"what is on the wrong side is too thin to be meshed closely: its mesh holds "
                f"{scene.excess.mesh.volume:.3g} mm^3 of the true {wrong_volume(result):.3g}"
            )
    bodies = _bodies(scene, notes) if any(suffix_of(path) in (".step", ".brep") for path in checked) else []
    with staged(checked) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) == ".step":
                write_step(draft, f"{scene.name} in {workspace.name}", bodies)
            elif suffix_of(draft) == ".brep":
                write_brep(draft, bodies)
            elif suffix_of(draft) == ".png":
                from ..pictures.fit import fit_picture

                fit_picture(draft, scene, subtitle)
            else:
                write_meshes(draft, _meshes(scene, draft))
    return notes
