"""The studio's delays, from a slider's message to the last message of the answer, over its own websocket.

Usage: python benchmarks/studio.py [families files]. Exits with 1 if a bar is missed. The browser's drawing is not
counted. Each figure is the median of wall time, and in brackets the mean of the server's CPU time, in milliseconds.
"""

import time
from collections.abc import Iterable

import numpy as np
import psutil
from measuring import SOLID_EXAMPLES, run_parts
from studios import Client, studio

from reachcad.geometry import Design
from reachcad.geometry.design.parameters import FAMILIES

MOVES, MECHANISM_BAR, PREVIEW_BAR = 12, 50, 400


def delays(client: Client, server: psutil.Process, label: str, steps: Iterable[float], previews: bool) -> np.ndarray:
    """`(2, 2)`: wall and CPU time, to the mechanism and to the preview."""
    start, figures = client.control(label)["value"], []

    def clocks() -> np.ndarray:
        return 1000 * np.array([time.perf_counter(), sum(server.cpu_times()[:2])])

    for step in steps:
        before, mesh = client.text("verdict") + client.text("actuators"), client.props["/workspace"]["vertices"]
        began = clocks()
        client.set(label, start + step)
        client.until(lambda before=before: client.text("verdict") + client.text("actuators") != before)
        moved = clocks()
        client.until(lambda mesh=mesh: not previews or client.props["/workspace"]["vertices"] is not mesh)
        figures.append([moved - began, clocks() - began])
    return np.c_[np.median(figures, axis=0)[:, 0], np.mean(figures, axis=0)[:, 1]]


def measured(name: str, target: object, label: str | None) -> bool:
    """For the slider x, and for one that changes the workspace."""
    with studio(target) as process:
        client, server = Client(process.url), psutil.Process(process.pid)
        client.wait("workspace", "Checked solid")
        steps = np.arange(1, MOVES + 1).tolist()
        rows = [delays(client, server, "x", [k * client.control("x")["step"] for k in steps], previews=False)[0]]
        if label:
            rows += [*delays(client, server, label, [k * 0.5 for k in steps], previews=True)]
        client.socket.close()
    print(f"  {name:18}", *(f"{wall:9.0f} ({cpu:3.0f})" for wall, cpu in rows))
    return all(row[0] < bar for row, bar in zip(rows, (MECHANISM_BAR, MECHANISM_BAR, PREVIEW_BAR), strict=False))


def families() -> bool:
    print("From x to the mechanism; from the base's radius to the mechanism (bars 50), and to the preview (bar 400)")
    return all([measured(name, name, "base radius") for name in FAMILIES if not Design(name).freedoms.is_restrained])


def files() -> bool:
    print("From x to the mechanism; from the pitch to the mechanism (bars 50), and to the preview (bar 400)")
    paths = SOLID_EXAMPLES
    return all([measured(path.stem, path, None if '"translation"' in path.read_text() else "pitch") for path in paths])


if __name__ == "__main__":
    run_parts(families, files)
