"""What the limits that keep two things apart have in common."""

from abc import abstractmethod

import numpy as np

from ..basics.arrays import Array
from ..distances.shapes import Within
from ..model.limit import Configurations, Limit


class Contact(Limit):
    """The signed gap between two things, in millimetres. Beyond `band` the margin may be a lower bound."""

    names: tuple[str, str]
    band: float = np.inf

    @abstractmethod
    def gap(self, at: Configurations, within: Within) -> Array:
        """True where it is under `within` (mm, not negative), and elsewhere a lower bound of at least that."""

    def margin(self, at: Configurations) -> Array:
        return self.gap(at, self.band)
