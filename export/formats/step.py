"""STEP and BREP files, read back before they count as written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
from OCP.BRepTools import BRepTools
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Interface import Interface_Static
from OCP.Quantity import Quantity_Color, Quantity_TypeOfColor
from OCP.ShapeUpgrade import ShapeUpgrade_ShapeDivideClosed
from OCP.Standard import Standard_ConstructionError, Standard_Failure
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape
from OCP.XCAFDoc import XCAFDoc_ColorType, XCAFDoc_DocumentTool

from ...geometry.basics.errors import CertificateError
from ...geometry.basics.text import printable
from ...solids.kernel.shapes import compound, faces_of
from ...solids.kernel.step_reader import silence_kernel
from ...solids.kernel.worker import warm_up
from .read_back import reads_back

Colour = tuple[float, float, float]


@dataclass(frozen=True)
class NamedShape:
    """A named shape to write. `shape` is a CadQuery shape's `.wrapped`; colours are sRGB from 0 to 1."""

    name: str
    shape: TopoDS_Shape
    colour: Colour = (0.35, 0.6, 0.85)
    face_colours: Sequence[Colour] = ()


def _name(label: TDF_Label, name: str) -> None:
    """Set a name. ISO 10303-21 text is ASCII; the writer escapes quotes and backslashes but not other letters."""
    TDataStd_Name.Set_s(label, TCollection_ExtendedString(printable(name)[:200], True))


def _write(path: Path, name: str, bodies: Sequence[NamedShape]) -> bool:
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    shapes = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    colours = XCAFDoc_DocumentTool.ColorTool_s(document.Main())

    def paint(label: TDF_Label, colour: Colour) -> None:
        shade = Quantity_Color(*colour, Quantity_TypeOfColor.Quantity_TOC_sRGB)
        colours.SetColor(label, shade, XCAFDoc_ColorType.XCAFDoc_ColorSurf)

    top = shapes.NewShape() if len(bodies) > 1 else None
    for body in bodies:
        plain = body.shape.Located(TopLoc_Location()) if top is not None else body.shape
        label = shapes.AddShape(plain, False)
        _name(label, body.name)
        paint(label, body.colour)
        for face, colour in zip(faces_of(plain), body.face_colours, strict=False):
            paint(shapes.AddSubShape(label, face), colour)
        if top is not None:
            _name(shapes.AddComponent(top, label, body.shape.Location()), body.name)
    if top is not None:
        _name(top, name)
        shapes.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    Interface_Static.SetCVal_s("write.step.unit", "MM")
    Interface_Static.SetCVal_s("xstep.cascade.unit", "MM")
    return writer.Transfer(document) and writer.Write(str(path)) == IFSelect_ReturnStatus.IFSelect_RetDone


def _escape_letters(path: Path) -> None:
    """Rewrite the UTF-8 that the writer leaves in names as the standard's escapes, which every reader knows."""
    text = path.read_bytes().decode("utf-8")
    if not text.isascii():
        wide = {c: f"\\X2\\{c.encode('utf-16-be').hex().upper()}\\X0\\" for c in set(text) if not c.isascii()}
        path.write_bytes(text.translate(str.maketrans(wide)).encode("ascii"))


def _divided(body: NamedShape) -> NamedShape:
    """The body with closed faces cut in two: a whole spindle torus can come back from STEP as another solid."""
    divider = ShapeUpgrade_ShapeDivideClosed(body.shape)
    divider.Perform()
    return NamedShape(body.name, divider.Result(), body.colour)


def _as_splines(body: NamedShape) -> NamedShape:
    """The body with each surface as the rational spline that equals it, which leaves a reader nothing to guess."""
    return replace(body, shape=BRepBuilderAPI_NurbsConvert(body.shape, True).Shape())


def write_step(path: Path, name: str, bodies: Sequence[NamedShape]) -> None:
    """Write one body, or an assembly called `name`. Raises `CertificateError` if it reads back differently."""
    silence_kernel()
    warm_up()
    for prepare in (lambda body: body, _divided, _as_splines, lambda body: _as_splines(_divided(body))):
        try:
            prepared = [prepare(body) for body in bodies]
        except (Standard_Failure, Standard_ConstructionError):
            continue
        if _write(path, name, prepared):
            _escape_letters(path)
            if reads_back(path, [body.shape for body in bodies], step=True):
                return
    raise CertificateError(f"{path.name}: the STEP file did not read back as the solid that was written")


def write_brep(path: Path, bodies: Sequence[NamedShape]) -> None:
    """Write OpenCASCADE's own format, which has no names. Raises `CertificateError` as `write_step` does."""
    shape = bodies[0].shape if len(bodies) == 1 else compound([body.shape for body in bodies])
    if not (BRepTools.Write_s(shape, str(path)) and reads_back(path, [shape], step=False)):
        raise CertificateError(f"{path.name}: the BREP file did not read back as the solid that was written")
