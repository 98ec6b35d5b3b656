"""STEP and BREP files. Each is made and read back in the worker, under a time limit, before it counts as written."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ....geometry.basics.errors import CertificateError
from ....solids.kernel.packed import Packed
from ....solids.kernel.worker import run_limited
from .shapes import NamedShape

_SECONDS = 60.0
"""For a file, and as much again for each megabyte of its shapes: some fifty times what it takes."""


def _checked_bytes(name: str | None, bodies: list[NamedShape]) -> bytes:
    from .writing import brep_bytes, step_bytes

    return brep_bytes(bodies) if name is None else step_bytes(name, bodies)


def _write(path: Path, name: str | None, bodies: Sequence[NamedShape]) -> None:
    packed = [
        body if isinstance(body.shape, Packed | list) else replace(body, shape=Packed.of(body.shape)) for body in bodies
    ]
    size = sum(len(part) for body in packed if isinstance(body.shape, Packed) for part in body.shape.parts)
    try:
        data = run_limited(_checked_bytes, name, packed, seconds=_SECONDS * (1 + size / 1e6))
    except CertificateError as error:
        raise CertificateError(f"{path.name}: {error}") from None
    path.write_bytes(data)
    if path.read_bytes() != data:
        raise CertificateError(f"{path.name}: the disk does not hold what was written to it")


def write_step(path: Path, name: str, bodies: Sequence[NamedShape]) -> None:
    """Write one body, or an assembly called `name`.

    Raises `CertificateError` if its gaps cannot be closed, or if it does not read back as it was.
    """
    _write(path, name, bodies)


def write_brep(path: Path, bodies: Sequence[NamedShape]) -> None:
    """Write OpenCASCADE's own format, which has no names. Raises `CertificateError` if it reads back differently."""
    _write(path, None, bodies)
