"""A designer's questions on every example, each as a whole process, against `import cadquery` in the same run.

python benchmarks/questions.py [EXAMPLE...] [--against FOLDER] [--no-sampling]
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from measuring import EXAMPLES, SOLID_EXAMPLES
from speed import volume

from reachcad.geometry import load_machine

TILT = ("--any-tilt", "5")
QUESTIONS = {
    "STEP": (("workspace", "-o", "x.step"), 1.5),
    "STEP, tilted": (("workspace", "-o", "x.step", *TILT), 3),
    "volume, tilted": (("volume", *TILT), 1),
    "cylinder, tilted": (("fit", "--largest", "cylinder", *TILT), 3),
}
"""Each one's arguments, and its bar in imports of CadQuery."""
EARLIER = {"STEP": (("workspace", "-o", "x.step"), 1.2), "volume": (("volume",), 1.1)}
"""The same, with bars in the times of an earlier release."""


def timed(*arguments: object, code: Path | None = None) -> float:
    """The seconds of a new interpreter in an empty folder; NaN if it fails. It imports from `code` first."""
    environment = os.environ | ({"PYTHONPATH": str(code.resolve())} if code else {})
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        run = subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, env=environment, capture_output=True)
        return float("nan") if run.returncode else time.perf_counter() - start


def asked(path: Path, arguments: tuple[str, ...], code: Path | None = None) -> float:
    return timed("-m", "reachcad.cli", arguments[0], path, *arguments[1:], code=code)


def cell(took: float, unit: float, bar: float) -> str:
    return f"{took:5.2f} s {took / unit:5.2f}{' ' if took <= bar * unit else '*'}"


def against_import(paths: list[Path]) -> bool:
    print("Seconds, and times the import. A star marks a missed bar; a machine that only translates has no tilt")
    print(f"{'':17} {'import':7}", *(f"{f'{name} ({bar})':22}" for name, (_, bar) in QUESTIONS.items()))
    loads, missed = [timed("-c", "import cadquery") for _ in range(2)], False
    for path in paths:
        turns = load_machine(path).freedoms.can_turn
        times = [(asked(path, line), bar) for line, bar in QUESTIONS.values() if turns or TILT[0] not in line]
        loads.append(timed("-c", "import cadquery"))
        load = median(loads[-3:])
        print(f"{path.stem:17} {load:5.2f} s", *(f"{cell(took, load, bar):22}" for took, bar in times), flush=True)
        missed |= not all(took <= bar * load for took, bar in times)
    return not missed


def against_earlier(paths: list[Path], code: Path) -> bool:
    print("Seconds, and times the earlier release. Both are given those examples that it came with")
    print(f"{'':17}", *(f"{f'{name} ({bar})':22}" for name, (_, bar) in EARLIER.items()))
    missed = False
    for path in (code.resolve() / "reachcad" / "examples" / path.name for path in paths):
        if path.exists():
            times = [(asked(path, line), asked(path, line, code), bar) for line, bar in EARLIER.values()]
            print(f"{path.stem:17}", *(f"{cell(*entry):22}" for entry in times), flush=True)
            missed |= not all(took <= bar * before for took, before, bar in times)
    return not missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", help="names, such as li-offset (all)")
    parser.add_argument(
        "--against", type=Path, metavar="FOLDER", help="compare instead with the release installed there"
    )
    parser.add_argument("--no-sampling", action="store_true", help="leave out the volume against Sobol sampling")
    args = parser.parse_args()
    paths = [EXAMPLES / f"{name}.toml" for name in args.examples] or SOLID_EXAMPLES
    # As an installer does; else a clone's modules may be compiled in every process.
    specs = [find_spec(f"reachcad.{name}") for name in ("geometry", "solids", "export", "cli")]
    folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    for folder in folders + ([args.against / "reachcad"] if args.against else []):
        compileall.compile_dir(folder, quiet=2)
    if args.against:
        passed = against_earlier(paths, args.against)
    else:
        passed = against_import(paths) & (args.no_sampling or volume())
    raise SystemExit(0 if passed else "A bar was missed")


if __name__ == "__main__":
    main()
