"""What is usual for the time of year: the same weeks of earlier years, without the pandemic's."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, divide
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.weeks import WeeklyPanel
from lagebild.core.runtime.cache import cached

YEARS = 5  # the newest comparable ones; testing has grown too much for older ones
# From Germany's first school closures to the end of the last season that measures suppressed.
PANDEMIC = (date(2020, 3, 16), date(2022, 7, 3))
_MASS_TESTING = {"covid-19": (date.min, date(2023, 5, 7))}  # until the WHO ended the emergency
_HALF_WINDOW = 2  # weeks on each side
_NOT_YET_NOTIFIED, _MANY_CASES = 0.01, 1000  # a share of the next year's cases, and their number


def weeks_back(years: int) -> int:
    """Return how many weeks ago the same time of year was, so many `years` earlier."""
    return round(years * 365.2425 / 7)


def largest(weeks: WeeklyPanel) -> Float[Floats, " week"]:
    """Return the series in `weeks` that has the most cases."""
    return weeks.values[:, np.nansum(weeks.values, axis=0).argmax()]


@cached(most=4)
def comparable(data: Dataset, as_of: date) -> Bool[Bools, " week"]:
    """Mark the weeks of `data.weeks(as_of)` that a later year may be compared with.

    Left out are the pandemic's, and the first years if they have next to no cases, as before a
    disease became notifiable.
    """
    weeks = data.weeks(as_of)
    first, last = _MASS_TESTING.get(data.disease, PANDEMIC)
    rows, counts = np.arange(len(weeks.values)), np.nan_to_num(largest(weeks))
    is_comparable = (rows < weeks.row(first)) | (rows > weeks.row(last))
    years = np.add.reduceat(counts, rows[::52]) if len(rows) else counts
    for year in range(1, len(years) - 1):
        if years[:year].max() < _NOT_YET_NOTIFIED * years[year] and years[year] > _MANY_CASES:
            so_far = counts[52 * year :].cumsum()
            is_comparable[: 52 * year + (so_far < _NOT_YET_NOTIFIED * years[year]).sum()] = False
            break
    return np.asarray(is_comparable)


def around(
    data: Dataset, as_of: date, rows: Sequence[int], columns: Sequence[int]
) -> Float[Floats, "3 week region"]:
    """Return the lowest, the median and the highest of the earlier years' weekly cases.

    Each year gives its mean over the same week and the two on each side. Without one, it is NaN.

    Args:
        data: The dataset.
        as_of: Only publications up to this day are used.
        rows: The weeks' indices in `data.weeks(as_of)`; they may lie beyond its end.
        columns: The regions' indices.
    """
    values, is_comparable = data.weeks(as_of).values[:, columns], comparable(data, as_of)
    back = np.array([weeks_back(years) for years in range(1, 2 * YEARS + 1)])
    window = np.arange(-_HALF_WINDOW, _HALF_WINDOW + 1)
    earlier = np.array(rows)[None, :, None] - back[:, None, None] + window
    inside = earlier.clip(0, len(values) - 1)
    counts = np.where(
        (is_comparable[inside] & (inside == earlier))[..., None], values[inside], np.nan
    )
    seen = (~np.isnan(counts)).sum(axis=2)
    means = np.where(seen > _HALF_WINDOW, divide(np.nansum(counts, axis=2), seen), np.nan)
    means[(~np.isnan(means)).cumsum(axis=0) > YEARS] = np.nan
    ordered, years = np.sort(means, axis=0), (~np.isnan(means)).sum(axis=0, keepdims=True)
    ranks = np.concatenate([(years - 1) // 2, years // 2, years - 1]).clip(0)
    below, above, highest = np.take_along_axis(ordered, ranks, axis=0)
    return np.array([ordered[0], (below + above) / 2, highest])
