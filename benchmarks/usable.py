"""The usable workspace as a whole command: the reference rows, and a machine in a large housing.

python benchmarks/usable.py [reference] [housing]
"""

import json
import tempfile
from pathlib import Path

import numpy as np
from bodies import housed
from measuring import EXAMPLES, command, run_parts
from second_kernel import read_in_smlib

from reachcad.geometry.design.machine_text import machine_text
from reachcad.solids.kernel.shapes import volume_of
from reachcad.solids.kernel.step_reader import read_step

DATA = EXAMPLES.parent / "tests" / "data" / "usable"


def reference() -> bool:
    print("Bars: exact; the file's volume within 2e-4 and four standard errors; travel within 0.02 mm; 30 s")
    passed = True
    for row in json.loads((DATA / "reference.json").read_text()):
        options = ["--tilt-torsion", *row["tilt_torsion"], "--min-conditioning", row["min_conditioning"]]
        options += ["--force", *row["force"]] if row["force"] else []
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "usable.step")
            data, took, memory = command("workspace", DATA / row["machine"], *options, "-o", path)
            shape, second = read_step(path), read_in_smlib(path)
        assert shape is not None
        volume, travel = volume_of(shape, 1e-8), np.abs(np.subtract(data["travel_mm"], row["travel_mm"])).max()
        share = abs(volume - row["volume_mm3"]) / (2e-4 * row["volume_mm3"] + 4 * row["standard_error"])
        print(
            f"  {row['machine']}: {data['method']}, {volume:,.0f} mm^3, {share:.0%} of the allowance; travel within "
            f"{travel:.1e} mm; {took:.1f} s, {memory:.0f} MB; SMLib: {second.problem or second.valid}, "
            f"{sum(second.volumes) / volume - 1:.1e}",
            flush=True,
        )
        passed &= data["exact"] and share <= 1 and travel <= 0.02 and took < 30
    return passed


def housing() -> bool:
    print("A payload of 20,000 triangles in a housing of 100,000. Bars: 120 s and 3 GB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "housed.toml")
        path.write_text(machine_text(housed(Path(folder))))
        data, took, memory = command("workspace", path, "--usable", "-o", "usable.step")
    print(f"  {data['method']}, {data['volume_mm3']:,.0f} mm^3; {took:.0f} s, {memory:.0f} MB")
    return took < 120 and memory < 3000


if __name__ == "__main__":
    run_parts(reference, housing)
