"""Output paths: checked before the long work, and replaced only when every file is good."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...geometry.basics.errors import InputError
from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.basics.text import suggestion


def check_outputs(paths: Iterable[StrPath], suffixes: Collection[str]) -> list[Path]:
    """The distinct paths, in order. Raises `InputError` for a wrong suffix or a place that cannot be written."""
    checked: dict[str, Path] = {}
    for path in map(Path, paths):
        if suffix_of(path) not in suffixes:
            known = ", ".join(sorted(suffixes))
            hint = suggestion(path.suffix, suffixes)
            hint = hint if known in hint else f"{hint} Known here: {known}"
            raise InputError(f"{path}: unknown suffix '{path.suffix}'; {hint}")
        try:
            if not path.parent.is_dir():
                raise InputError(f"{path}: the folder {path.parent} does not exist; make it first")
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: this is a folder or a device; name a file")
            tempfile.TemporaryFile(dir=path.parent).close()
        except OSError as error:
            raise InputError(f"{path}: cannot write there: {error.strerror}") from None
        checked.setdefault(os.path.realpath(path), path)
    return list(checked.values())


@contextmanager
def staged(paths: Iterable[Path]) -> Iterator[dict[Path, Path]]:
    """Maps each path to a scratch path of the same name. They replace the real ones if the block ends well."""
    drafts: dict[Path, Path] = {}
    try:
        for path in paths:
            folder = tempfile.mkdtemp(prefix=".reachcad-", dir=path.resolve().parent)
            drafts[path] = Path(folder) / path.name
        yield drafts
        for path, draft in drafts.items():
            if path.exists():
                shutil.copymode(path, draft)
            os.replace(draft, path.resolve())
    except OSError as error:
        raise InputError(f"cannot write {error.filename2 or error.filename or 'the output'}: {error}") from None
    finally:
        for draft in drafts.values():
            shutil.rmtree(draft.parent, ignore_errors=True)
