"""The chance that on some day no intensive care bed is free, whoever the patients are.

It is a logistic regression on the intensive care register's daily counts of free beds,

    chance = mean over paths of expit(a + b log(T + 0.002) + c log(1 + (F - k R)+) + d log(n / 28)),

for the next n days. F is the recent level of free beds, T says how often they ran out or nearly so,
and R is a forecast path's mean rise in the disease's own patients. See "Demand for care" in
docs/forecast.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from lagebild.core.data import dataset
from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.data.calendar import DAY
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.estimate.situation import ICU_MAX_AGE

HISTORY_DAYS = 182
FEWEST_COUNTS = 7  # in that history
_LEVEL_HALF_LIFE, _TIGHTNESS_HALF_LIFE = 5.0, 42.0  # days


class Coefficients(NamedTuple):
    """The regression's a, b, c, k and d.

    `benchmarks/reality/free_beds.py` fits them to the German districts of 2020 and 2021, and checks
    them on later years. `displacement` is below 1 as hospitals make room, by putting off operations
    and moving patients.
    """

    intercept: float = 5.15
    tightness: float = 0.72
    level: float = -1.99
    displacement: float = 0.23
    days: float = 1.11


def recent_mean(counts: Floats, half_life: float = _LEVEL_HALF_LIFE) -> Floats:
    """Average daily `counts` over their first axis, with a `half_life` in days. NaN is skipped."""
    weights = 0.5 ** (np.arange(len(counts))[::-1] / half_life)
    return divide(weights @ np.nan_to_num(counts), weights @ ~np.isnan(counts))


def tightness(free: Floats) -> Floats:
    """Return T for daily `free` beds: a day counts 1 without any, 1/4 with one, 1/16 with two."""
    return recent_mean(4.0 ** -free.clip(0, 50), _TIGHTNESS_HALF_LIFE)


def chance(
    level: Floats,
    tight: Floats,
    rise: Float[Floats, "sample *region"],
    days: Floats | int,
    fitted: Coefficients = Coefficients(),  # noqa: B008
) -> Floats:
    """Return the chance of at least one day without a free bed.

    Args:
        level: The `recent_mean` of the free beds.
        tight: Their `tightness`.
        rise: On each path, the disease's mean number of patients ahead less their `recent_mean`.
        days: How many lie ahead.
        fitted: The regression's coefficients.
    """
    left = (level - fitted.displacement * rise).clip(0)
    logit = fitted.intercept + fitted.tightness * np.log(tight + 0.002)
    logit = logit + fitted.level * np.log1p(left) + fitted.days * np.log(days / 28)
    return np.asarray(expit(logit).mean(axis=0))


@dataclass(frozen=True, eq=False)
class BedHistory:
    """The intensive care of some regions, added up, in the `HISTORY_DAYS` before an as-of day.

    Attributes:
        free: The free beds; NaN on a day without a count.
        patients: The disease's own.
        last: The day of the newest count of free beds, however old; None if there is none.
        is_current: Whether that count is at most `ICU_MAX_AGE` days old.
    """

    free: Float[Floats, " day"]
    patients: Float[Floats, " day"]
    last: date | None
    is_current: bool

    @staticmethod
    def of(data: Dataset, regions: Sequence[Region], as_of: date) -> "BedHistory":
        """Look up the `regions` in `data`, as known on the day `as_of`.

        Free beds are the same for all diseases, so they may come with another's counts. Regions
        without a current count are left out, if any has one.
        """
        found = [(r, *_newest(data, r, as_of)) for r in regions]
        current = [entry for entry in found if not np.isnan(entry[1][-ICU_MAX_AGE:]).all()]
        chosen = current or found
        free = np.sum([counts for _, counts, _ in chosen], axis=0)
        patients = np.sum([_series(data, "icu", r.key, as_of)[0] for r, *_ in chosen], axis=0)
        known = np.flatnonzero(~np.isnan(free))
        last = max((day for *_, day in found if day), default=None)
        last = as_of - (HISTORY_DAYS - known[-1]) * DAY if len(known) else last
        return BedHistory(free, patients, last, not np.isnan(free[-ICU_MAX_AGE:]).all())

    @property
    def counts(self) -> Float[Floats, " count"]:
        """The free beds on the days that have a count."""
        return np.asarray(self.free[~np.isnan(self.free)])

    def outlook(self, demand: Float[Floats, "week sample"] | None, days: int) -> tuple[float, str]:
        """Return the chance of a day without a free bed, or NaN, and the flag that goes with it.

        Args:
            demand: The forecast of the disease's patients, if there is one. It is used only if they
                are counted too; else they are taken to stay as many as they are.
            days: How many lie ahead.
        """
        if not self.is_current:
            return np.nan, "free_beds_old" if self.last else "free_beds_unknown"
        if len(self.counts) < FEWEST_COUNTS:
            return np.nan, "free_beds_too_short"
        rise, flag = np.zeros(1), "free_beds_only"
        if demand is not None and not np.isnan(self.patients[-ICU_MAX_AGE:]).all():
            rise, flag = demand.mean(axis=0) - recent_mean(self.patients), ""
        return float(chance(recent_mean(self.free), tightness(self.free), rise, days)), flag


def _newest(data: Dataset, region: Region, as_of: date) -> tuple[Floats, date | None]:
    """Return the `_series` of free beds from the disease that has the newest count of them."""
    found = [_series(other, "icu_free", region.key, as_of) for other in [data, *_others(data)]]
    return max(found, key=lambda series: series[1] or date.min)


@cached()
def _others(data: Dataset) -> list[Dataset]:
    """The other diseases in the same sources that have counts of free beds."""
    names = dataset.diseases(data.sources, "icu_free")
    return [dataset.Dataset(data.sources, name) for name in names if name != data.disease]


def _series(data: Dataset, target: str, key: str, as_of: date) -> tuple[Floats, date | None]:
    """Return a target in the `HISTORY_DAYS` before `as_of`, and the day of its newest count."""
    blank = np.full(HISTORY_DAYS, np.nan)
    if target not in data.targets or key not in data.regions.by_key or as_of <= data.first_day:
        return blank, None
    values = data.snapshot(target, as_of).values[:, data.regions.by_key[key].index]
    known = np.flatnonzero(~np.isnan(values))
    last = as_of - (len(values) - known[-1]) * DAY if len(known) else None
    return np.concatenate([blank, values])[-HISTORY_DAYS:], last
