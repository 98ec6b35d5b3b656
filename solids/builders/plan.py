"""Which builders may be tried, and which are left once a solid could not be used."""

from typing import NamedTuple

METHODS = ("boolean", "trimmed", "faceted")
FREE_SECONDS = 150.0
"""With free walls, no exact try begins after so long. By then the ones that pass have passed."""


class Plan(NamedTuple):
    methods: tuple[str, ...]
    smooth: tuple[str, ...] = ()
    """The methods for the smooth faces of a partly faceted solid. With none, a faceted solid is all facets."""
    again: bool = False
    """Whether to leave out the first outline, whose solid could not be used."""
    spent: float = 0.0
    """Seconds that earlier solids of this workspace have taken, to be built and to be written."""

    @staticmethod
    def of(method: str) -> "Plan":
        """For `auto`, or one of `METHODS` alone."""
        return Plan(METHODS, smooth=METHODS[:-1]) if method == "auto" else Plan((method,))

    def later(self, seconds: float) -> "Plan":
        return self._replace(spent=self.spent + seconds)

    def after(self, method: str, *, derived: bool) -> "Plan":
        """What is left once such a solid could not be used. Only facets come after `trimmed`, so it runs twice.

        After facets that were `derived` from an exact solid come those from the margins alone.
        """
        if derived:
            return Plan(METHODS[-1:])
        again = method == "trimmed" and not self.again and self.spent < FREE_SECONDS
        return self._replace(methods=self.methods[self.methods.index(method) + (not again) :], again=again)
