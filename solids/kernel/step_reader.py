"""Reading a STEP file."""

from io import BytesIO
from pathlib import Path

from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Interface import Interface_Static
from OCP.Message import Message, Message_Gravity
from OCP.STEPControl import STEPControl_Reader
from OCP.TopoDS import TopoDS_Shape


def _silence_kernel() -> None:
    printers = Message.DefaultMessenger_s().Printers()
    for i in range(printers.Size()):
        printers.Value(i + 1).SetTraceLevel(Message_Gravity.Message_Fail)


def read_step(source: Path | bytes) -> TopoDS_Shape | None:
    """The shapes of a file, or of its bytes, in millimetres, or None if it holds none that can be read."""
    _silence_kernel()
    reader = STEPControl_Reader()
    Interface_Static.SetCVal_s("xstep.cascade.unit", "MM")
    status = reader.ReadStream("file", BytesIO(source)) if isinstance(source, bytes) else reader.ReadFile(str(source))
    if status != IFSelect_ReturnStatus.IFSelect_RetDone or reader.TransferRoots() == 0:
        return None
    return reader.OneShape()
