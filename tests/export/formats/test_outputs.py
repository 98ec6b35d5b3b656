import errno
import os
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from machines import EXAMPLES, example

from reachcad.export import write_workspace
from reachcad.export.formats import outputs
from reachcad.export.formats.outputs import check_outputs, staged
from reachcad.geometry import CertificateError, InputError
from reachcad.solids import build_workspace
from reachcad.solids.kernel.worker import stop_workers

HEAD = EXAMPLES / "reachy-mini.toml"
SEARCH = ["hexapod", "--vary", "stroke", 60, 80, "--workers", 1]
WRITERS = [
    (["workspace", HEAD, "-o"], "x.step"),
    (["workspace", HEAD, "--edges"], "x.csv"),
    (["workspace", HEAD, "--vertex-spaces"], "x.stl"),
    (["new", "hexapod", "--force", "-o"], "x.toml"),
    (["mechanism", HEAD, "-o"], "x.png"),
    (["check", HEAD, "-o"], "x.csv"),
    (["fit", HEAD, "--largest", "cube", "-o"], "x.step"),
    (["print", HEAD, "-o"], "x.3mf"),
    (["orientations", HEAD, "-o"], "x.stl"),
    (["optimize", *SEARCH, "-o"], "x.toml"),
    (["sweep", *SEARCH, "-o"], "x.csv"),
    (["joint", "--a1", 17.5, "--a2", 12.5, "--b", 7.5, "--h1", 30, "--h2", 22, "--surface"], "x.step"),
    (["orthoglide", "--cube", 200, "--condition", 2, "-o"], "x.toml"),
    (["orthoglide", "--rod", 100, "--limits", 40, 110, "--contours"], "x.svg"),
    (["dexterity", EXAMPLES / "orthoglide.toml", "-o"], "x.stl"),
]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes or resource limits")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write_all(paths):
    with staged(paths) as drafts:
        for draft in drafts.values():
            draft.write_text("new")


def fail_replacing(monkeypatch, fault, fails):
    def replace(source, target, replace=os.replace):
        if fails(Path(source), Path(target)):
            raise fault
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)


@contextmanager
def disk_with_room_for(size, monkeypatch):
    """No file grows beyond this size, here or in a worker that starts meanwhile."""
    import resource

    import matplotlib.font_manager  # noqa: F401 - so that its cache is not cut short

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("MESA_SHADER_CACHE_DISABLE", "true")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("windows", [False, True])
@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "in use"), KeyboardInterrupt()])
def test_if_a_later_file_cannot_be_replaced_the_earlier_go_back(tmp_path, monkeypatch, fault, windows):
    paths = [tmp_path / name for name in ("a.csv", "fresh.csv", "b.csv")]
    for path in paths[::2]:
        path.write_text("old")
    monkeypatch.setattr(outputs, "_WINDOWS", windows)
    fail_replacing(monkeypatch, fault, lambda _, target: target.name == "b.csv")
    with pytest.raises((InputError, KeyboardInterrupt)) as caught:
        write_all(paths)
    assert caught.value is fault or str(caught.value) == f"cannot write {paths[2]}: in use"
    assert contents(tmp_path) == {"a.csv": "old", "b.csv": "old"}


def test_an_old_file_that_cannot_go_back_is_kept_and_named(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("old")
    fail_replacing(monkeypatch, OSError(errno.EIO, "gone"), lambda source, _: source.name != "a.csv")
    with pytest.raises(InputError, match="its old content is in ") as caught:
        write_all([tmp_path / "a.csv", tmp_path / "b.csv"])
    assert Path(str(caught.value).rpartition("is in ")[2]).read_text() == "old"


@posix
def test_a_link_and_a_mode_are_kept(tmp_path):
    (target := tmp_path / "a.csv").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(target)
    write_all(check_outputs([link], [".csv"]))
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o640)
    assert contents(tmp_path) == {"a.csv": "new", "link.csv": "new"}


@posix
@pytest.mark.parametrize(("command", "name"), WRITERS, ids=lambda value: str(value[0]))
def test_every_command_refuses_a_read_only_file_and_a_loop_of_links(reachcad, command, name):
    (path := Path(name)).write_text("old")
    path.chmod(0o444)
    run = reachcad(*command, name)
    assert (run.code, "read-only" in run.err, contents(Path())) == (2, True, {name: "old"})
    path.unlink()
    path.symlink_to(name)
    for looping in (name, f"{name}/{name}"):
        run = reachcad(*command, looping)
        assert (run.code, os.strerror(errno.ELOOP) in run.err, os.listdir()) == (2, True, [name])


@posix
def test_an_input_that_is_a_loop_of_links(reachcad):
    Path("x.stl").symlink_to("x.stl")
    for command in (["volume"], ["check", HEAD, "-o", "y.csv"], ["fit", HEAD, "-o", "y.stl", "--part"]):
        run = reachcad(*command, "x.stl")
        assert (run.code, os.strerror(errno.ELOOP) in run.err) == (2, True)


def test_a_file_made_read_only_during_the_work_stays(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(InputError, match="read-only"), staged([path]) as drafts:
        drafts[path].write_text("new")
        path.chmod(0o444)
    assert contents(tmp_path) == {"a.csv": "old"}


@posix
@pytest.mark.slow
def test_a_full_disk_is_named_for_every_format(tmp_path, monkeypatch):
    workspace = build_workspace(example("orthoglide"))
    monkeypatch.delattr("reachcad.solids.workspace.Ladder")
    stop_workers()
    try:
        for suffix in (".step", ".brep", ".stl", ".3mf", ".png", ".html", ".dxf", ".svg", ".csv"):
            (path := tmp_path / f"x{suffix}").write_text("old")
            with pytest.raises(InputError, match=f"cannot write .*x{suffix}: .*make room"):  # noqa: SIM117
                with disk_with_room_for(300, monkeypatch):
                    write_workspace(workspace, path, tolerance=5)
            assert set(contents(tmp_path).values()) == {"old"}
    finally:
        stop_workers()


@posix
@pytest.mark.parametrize(
    "command",
    [
        ["new", "hexapod", "-o", "x.toml"],
        ["orthoglide", "--rod", 100, "--limits", 40, 110, "-o", "x.toml"],
        ["optimize", *SEARCH, "--population", 5, "-o", "x.toml"],
        ["sweep", *SEARCH, "--steps", 2, "--accuracy", 0.01, "-o", "x.pdf"],
    ],
    ids=lambda command: command[0],
)
def test_a_full_disk_is_named_by_the_commands(reachcad, monkeypatch, command):
    with disk_with_room_for(300, monkeypatch):
        run = reachcad(*command)
    assert (run.code, "make room" in run.err, os.listdir()) == (2, True, [])


def test_with_room_on_the_disk_a_bad_file_stays_a_bad_file(tmp_path):
    with pytest.raises(CertificateError), staged([tmp_path / "x.step"]):
        raise CertificateError("it did not read back")
    assert contents(tmp_path) == {}


def test_on_windows_an_unwritable_folder_is_tried_once_and_inherits_its_rights(tmp_path, monkeypatch):
    modes = []

    def refuse(self, mode):
        modes.append(mode)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(outputs, "_WINDOWS", True)
    monkeypatch.setattr(Path, "mkdir", refuse)
    for name in ("mkdtemp", "TemporaryFile"):
        monkeypatch.delattr(tempfile, name)
    with pytest.raises(InputError, match="Access is denied"):
        check_outputs([tmp_path / "x.csv"], [".csv"])
    monkeypatch.undo()
    assert modes == [0o777]
