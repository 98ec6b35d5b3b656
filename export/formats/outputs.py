"""Output paths: checked before the long work, and replaced all together, only when every file is good."""

import errno
import os
import shutil
import stat
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...geometry.basics.errors import InputError
from ...geometry.basics.paths import StrPath, real_path, suffix_of
from ...geometry.basics.text import suggestion

_WINDOWS = os.name == "nt"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE_BYTES = 1 << 16
"""More than a block of any usual file system, so that what is left of a file's last block cannot hold it."""
_BACKUP = "previous"
"""Beside a draft, the file that it replaces. It has no suffix, so no output has this name."""


def _scratch_folder(path: Path) -> Path:
    """A new folder beside the file that `path` leads to, so that a rename moves a draft into place.

    `tempfile` will not do on Windows. It retries for hours in a folder that cannot be written, and what is moved out
    of its folders, or of any made with mode 700, can be opened by its owner alone.
    """
    folder = real_path(path).parent / f".reachcad-{os.urandom(6).hex()}"
    folder.mkdir(0o777 if _WINDOWS else 0o700)
    return folder


def _check_replaceable(path: Path) -> None:
    """A rename needs no right to the file that it replaces, so that right is asked for here."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: this is a folder or a device; name a file")
    if not (mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(path, os.W_OK)):
        raise InputError(f"{path}: the file is read-only; make it writable, or name another")


def check_outputs(paths: Iterable[StrPath], suffixes: Collection[str]) -> list[Path]:
    """The distinct paths, in order. Raises `InputError` for a wrong suffix or a place that cannot be written."""
    checked: dict[Path, Path] = {}
    for path in map(Path, paths):
        if suffix_of(path) not in suffixes:
            known = ", ".join(sorted(suffixes))
            hint = suggestion(path.suffix, suffixes)
            hint = hint if known in hint else f"{hint} Known here: {known}"
            raise InputError(f"{path}: unknown suffix '{path.suffix}'; {hint}")
        try:
            _check_replaceable(path)
            if not path.parent.is_dir():
                raise InputError(f"{path}: the folder {path.parent} does not exist; make it first")
            _scratch_folder(path).rmdir()
        except OSError as error:
            raise InputError(f"{path}: cannot write there: {error.strerror}") from None
        checked.setdefault(real_path(path), path)
    return list(checked.values())


def _unwritten(paths: Iterable[Path], error: OSError) -> InputError:
    cure = "; make room, or write elsewhere" if error.errno in _NO_ROOM else ""
    return InputError(f"cannot write {', '.join(map(str, paths))}: {error.strerror or error}{cure}")


def _check_room(drafts: dict[Path, Path]) -> None:
    """Raise `InputError` if a draft cannot grow. Some writers report that as another fault, or as a bad file."""
    for path, draft in drafts.items():
        try:
            with draft.open("ab") as file:
                file.write(os.urandom(_PROBE_BYTES))  # Zeros take no room on a disk that compresses.
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise _unwritten([path], error) from None


def _prepare(path: Path, draft: Path) -> None:
    """Do all that can fail before anything is replaced, and keep the old file beside the draft."""
    with draft.open("rb+") as file:
        try:
            os.fsync(file.fileno())  # A network drive may say only now that it is full.
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise
    _check_replaceable(path)
    if path.exists():
        shutil.copymode(path, draft)
        backup = draft.with_name(_BACKUP)
        if not _WINDOWS:  # There a second name of a file that is open elsewhere could not be removed again.
            with suppress(OSError):
                os.link(real_path(path), backup)
        if not backup.exists():
            shutil.copy2(path, backup)


def _undo(drafts: dict[Path, Path]) -> None:
    """Put back what was replaced. An old file that cannot go back is taken out of `drafts`, so that it is kept."""
    stranded = []
    for path, draft in list(drafts.items()):
        if draft.exists():
            continue
        backup = draft.with_name(_BACKUP)
        try:
            os.replace(backup, real_path(path)) if backup.exists() else real_path(path).unlink()
        except OSError as error:
            stranded.append(f"{path} was written and could not be undone ({error.strerror})")
            if backup.exists():
                del drafts[path]
                stranded.append(f"its old content is in {backup}")
    if stranded:
        raise InputError(f"not every file could be written; {'; '.join(stranded)}")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritten([path], error) from None


def _replace_all(drafts: dict[Path, Path]) -> None:
    for path, draft in drafts.items():
        with _blaming(path):
            _prepare(path, draft)
    try:
        for path, draft in drafts.items():
            with _blaming(path):
                os.replace(draft, real_path(path))
    except BaseException:
        _undo(drafts)
        raise


@contextmanager
def staged(paths: Iterable[Path]) -> Iterator[dict[Path, Path]]:
    """Maps each path to a scratch path of the same name. They replace the real ones if the block ends well.

    If one cannot, none does. Raises `InputError` in place of `OSError`, and of any error while the disk is full.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path in paths:
            with _blaming(path):
                drafts[path] = _scratch_folder(path) / path.name
        try:
            yield drafts
        except InputError:
            raise
        except Exception as error:
            _check_room(drafts)
            if isinstance(error, OSError) and drafts:
                raise _unwritten(drafts, error) from None
            raise
        _replace_all(drafts)
    finally:
        for draft in drafts.values():
            shutil.rmtree(draft.parent, ignore_errors=True)
