"""The families of machines that can be made from a few numbers: their parameters and defaults. Imports no NumPy."""

from typing import Literal, NamedTuple


class Parameter(NamedTuple):
    """A number that a family or a joint takes, from `low` to `high`. Lengths are in the design's units."""

    meaning: str
    kind: Literal["length", "angle", "effort", "speed", "mass"] = "length"
    low: float = 0.0
    high: float = 1e8
    low_allowed: bool = False


class Family(NamedTuple):
    """Defaults are in millimetres and degrees; None is a value that follows from the others unless given."""

    title: str
    defaults: dict[str, float | None]
    motion: str = "full"
    hinged: tuple[str, ...] = ()
    """The ends of its rods that are hinges, and take no other joint."""

    @property
    def can_hang(self) -> bool:
        """Whether it may stand or hang. A delta always hangs, and a five-bar lies flat."""
        return "base_side" not in self.defaults and "base_width" not in self.defaults


PARAMETERS = {
    "base_radius": Parameter("from the centre to each base joint, crank pivot or slider"),
    "platform_radius": Parameter("from the centre to each platform joint", low_allowed=True),
    "base_width": Parameter("between a five-bar's two motors", low_allowed=True),
    "base_side": Parameter("a delta's base triangle, for its radius: towers at the corners, or motors at mid-side"),
    "platform_side": Parameter("its platform's triangle, in the same way", low_allowed=True),
    "base_angle": Parameter("between the base ends of a pair of legs, seen from the centre", "angle", 0, 120, True),
    "platform_angle": Parameter(
        "between the platform ends of the same two legs, or between a pivot's two legs", "angle", 0, 120, True
    ),
    "crank": Parameter("from the motor's shaft to the rod"),
    "crank_angle": Parameter(
        "from the radius to the level crank, seen from above; 0 is radial, 90 tangential", "angle", -180, 180, True
    ),
    "rod": Parameter("between the rod's joints"),
    "crank_min": Parameter(
        "the crank's least angle; 0 is level, or outward, and positive toward the platform", "angle", -360, 360, True
    ),
    "crank_max": Parameter("the crank's greatest angle", "angle", -360, 360, True),
    "stroke": Parameter("the travel of each strut or slider"),
    "strut_min": Parameter("a retracted strut, between its joints (default: mid-stroke at home)"),
    "strut": Parameter("or the strut at mid-stroke"),
    "strut_max": Parameter("or the extended strut"),
    "build_height": Parameter("from a linear delta's bed, at z = 0, to its highest point"),
    "print_radius": Parameter("how far from the z axis a delta may go (default: as far as it reaches)"),
    "rail_tilt": Parameter("the rails' lean toward the centre; 0 is upright, 90 flat", "angle", -90, 90, True),
    "height": Parameter(
        "of the platform joints over the base joints at home; negative hangs. Or of a five-bar's joint from its "
        "motors' line (default: at mid-range)",
        low=-1e8,
    ),
    "pivot_depth": Parameter("from the level of the platform joints down to the pivot", low_allowed=True),
    "rod_diameter": Parameter("for collisions (default: rods are not tested)"),
    "crank_diameter": Parameter("the same for cranks"),
    "max_effort": Parameter("the most that an actuator holds: N, or N m for a crank (default: not tested)", "effort"),
    "max_speed": Parameter("the fastest that it runs: mm/s, or deg/s for a crank (default: not tested)", "speed"),
    "payload": Parameter("the mass of all that rides on the legs, the platform included, in kg", "mass"),
    "cone_angle": Parameter(
        "how far the rod may lean from a cone's axis, or out of the plane across a rod end's bolt", "angle", 0, 180
    ),
    "alpha": Parameter("the swing each way about the fixed shaft", "angle", 0, 180),
    "beta": Parameter("the swing each way about the moving shaft", "angle", 0, 180),
    "a1": Parameter("half the bracket's width, over its ears"),
    "a2": Parameter("half the slot's width, between the ears"),
    "b": Parameter("half the bracket's thickness"),
    "h1": Parameter("from the shaft to the bracket's foot"),
    "h2": Parameter("from the shaft to the slot's floor"),
    "offset": Parameter("between the joint's two shafts", low_allowed=True),
}


def _pairs(base: float, platform: float, base_angle: float, platform_angle: float) -> dict[str, float | None]:
    return {
        "base_radius": base,
        "platform_radius": platform,
        "base_angle": base_angle,
        "platform_angle": platform_angle,
    }


