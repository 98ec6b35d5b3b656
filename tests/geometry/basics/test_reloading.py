import subprocess
import sys

import pytest
from machines import EXAMPLES

EDITOR = """
import sys, types, numpy, psutil

sys.modules["cq_editor"] = types.ModuleType("cq_editor")
for render in (1, 2):
    with open("sizes.py", "w") as file:
        file.write(f"render = {render}")
    before = set(sys.modules)
    exec(sys.argv[1], {})
    for name in set(sys.modules) - before:
        del sys.modules[name]
    print(*sorted(child.pid for child in psutil.Process().children()))
"""
"""What CQ-editor does with "Reload imported modules" on, as it is by default."""
SCRIPT = f"""
import sizes
from reachcad.geometry import load_machine
from reachcad.solids import build_workspace
import manifold3d

workspace = build_workspace(load_machine({str(EXAMPLES / "orthoglide.toml")!r}))
print(sizes.render, round(workspace.volume, -4), workspace.mesh(5).is_watertight)
"""


@pytest.mark.slow
def test_a_second_render_works_with_the_same_worker_and_the_users_new_code(tmp_path):
    command = [sys.executable, "-B", "-c", EDITOR, SCRIPT]
    run = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=120)
    assert (run.returncode, run.stderr) == (0, "")
    first, children, second, children_later = run.stdout.splitlines()
    assert (first, second) == ("1 18710000.0 True", "2 18710000.0 True")
    assert children == children_later


def test_imports_are_left_alone_outside_that_editor():
    assert not any(type(finder).__module__.startswith("reachcad") for finder in sys.meta_path)
