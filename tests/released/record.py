"""Writes data/ from the reachcad that is on the path. Run it with a release, and never to make a test pass.

The data is of commit d1b50a0. A later release may record again once it passes the tests here.
"""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

import released_commands as commands
import released_names as names
from released_commands import DATA


def store(name, entries):
    """One entry a line, so that a later recording shows what it adds."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    (DATA / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def keyed(command):
    answer = commands.answer_of(command)
    return {"code": answer["code"], "keys": sorted(commands.keys_of(answer["json"]))}


if __name__ == "__main__":
    with chdir(DATA):
        for command in commands.WRITTEN.values():
            assert commands.answer_of(command)["code"] in (0, 1), command
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        commands.furnish(Path(folder))
        store("answers", {command: commands.answer_of(command) for command in commands.ANSWERED})
        store("keys", {command: keyed(command) for command in commands.KEYED})
    every = ["", *commands.flags_of()["argument 1"]["choices"]]
    store("flags", {command: commands.flags_of(command) for command in every})
    store("names", names.names())
    with ThreadPoolExecutor(1) as executor:
        store("members", {name: names.members_of(value) for name, value in names.objects(DATA, executor).items()})
