"""The machine file's schema. Values are as the user wrote them: in the file's units, and degrees."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict, model_validator

MAX_LEGS = 24
MAX_BODIES = 32
"""Each is tested against every link, and against every body that moves past it."""
FORMAT = 1
_INERTIA_ROUNDING = 0.01
"""Of the largest moment of inertia: a thin plate's, to three digits, can be this far from what a body can have."""


def _not_zero(vector: list[float]) -> list[float]:
    if max(map(abs, vector)) < 1e-100:
        raise ValueError("a direction cannot be zero; give any vector along it")
    return vector


def _rising(limits: list[float]) -> list[float]:
    if limits[0] >= limits[1]:
        raise ValueError(f"the limits {limits} are reversed or equal; write [min, max]")
    return limits


def _leaves_room(ends: list[float]) -> list[float]:
    if not ends[0] < ends[1]:
        raise ValueError(f"the bounds {ends} leave nothing; write [min, max], with inf or -inf for an open end")
    if any(1e9 < abs(end) < float("inf") for end in ends):
        raise ValueError(f"the bounds {ends} are beyond 1e9; write inf or -inf for an open end")
    return ends


def _sign(branch: float) -> float:
    if branch not in (1, -1):
        raise ValueError(f"must be 1 or -1, not {branch:g}")
    return branch


def _as_matrix(inertia: object) -> object:
    if not isinstance(inertia, list) or len(inertia) != 3:
        raise ValueError(f"give three moments, as [30, 40, 25], or a 3 by 3 matrix, not {repr(inertia)[:60]}")
    if any(isinstance(row, list) for row in inertia):
        return inertia
    return [[moment if i == j else 0 for j in range(3)] for i, moment in enumerate(inertia)]


def _of_a_body(inertia: list[list[float]]) -> list[list[float]]:
    matrix = np.array(inertia)
    slack = _INERTIA_ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack:
        raise ValueError("no body has this inertia: the matrix must be symmetric")
    least, middle, most = np.linalg.eigvalsh(matrix := (matrix + matrix.T) / 2)
    if least < -slack or matrix.diagonal().min() < 0:
        raise ValueError(f"no body has this inertia: its principal moment {least:.4g} is negative")
    if most > least + middle + slack:
        raise ValueError(
            f"no body has this inertia: its principal moment {most:.4g} is more than the sum of the other two, "
            f"{least:.4g} and {middle:.4g}"
        )
    return matrix.tolist()


