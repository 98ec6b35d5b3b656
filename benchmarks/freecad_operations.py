"""One operation of `freecad.py`, run by FreeCAD's own interpreter."""

import json
import os

import FreeCAD
import Part

OFFSET = 2.0
AGREEMENT = 2e-3
"""Between volumes that should be equal. FreeCAD's own integration is about this rough on splines."""


def verdict(solid: Part.Shape, operation: str) -> str:
    box, up = solid.BoundBox, FreeCAD.Vector(0, 0, 1)
    level, side = solid.CenterOfMass.z, 3 * box.DiagonalLength
    if operation == "open":
        return "ok" if solid.isValid() else "invalid"
    if operation == "section":
        wires = solid.slice(up, level)
        return "ok" if wires and all(wire.isClosed() for wire in wires) else "open"
    if operation == "cut":
        tool = Part.makeBox(side, side, side, FreeCAD.Vector(box.Center.x - side / 2, box.Center.y - side / 2, level))
        halves = solid.cut(tool), solid.common(tool)
        whole = abs(sum(half.Volume for half in halves) / solid.Volume - 1) < AGREEMENT
        return "ok" if whole and all(half.isValid() and half.Volume > 0 for half in halves) else "wrong"
    try:
        grown = solid.makeOffsetShape(OFFSET, 1e-4)
    except Exception:  # FreeCAD raises its own kinds, by the cause.
        return "failed"
    # The volume grows by the area times the distance, and by a little for the edges.
    return "ok" if grown.isValid() and 0.9 < (grown.Volume - solid.Volume) / (OFFSET * solid.Area) < 1.25 else "wrong"


path, operation = json.loads(os.environ["REACHCAD_TRIAL"])
print("verdict:", verdict(Part.read(path).Solids[0], operation), flush=True)