def _radial_cranks(crank: float, rod: float, low: float, high: float) -> dict[str, float | None]:
    return {"crank": crank, "rod": rod, "crank_min": low, "crank_max": high, "height": None}


def _cranks(crank: float, rod: float, low: float, high: float) -> dict[str, float | None]:
    return _radial_cranks(crank, rod, low, high) | _unset("crank_angle")


def _unset(*keys: str) -> dict[str, float | None]:
    return dict.fromkeys(keys)


BUILD = ("rod_diameter", "crank_diameter", "max_effort", "max_speed")
"""What every family takes beside its dimensions, and passes to its legs as it is."""
PAYLOAD_VECTORS = {
    "payload_at": Parameter("the payload's centre of mass, in the platform's frame (0 0 0)", low=-1e8),
    "payload_inertia": Parameter("about that centre, along the platform's axes, in kg m^2 (default: a point)", "mass"),
}
"""The settings that are three numbers."""
STIFF = 0.35
"""The least conditioning of a machine that is sized for a job, by default. Under a load from any direction it then
gives way about eight times as far as an ideal one: 1 over this, squared."""
STRUT_LENGTHS = ("strut_min", "strut", "strut_max")
_DELTA = _unset("base_side", "platform_side", "print_radius")


FAMILIES = {
    "rotary-stewart": Family("Rotary Stewart platform", _pairs(100, 70, 50, 20) | _cranks(30, 130, -75, 75)),
    "hexapod": Family("Hexapod", _pairs(160, 125, 96, 24) | {"stroke": 100} | _unset("height", *STRUT_LENGTHS)),
    "6-pus": Family("6-PUS platform", _pairs(200, 120, 90, 30) | {"rod": 250, "stroke": 100, "rail_tilt": 0}),
    "linear-delta": Family(
        "Linear delta",
        {"base_radius": 170, "platform_radius": 35, "rod": 280, "stroke": 580, "build_height": 300} | _DELTA,
        "translation",
    ),
    "rotary-delta": Family(
        "Rotary delta", {"base_radius": 100, "platform_radius": 35} | _cranks(150, 350, -40, 80) | _DELTA, "translation"
    ),
    "3-rrs": Family(
        "3-RRS platform",
        {"base_radius": 50, "platform_radius": 80} | _radial_cranks(45, 95, -45, 75),
        hinged=("base_joint",),
    ),
    "3-rps": Family(
        "3-RPS platform",
        {"base_radius": 160, "platform_radius": 125, "stroke": 100} | _unset("height", *STRUT_LENGTHS),
        hinged=("base_joint",),
    ),
    "five-bar": Family(
        "Five-bar arm",
        {"base_width": 100} | _radial_cranks(100, 140, -45, 135),
        "planar",
        ("base_joint", "platform_joint"),
    ),
    "pivot": Family(
        "Platform on a pivot",
        {"base_radius": 280, "platform_radius": 350, "platform_angle": 90, "pivot_depth": 50}
        | _radial_cranks(70, 400, -60, 60),
    ),
}
INWARD_DEFAULTS = {"base_angle": 70.0, "platform_angle": 100.0}
"""What differs for a rotary Stewart platform whose cranks point toward each other."""
HEXAPOD_HEIGHT = 295.0
"""Millimetres, for struts with neither a `height` nor a strut's length."""
RADIUS_FOR_A_SIDE = {"linear-delta": 3**-0.5, "rotary-delta": 12**-0.5}
"""Towers stand at their triangle's corners, and a rotary delta's motors and joints at the middles of its sides."""

JOINTS: dict[str, dict[str, float | None]] = {
    "none": {},
    "cone": {"cone_angle": 30},
    "rod-end": {"cone_angle": 30},
    "universal": {"alpha": 45, "beta": 30},
    # The compact joint in Table V of Li et al., Robotica 41 (2023).
    "bracket": {"a1": 27, "a2": 18, "b": 15, "h1": 28, "h2": 20, "offset": 0},
}
ENDS = ("base_joint", "platform_joint")
CHOICES = {
    "units": ("mm", "cm", "m", "in", "um"),
    "cranks": ("outward", "inward", "tangential"),
    "mount": ("standing", "hanging"),
    "joint": tuple(JOINTS),
    "base_joint": tuple(JOINTS),
    "platform_joint": tuple(JOINTS),
}
"""The settings that are words. The first is the default, but `joint` is the default of both ends."""
