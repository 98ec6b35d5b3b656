"""The command's surroundings: its standard streams, its log, and the working folder."""

import logging
import os
import re
import subprocess
import sys

import pytest
from machines import EXAMPLES

from reachcad.cli.main import COMMANDS
from reachcad.geometry import CertificateError
from reachcad.geometry.boundary import outline
from reachcad.solids.builders import ladder

MACHINE = EXAMPLES / "orthoglide.toml"
NEW = "new --example orthoglide -o x.toml"
SWEEP = "sweep hexapod --vary stroke 60 80 --steps 2 --accuracy 0.01 -o x.csv"
needs_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a shell and /dev/full")


def shell(line, folder, **streams):
    command = ["sh", "-c", f'exec "$0" -m reachcad.cli {line}', sys.executable]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, cwd=folder, text=True, timeout=120, **pipes)


@needs_full
@pytest.mark.parametrize(
    ("line", "code"),
    [
        (f"{NEW} >/dev/full", 2),
        (f"{NEW} --json >/dev/full 2>&1", 2),
        (f"{NEW} -v 2>/dev/full", 0),
        (f"{NEW} -v 2>&-", 0),
        (f"{NEW} -v <&- >&- 2>&-", 0),
        ("--help >/dev/full", 2),
        ("--version >/dev/full", 2),
        ("nonsense 2>&-", 2),
    ],
)
def test_a_full_or_closed_stream(tmp_path, line, code):
    run = shell(line, tmp_path)
    assert run.returncode == code
    assert re.fullmatch(r"(reachcad: cannot write the answer to standard output: .*\n)?", run.stderr)
    assert run.stdout == "" or run.stdout.startswith("Wrote x.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == [MACHINE.read_text()] * line.startswith(NEW)


@needs_full
@pytest.mark.slow
def test_a_sweep_with_no_reader_and_with_python_files_in_its_folder(tmp_path):
    for name in ("math", "signal", "threading"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        run = shell(f"{SWEEP} --workers 2", tmp_path, stdout=pipe, stderr=pipe)
    assert (run.returncode, (tmp_path / "ran").exists()) == (0, False)
    assert len((tmp_path / "x.csv").read_text().splitlines()) == 3


def test_verbose_shows_each_try_its_time_and_why_it_failed(reachcad, monkeypatch):
    def failing_once(module, name, error):
        errors, real = [error], getattr(module, name)

        def call(*args, **keywords):
            if errors:
                raise errors.pop()
            return real(*args, **keywords)

        monkeypatch.setattr(module, name, call)

    failing_once(ladder, "certify", CertificateError("a face is astray"))
    failing_once(outline, "_trace", outline.TraceError("the walk got lost"))
    run = reachcad("-v", "workspace", MACHINE, "--json")
    assert run.json["exact"]
    for line in ("trace 1: the walk got lost", "boolean, try 1: a face is astray", "try 2: passed"):
        assert re.search(rf"\d\.\d\d s.*{line}", run.err)


@pytest.mark.parametrize("words", [["-v", "new"], ["new", "-v"], ["--verbose", "new", "-v"], ["new", "--verbose"]])
def test_verbose_stands_anywhere_and_leaves_the_answer_alone(reachcad, words):
    loud, quiet = reachcad(*words, "--list"), reachcad("new", "--list")
    assert (loud.out, loud.err.count("Finished"), quiet.err) == (quiet.out, 1, "")
    assert [type(handler) for handler in logging.getLogger("reachcad").handlers] == [logging.NullHandler]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_verbose(reachcad, capfd, command):
    with pytest.raises(SystemExit):
        reachcad("-v", command, "--help")
    assert "--verbose" in capfd.readouterr().out
