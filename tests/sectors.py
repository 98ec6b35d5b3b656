"""One strut in a cone, whose workspace is a sector of a shell, with bodies that take known parts from it."""

import numpy as np
from machines import cone, machine, strut

from reachcad.geometry import usable

SHORTEST, LONGEST, SWING = 60, 100, 50


def sector(degrees):
    return 2 * np.pi / 3 * (LONGEST**3 - SHORTEST**3) * (1 - np.cos(np.radians(degrees)))


def body(name, on, shape, size, at):
    return {"name": name, "on": on, "shape": shape, "size": np.broadcast_to(size, 3).tolist(), "at": at}


def with_bodies(*bodies):
    return usable(machine([0, 0, 80], strut(SHORTEST, LONGEST, base_joint=cone(SWING)), bodies=list(bodies)))
