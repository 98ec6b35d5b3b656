"""Run a command of this checkout, setting up whatever it needs first.

    python3 run.py reachcad --help
    python3 run.py pytest -n 2

The packages go into the virtual environment `.venv`, or the one that REACHCAD_VENV names. On Debian and Ubuntu,
missing system libraries are installed with apt-get, through sudo.
"""

import ctypes.util
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("REACHCAD_VENV") or ROOT / ".venv")
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
LIBRARIES = {"GL": "libgl1", "OSMesa": "libosmesa6", "Xrender": "libxrender1"}


def step(*command: str) -> None:
    print("Setting up:", *command, file=sys.stderr, flush=True)
    if subprocess.call(command, stdout=sys.stderr, cwd=ROOT):
        sys.exit("That step failed; its own message is above.")


def system_packages(testing: bool) -> None:
    if not shutil.which("apt-get"):
        return
    missing = [package for library, package in LIBRARIES.items() if not ctypes.util.find_library(library)]
    if not importlib.util.find_spec("ensurepip"):
        missing.append("python3-venv")
    if testing and not any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        missing.append("chromium")
    if missing and os.geteuid() and not shutil.which("sudo"):
        print("These packages are missing, and need root to install:", *missing, file=sys.stderr)
    elif missing:
        apt = [*(["sudo"] if os.geteuid() else []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        step(*apt, "update")
        step(*apt, "install", "-y", "--no-install-recommends", *missing)


def python_packages(extra: str) -> None:
    stamp, project = VENV / f"reachcad-installed{extra}", (ROOT / "pyproject.toml").read_text()
    if not (stamp.exists() and stamp.read_text() == project):
        step(sys.executable, "-m", "venv", str(VENV))
        step(str(PROGRAMS / "python"), "-m", "pip", "install", "-q", "-e", f".{extra}")
        stamp.write_text(project)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whichever Python the machine has
        sys.exit("reachcad needs Python 3.11 or later.")
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    name, *arguments = sys.argv[1:]
    system_packages(testing=name == "pytest")
    python_packages({"pytest": "[test]", "ruff": "[dev]", "pyright": "[dev]"}.get(name, ""))
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    if not (program := shutil.which(name, path=path)):
        sys.exit(f"There is no command '{name}'; start with reachcad, python or pytest.")
    environment = os.environ | {"PATH": path, "VIRTUAL_ENV": str(VENV)}
    if os.name == "posix":
        os.execve(program, [program, *arguments], environment)
    return subprocess.call([program, *arguments], env=environment)


if __name__ == "__main__":
    sys.exit(main())
