"""A day's `Fits` as bytes, so that what was learnt from all regions can be kept on disk."""

import io
import pickle
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from lagebild.core.geo.regions import Region
from lagebild.forecast.cases.ensemble import CountryTrend
from lagebild.forecast.cases.out_of_season import UnusualWave
from lagebild.forecast.cases.paths import CaseModel
from lagebild.forecast.cases.shares import RegionalShares
from lagebild.forecast.hierarchy import BottomLevel
from lagebild.forecast.model import Fits
from lagebild.forecast.observation.calendar_effects import CalendarEffects
from lagebild.forecast.pooling import PoolingGroup
from lagebild.forecast.pretrained.growth import TwoPieceT
from lagebild.forecast.secondary.drift import RatioDrift
from lagebild.forecast.secondary.ratio import RatioModel
from lagebild.forecast.trajectory import Immunity

_RECORDS: set[Any] = {
    *(Fits, Region, BottomLevel, PoolingGroup, CalendarEffects, Immunity, RatioModel, RatioDrift),
    *(CaseModel, CountryTrend, RegionalShares, TwoPieceT, UnusualWave),
}
_EXAMPLES = np.float64(0), np.zeros(1), np.zeros(3)[::2]  # NumPy builds each in another way
_BUILDERS: set[Any] = _RECORDS.union(
    [date, np.dtype, np.ndarray], (x.__reduce_ex__(5)[0] for x in _EXAMPLES)
)
_KNOWN = {(builder.__module__, builder.__name__): builder for builder in _BUILDERS}


def dump(fits: Fits) -> bytes:
    """Return the `fits` without the long history of counts that they were made from."""
    _Writer(content := io.BytesIO(), protocol=5).dump(fits)
    return content.getvalue()


def load(content: bytes) -> Fits | None:
    """Return the fits in the `content`, or None if it holds anything else."""
    try:
        fits = _Reader(io.BytesIO(content)).load()
    except Exception:  # damaged bytes can fail in any way
        return None
    return fits if isinstance(fits, Fits) else None


class _Writer(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if type(item) not in _RECORDS:
            return NotImplemented
        item = item.recent() if isinstance(item, PoolingGroup) else item
        return type(item), tuple(getattr(item, field.name) for field in fields(item))


class _Reader(pickle.Unpickler):
    """It builds only records and arrays, so that a file cannot make it run other code."""

    def find_class(self, module: str, name: str) -> Any:
        return _KNOWN[module, name]
