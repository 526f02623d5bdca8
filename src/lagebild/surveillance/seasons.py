"""This season beside earlier ones: whether a disease has seasons, its level, and its start."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.data.calendar import WEEK
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi import diseases
from lagebild.core.runtime.cache import cached
from lagebild.surveillance import mem, usual

LEVELS = ("baseline", "low", "medium", "high", "very_high")
WEEKS = 52
_LEAST_SEASONS = 2
_PEAK_WEEKS = 20
_PEAK_SHARES = (0.6, 0.5)  # of the cases that those weeks hold: in the median year, and in each
_LEAST_CASES = 100  # a year, to tell whether there are seasons
_LEAST_THRESHOLD = 4.0  # cases a week; so few are no wave
_MOST_MISSING = 4  # weeks of a season, which are interpolated


@dataclass(frozen=True, eq=False)
class Season:
    """One region's current season and those that it is measured against.

    Attributes:
        first: The Sunday of its first week.
        counts: Its weekly cases so far.
        earlier: By the Sunday of their first week, the earlier seasons' 52 weekly cases.
        thresholds: Cases a week above which the level is low, medium, high and very high.
    """

    first: date
    counts: Float[Floats, " week"]
    earlier: dict[date, Float[Floats, " week"]]
    thresholds: Float[Floats, " 4"]

    def level(self, cases: float) -> str:
        """Return which of `LEVELS` a week with so many `cases` has."""
        return LEVELS[int((cases > self.thresholds).sum())]

    def sunday(self, week: int) -> date:
        """Return the last day of the `week` with this index."""
        return self.first + week * WEEK

    @property
    def start(self) -> int | None:
        """The index of the first of two weeks in a row above the epidemic threshold, if any."""
        above = self.counts > self.thresholds[0]
        return next(iter(np.flatnonzero(above[:-1] & above[1:]).tolist()), None)


def of(data: Dataset, as_of: date, row: int, columns: Sequence[int]) -> dict[int, Season]:
    """Return the season of a week, for each region that has at least two earlier ones.

    Args:
        data: The dataset.
        as_of: Only publications up to this day are used.
        row: The week's index in `data.weeks(as_of)`.
        columns: The regions' indices.
    """
    if (number := first_week(data, as_of, row)) is None:
        return {}
    weeks, comparable = data.weeks(as_of), usual.comparable(data, as_of)
    years = range(weeks.sunday(row).year, weeks.first.year - 1, -1)
    rows = (weeks.row(date.fromisocalendar(year, number, 7)) for year in years)
    now, *before = [first for first in rows if first <= row]
    # A season counts if its middle does, so the one that the pandemic cut short is kept.
    before = [n for n in before if n >= 0 and comparable[n + 8 : n + 20].all()][: usual.YEARS]
    if len(before) < _LEAST_SEASONS:
        return {}
    counts = np.stack([weeks.values[n : n + WEEKS, columns] for n in before], axis=1)
    is_whole = np.isnan(counts).sum(axis=0) <= _MOST_MISSING
    for season, region in np.argwhere(is_whole & np.isnan(counts).any(axis=0)):
        series = counts[:, season, region]
        seen = np.flatnonzero(~np.isnan(series))
        series[:] = np.interp(np.arange(WEEKS), seen, series[seen])

    found = {}
    for used in np.unique(is_whole[:, is_whole.sum(axis=0) >= _LEAST_SEASONS].T, axis=0):
        alike = np.flatnonzero((used == is_whole.T).all(axis=1))
        limits = _apart(mem.thresholds(counts[:, used][:, :, alike].clip(0)))
        for n, thresholds in zip(alike.tolist(), limits.T, strict=True):
            earlier = {weeks.sunday(before[s]): counts[:, s, n] for s in np.flatnonzero(used)}
            so_far = weeks.values[now : row + 1, columns[n]]
            found[columns[n]] = Season(weeks.sunday(now), so_far, earlier, thresholds)
    return found


def _apart(thresholds: Float[Floats, "4 region"]) -> Float[Floats, "4 region"]:
    """Keep each threshold a Poisson sd above the one before, so that one case skips no level."""
    raised = [np.maximum(thresholds[0], _LEAST_THRESHOLD)]
    for threshold in thresholds[1:]:
        raised.append(np.maximum(threshold, raised[-1] + np.sqrt(raised[-1])))
    return np.array(raised)


@cached(most=8)
def first_week(data: Dataset, as_of: date, row: int) -> int | None:
    """Return the calendar week in which a disease's seasons begin, or None if it has none.

    It has seasons if the same 20 weeks hold most of each year's cases in the largest region. The
    years are those before the week `row` of `data.weeks(as_of)`. Winter seasons begin in week 40,
    as the RKI's do, summer seasons in week 1, and those of autumn in week 27.
    """
    if diseases.get(data.disease).single_case_matters:  # its outbreaks are no seasons
        return None
    weeks, comparable = data.weeks(as_of), usual.comparable(data, as_of)
    series = np.where(comparable, usual.largest(weeks), np.nan)
    ends = [row + 1 - usual.weeks_back(years) for years in range(2 * usual.YEARS)]
    whole = [series[end - WEEKS : end] for end in ends if end >= WEEKS]
    whole = [year for year in whole if np.isnan(year).sum() <= _MOST_MISSING][: usual.YEARS]
    years = np.nan_to_num([year for year in whole if np.nansum(year) >= _LEAST_CASES])
    if len(years) < _LEAST_SEASONS:
        return None
    shares = divide(years, years.sum(axis=1, keepdims=True))
    inside = (np.arange(WEEKS)[:, None] - np.arange(WEEKS)) % WEEKS < _PEAK_WEEKS
    held = shares @ inside
    begin = int(held.mean(axis=0).argmax())
    if np.median(held[:, begin]) < _PEAK_SHARES[0] or held[:, begin].min() < _PEAK_SHARES[1]:
        return None
    middle = (weeks.sunday(row).isocalendar().week + begin + _PEAK_WEEKS // 2) % WEEKS + 1
    return 1 if 21 <= middle <= 36 else 27 if 37 <= middle <= 47 else 40
