"""The ensemble's members, one module each. To add one, write it and add its name to `_NAMES`."""

from importlib import import_module
from typing import Protocol

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.cases.history import History

# The first must predict at every origin.
_NAMES = ("damped", "depletion", "steady", "season", "analogue")


class EnsembleMember(Protocol):
    """The two functions of a member's module."""

    def predict(self, history: History, weeks: int) -> Float[Floats, " origin"]:
        """Return the log growth of weekly cases over the next `weeks` weeks, at every origin.

        An origin's value may use nothing after it. NaN leaves the member out at that origin.
        """

    def prior_weight(self, history: History) -> Float[Floats, " origin"] | float:
        """Return its weight before any errors are known, relative to the others'."""


MEMBERS: dict[str, EnsembleMember] = {name: import_module(f"{__name__}.{name}") for name in _NAMES}
