"""What a designer does next, in FreeCAD: each example's STEP file is cut, sectioned, and offset by 2 mm.

python benchmarks/freecad.py [FILE.step...]        (needs `freecadcmd`: Debian's package freecad-python3)
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import SOLID_EXAMPLES

from reachcad.export import write_workspace
from reachcad.geometry import load_machine
from reachcad.solids import build_workspace

_SECONDS = 60
_OPERATIONS = ("open", "cut", "section", "offset")


def in_freecad(path: Path, operation: str) -> str:
    """Each operation has a process of its own, since one that fails can hang or crash."""
    script = Path(__file__).with_name("freecad_operations.py")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "VIRTUAL_ENV"))}
    environment["REACHCAD_TRIAL"] = json.dumps([str(path.resolve()), operation])
    try:
        run = subprocess.run(["freecadcmd", script], env=environment, capture_output=True, text=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        return "hung"
    return run.stdout.partition("verdict: ")[2].partition("\n")[0] or "crashed"


def main() -> None:
    if not shutil.which("freecadcmd"):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(name) for name in sys.argv[1:]]
        for example in [] if paths else SOLID_EXAMPLES:
            paths.append(Path(folder, f"{example.stem}.step"))
            write_workspace(build_workspace(load_machine(example)), paths[-1])
        for path in paths:
            print(f"{path.stem:24}", "; ".join(f"{each} {in_freecad(path, each)}" for each in _OPERATIONS), flush=True)


if __name__ == "__main__":
    main()
