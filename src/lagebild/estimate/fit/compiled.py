"""The two compiled programs that all fits share: the expected counts, and their Jacobian.

Compiling takes as long as a whole search, so the inputs are padded to round sizes. Every period of
up to 114 days then runs the same programs, as long as it has no more than 64 unknowns.
"""

from typing import Any

import jax
import numpy as np
from jax import Array

from lagebild.core.data.arrays import Float, Floats, Int
from lagebild.estimate.fit import trajectory, unknowns
from lagebild.estimate.fit.periods import LEAD
from lagebild.estimate.fit.trajectory import PAST, PER_DAY, FixedInputs
from lagebild.model import runtime

_DAYS, _UNKNOWNS = 128, 64  # sizes are multiples of these


class CompiledModel:
    """`trajectory.expected` for NumPy's vectors of unknowns, with the fixed inputs `given`."""

    def __init__(self, given: FixedInputs, size: int) -> None:
        self._days, self._size = np.size(given.weekday), size
        days, self._padded = _round(self._days + LEAD, _DAYS), _round(size, _UNKNOWNS)
        at, rates = unknowns.layout(size, np.size(given.paired)), self._padded - unknowns.FIXED
        # Either kind of rate gets room for all, so that it does not matter how they are divided.
        own = np.arange(size)
        places = [
            own[: unknowns.FIXED],
            *(_held(own[x], rates) for x in (at.detection, at.contacts)),
        ]
        padded = given._replace(
            first_doses=_held(given.first_doses, (PAST + days) * PER_DAY + 1),
            contact=_held(given.contact, days),
            holiday_factor=_held(given.holiday_factor, days),
            detection=_held(given.detection, days),
            paired=_held(given.paired, rates),
            weekday=_held(given.weekday, days - LEAD),
        )
        self._inputs = jax.device_put(jax.tree.map(np.asarray, (np.concatenate(places), padded)))

    def expected(self, vector: Float[Floats, " unknown"]) -> Float[Floats, "3 day"]:
        """Return each day's cases, deaths and infections at a `vector`."""
        return np.asarray(_expected(self._filled(vector), *self._inputs))[:, : self._days]

    def jacobian(self, vector: Float[Floats, " unknown"]) -> Float[Floats, "2 day unknown"]:
        """Return the derivatives of each day's cases and deaths at a `vector`."""
        found = np.asarray(_jacobian(self._filled(vector), *self._inputs))
        return found[:, : self._days, : self._size]

    def _filled(self, vector: Floats) -> Floats:
        return np.concatenate([vector, np.zeros(self._padded - self._size)])


def _round(size: int, multiple: int) -> int:
    return -(-size // multiple) * multiple


def _held(series: Any, size: int) -> Any:
    """Return `size` rows of a `series`, whose last one repeats."""
    return np.asarray(series)[np.arange(size).clip(max=len(series) - 1)]


def _counts(vector: Array, places: Int[Array, " place"], given: FixedInputs) -> Array:
    return trajectory.expected(vector[places], given, forward_mode=True)


_expected = runtime.as_one_kernel(_counts)
_jacobian = runtime.quickly_compiled(jax.jacfwd(lambda *arguments: _counts(*arguments)[:2]))
