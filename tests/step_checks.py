"""What a STEP file must be for any kernel, measured with OpenCASCADE's own projections and from the file's text."""

import re
from collections import Counter
from pathlib import Path

import cadquery
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.ShapeAnalysis import ShapeAnalysis_Surface


def uncertainty_of(path):
    (stated,) = re.findall(r"LENGTH_MEASURE\(([^)]+)\)", Path(path).read_text())
    return float(stated)


def widest_gap(shape):
    gaps = []
    for face in shape.Faces():
        surface = ShapeAnalysis_Surface(BRep_Tool.Surface_s(face.wrapped))
        for edge in face.Edges():
            along = edge.positions(np.linspace(*edge.bounds(), 8), mode="parameter")
            corners = [vertex.Center() for vertex in edge.Vertices()]
            gaps += [min((corner - end).Length for end in (along[0], along[-1])) for corner in corners]
            for point in along + corners:
                surface.ValueOfUV(point.toPnt(), 1e-9)
                gaps.append(surface.Gap())
    return max(gaps)


def assert_sound(path):
    """Gives the shape, and the counts of its kinds of faces."""
    text, shape = Path(path).read_text(), cadquery.importers.importStep(str(path)).val()
    assert not re.search("SURFACE_OF_REVOLUTION|DEGENERATE_TOROIDAL", text)
    for radii in re.findall(r"TOROIDAL_SURFACE\('',#\d+,([^,]+),([^)]+)\)", text):
        assert float(radii[0]) > float(radii[1])
    assert "ADVANCED_FACE(''" not in text
    assert "'reachcad'" in text[: text.index("DATA;")]
    uncertainty = uncertainty_of(path)
    corners = [point.toTuple() for edge in shape.Edges() for point in edge.positions(np.linspace(0, 1, 9))]
    assert widest_gap(shape) <= uncertainty <= 5e-6 * np.linalg.norm(np.ptp(corners, axis=0))
    assert min(edge.Length() for edge in shape.Edges()) >= 2 * uncertainty
    return shape, Counter(each.geomType() for each in shape.Faces())
