"""The tutorials' commands run in order, print what they show, and write solids in one frame."""

import re
import shlex
from pathlib import Path

import cadquery
import pytest

from reachcad.geometry import load_machine

DOCS = Path(__file__).parents[1] / "docs"
NUMBER = r"-?\d(?:[\d,]*\d)?(?:\.\d+)?"
NEAR = {"rel": 1e-3, "abs": 0.2}
"""The shares that causes take away are sampled, and good to a few tenths of a percent."""
NEAR_ENVELOPE = {"rel": 0.1, "abs": 4}
"""Its surface may lie anywhere within its tolerance."""
NEAR_SIZED = {"rel": 0.01}
"""Dimensions can differ a little between machines of one size."""


def split(line):
    """Its words, and its numbers."""
    return re.sub(NUMBER, "#", line).split(), [float(each.replace(",", "")) for each in re.findall(NUMBER, line)]


def missing(shown, printed, near):
    """The first line shown that is not printed in its place. "..." stands for any lines."""
    lines, skipping = iter(printed), False
    for line in shown:
        if line != "...":
            words, numbers = split(line)
            candidates = lines if skipping else [next(lines, "")]
            if not any(split(each) == (words, pytest.approx(numbers, **near)) for each in candidates):
                return line
        skipping = line == "..."
    return None


def test_a_wrong_word_number_or_order_is_noticed():
    printed = ["Volume 1,000 mm^3", "leg 1", "leg 2"]
    assert missing(["Volume 1,000.1 mm^3", "...", "leg 2"], printed, NEAR) is None
    for shown in (["Volume 1,010 mm^3"], ["Area 1,000 mm^3"], ["leg 1"], ["...", "leg 2", "...", "leg 1"]):
        assert missing(shown, printed, NEAR) == shown[-1]


def follow(reachcad, page, near):
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL):
        if kind == "toml":
            with Path("hexapod.toml").open("a") as file:
                file.write(block)
            continue
        command, *shown = block.replace("\\\n", "").splitlines()
        arguments = shlex.split(command.removeprefix("$ reachcad"))
        run = reachcad(*arguments)
        assert run.code == 0, run.err
        assert missing(shown, run.out.splitlines(), NEAR_ENVELOPE if arguments[0] == "envelope" else near) is None, (
            run.out
        )


@pytest.mark.slow
def test_the_tutorial_from_a_job(reachcad):
    follow(reachcad, "tutorial-job.md", NEAR_SIZED)
    machine, workspace = (cadquery.importers.importStep(f"{name}.step").val() for name in ("machine", "workspace"))
    home = load_machine("servo.toml").home
    assert machine.BoundingBox().zmax > home[2] and Path("workspace.3mf").exists()
    assert [workspace.Solids()[0].isInside(tuple(home + offset)) for offset in ((10, 10, 8), (50, 0, 0))] == [
        True,
        False,
    ]


@pytest.mark.slow
def test_the_tutorial(reachcad):
    follow(reachcad, "tutorial.md", NEAR)
    machine, usable = (cadquery.importers.importStep(f"{name}.step").val() for name in ("machine", "usable"))
    shelf = max(machine.Solids(), key=cadquery.Solid.Volume)
    assert shelf.BoundingBox().xmin == pytest.approx(90)
    assert [usable.Solids()[0].isInside((x, 0, 250)) for x in (44.9, 45.1)] == [True, False]