Number = Annotated[float, Strict(), Field(allow_inf_nan=False, ge=-1e9, le=1e9)]
Positive = Annotated[float, Strict(), Field(allow_inf_nan=False, gt=0, le=1e9)]
Vector = Annotated[list[Number], Field(min_length=3, max_length=3)]
Direction = Annotated[Vector, AfterValidator(_not_zero)]
Limits = Annotated[list[Number], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Range = Annotated[list[Annotated[float, Strict()]], Field(min_length=2, max_length=2), AfterValidator(_leaves_room)]
Inertia = Annotated[list[Vector], BeforeValidator(_as_matrix), AfterValidator(_of_a_body)]
Branch = Annotated[Number, AfterValidator(_sign)]
Angle = Annotated[float, Strict(), Field(allow_inf_nan=False, gt=0, le=180)]


class TomlTable(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class ConeTable(TomlTable):
    type: Literal["cone"]
    axis: Direction | None = None
    angle: Angle


class RodEndTable(TomlTable):
    type: Literal["rod-end"]
    shaft: Direction | None = None
    angle: Angle


class UniversalTable(TomlTable):
    type: Literal["universal"]
    axis: Direction | None = None
    shaft: Direction
    angles: Annotated[list[Angle], Field(min_length=2, max_length=2)]


class BracketTable(TomlTable):
    type: Literal["bracket"]
    axis: Direction | None = None
    shaft: Direction
    a1: Number
    a2: Number
    b: Number
    h1: Number
    h2: Number
    offset: Number = 0


class HingeTable(TomlTable):
    type: Literal["hinge"]
    shaft: Direction | None = None
    axis: Direction | None = None
    angle: Angle | None = None


JointTable = Annotated[
    ConeTable | RodEndTable | UniversalTable | BracketTable | HingeTable, Field(discriminator="type")
]


class AnyLegTable(TomlTable):
    base: Vector
    platform: Vector
    limits: Limits | None = None
    base_joint: JointTable | None = None
    platform_joint: JointTable | None = None
    rod_diameter: Positive | None = None
    max_effort: Positive | None = None
    max_speed: Positive | None = None


class RusTable(AnyLegTable):
    type: Literal["rus"]
    axis: Direction
    zero: Direction | None = None
    crank: Positive
    crank_diameter: Positive | None = None
    rod: Positive
    branch: Branch | None = None

    @model_validator(mode="after")
    def _limits_need_zero(self) -> Self:
        if self.limits and not self.zero:
            raise ValueError("'limits' needs 'zero', the crank's direction at an angle of 0; add it")
        return self


class UpsTable(AnyLegTable):
    type: Literal["ups"]

    @model_validator(mode="after")
    def _no_negative_length(self) -> Self:
        if self.limits and self.limits[0] < 0:
            raise ValueError(f"'limits' are the strut's lengths, so cannot be negative as in {self.limits}")
        return self


class PusTable(AnyLegTable):
    type: Literal["pus"]
    axis: Direction
    rod: Positive
    branch: Branch | None = None


LegTable = Annotated[RusTable | UpsTable | PusTable, Field(discriminator="type")]


class TaperTable(TomlTable):
    radius: Positive
    top: Number
    rod: Positive


class BoundsTable(TomlTable):
    x: Range | None = None
    y: Range | None = None
    z: Range | None = None
    radius: Positive | None = None
    taper: TaperTable | None = None


class BodyTable(TomlTable):
    name: Annotated[str, Strict(), Field(max_length=100)]
    on: Literal["platform", "base"]
    shape: Literal["box", "cylinder", "sphere"] | None = None
    size: Annotated[list[Positive], Field(min_length=3, max_length=3)] | None = None
    file: Annotated[str, Strict(), Field(max_length=4096)] | None = None
    at: Vector = [0, 0, 0]
    rpy: Vector = [0, 0, 0]

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.file is not None:
            if self.shape or self.size:
                raise ValueError("a 'file' has its own shape and size; give either 'file', or 'shape' and 'size'")
            return self
        if not (self.shape and self.size):
            raise ValueError("give 'shape' and 'size', or a 'file'")
        x, y, z = self.size
        if self.shape == "cylinder" and x != y:
            raise ValueError(f"a cylinder's 'size' is [diameter, diameter, height], not {self.size}; 'rpy' turns it")
        if self.shape == "sphere" and not x == y == z:
            raise ValueError(f"a sphere's 'size' is its diameter three times, not {self.size}")
        return self


class PayloadTable(TomlTable):
    mass: Positive
    at: Vector = [0, 0, 0]
    inertia: Inertia = [[0, 0, 0]] * 3


class GuideTable(TomlTable):
    type: Literal["hinge", "slide", "ball"]
    at: Vector | None = None
    axis: Direction | None = None
    limits: Limits | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.at and self.type != "slide":
            raise ValueError(f"the key 'at' is missing; give the {self.type}'s centre at home, in the base frame")
        if not self.axis and self.type != "ball":
            raise ValueError(f"the key 'axis' is missing; give the {self.type}'s direction at home")
        if self.limits and self.type == "ball" and (self.limits[0] != -self.limits[1] or self.limits[1] > 180):
            raise ValueError(f"a ball leans as far every way, up to 180; write as in [-30, 30], not {self.limits}")
        if self.limits and self.type == "hinge" and self.limits[1] - self.limits[0] >= 360:
            raise ValueError(f"the limits {self.limits} are a whole turn or more, which no pose shows; leave them out")
        return self


class MachineTable(TomlTable):
    format: Literal[1]
    name: Annotated[str, Field(max_length=1000)] | None = None
    units: Literal["mm", "cm", "m", "in", "um"] = "mm"
    home: Vector
    motion: Literal["full", "translation", "planar"] = "full"
    controller: Literal["klipper", "marlin", "reprap", "linuxcnc"] | None = None
    homed: Vector | None = None
    bounds: BoundsTable | None = None
    payload: PayloadTable | None = None
    legs: Annotated[list[LegTable], Field(min_length=1)]
    guide: Annotated[list[GuideTable], Field(max_length=6)] = []
    bodies: list[BodyTable] = []


LEG_TABLES: dict[str, type[TomlTable]] = {"rus": RusTable, "ups": UpsTable, "pus": PusTable}
JOINT_TABLES: dict[str, type[TomlTable]] = {
    "cone": ConeTable,
    "rod-end": RodEndTable,
    "universal": UniversalTable,
    "bracket": BracketTable,
    "hinge": HingeTable,
}
