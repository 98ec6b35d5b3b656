"""The manual's Python runs, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
import trimesh
from machines import EXAMPLES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCRIPTS = [
    pytest.param(script, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, script in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
]


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS)
def test_a_script_runs_on_public_names(script, tmp_path, monkeypatch):
    public = {"reachcad.geometry", "reachcad.geometry.orthoglide", "reachcad.solids", "reachcad.export"}
    assert set(re.findall(r"from (reachcad\S*)", script)) <= public
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES, "examples")
    trimesh.creation.box((50, 50, 30)).export("box.stl")
    exec(script, {"__name__": "manual"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
