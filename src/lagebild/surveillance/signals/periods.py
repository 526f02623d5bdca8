"""Cases by runs of seven days, as known on one day.

Weekly counts keep their weeks. Daily ones are summed back from their last day, so they are judged
anew each day, and every sum has each day of the week once.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lagebild.core.data import aggregation
from lagebild.core.data.arrays import Bool, Bools, Float, Floats, last_row
from lagebild.core.data.calendar import DAY, WEEK
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.panel import Panel
from lagebild.core.geo.regions import Regions
from lagebild.core.runtime.cache import cached
from lagebild.surveillance.signals.config import YEAR, OwnHistory, Reporting

_MOST_WEEKS = round((OwnHistory.years + 1) * YEAR)


@dataclass(frozen=True, eq=False)
class SevenDays:
    """The counts of all regions, for the judging of those whose counts end on one day.

    Attributes:
        last: The last day of the last week.
        counts: Whole numbers, NaN where missing.
        ending: The regions whose newest count is of that day.
        incomplete: Those for which more reports of the last week are to come.
        is_weekly: Whether the counts came as sums of these weeks.
        is_stale: Whether the day is too long ago to say anything about today.
        zeros_assumed: Whether weeks without a count were taken as weeks without a case.
    """

    last: date
    counts: Float[Floats, "week region"]
    ending: Bool[Bools, " region"]
    incomplete: Bool[Bools, " region"]
    is_weekly: bool
    is_stale: bool
    zeros_assumed: bool


def by_last_day(data: Dataset, as_of: date) -> list[SevenDays]:
    """Return the weeks for each day on which a region's cases end, as known on `as_of`."""
    rows = data.weeks(as_of) if data.is_weekly() else data.snapshot("cases", as_of)
    is_mixed = isinstance(rows, Panel) and rows.weekly.any()
    if zeros_assumed := not is_mixed and _omits_zeros(rows.values):
        rows = replace(rows, values=_with_zeros(rows.values, data.regions))
    known = ~np.isnan(rows.values)
    if not known.any():
        return []
    ends = last_row(known)
    found = []
    for end in np.unique(ends[ends >= 0]).tolist():
        ending = ends == end
        if isinstance(rows, Panel):
            last, is_weekly = rows.first + end * DAY, bool(rows.weekly[end, ending].any())
        else:
            last, is_weekly = rows.sunday(end), True
        is_stale = (as_of - last).days > Reporting.max_age[is_weekly]
        most = 1 if is_stale else _MOST_WEEKS
        sums = _sums(rows, end, most) if isinstance(rows, Panel) else rows.values[: end + 1][-most:]
        has_count = ~np.isnan(sums).all(axis=1)
        counts = sums[has_count.argmax() if has_count.any() else -1 :].clip(0).round()
        marks = is_weekly, is_stale, zeros_assumed
        found.append(SevenDays(last, counts, ending, rows.incomplete[end], *marks))
    return found


@cached(most=2)
def as_known_before(
    data: Dataset, as_of: date, newest: SevenDays, weeks: int
) -> Float[Floats, "week region"] | None:
    """Return the last `weeks` up to the `newest`, as known seven days before `as_of`.

    Daily counts give None.
    """
    if not newest.is_weekly:
        return None
    found, day = np.full((weeks, len(data.regions)), np.nan), as_of - WEEK
    earlier = data.weeks(day) if data.is_weekly() else data.snapshot("cases", day)
    for back in range(1, weeks):
        if 0 <= (row := earlier.row(newest.last - back * WEEK)) < len(earlier.values):
            sums = _sums(earlier, row, 1)[0] if isinstance(earlier, Panel) else earlier.values[row]
            found[-1 - back] = sums.clip(0).round()
    return found


def _sums(days: Panel, end: int, most: int) -> Float[Floats, "week region"]:
    """Sum at `most` so many runs of seven days up to row `end`."""
    weeks = min((end + 1) // 7, most)
    if not weeks:
        return np.full((1, days.values.shape[1]), np.nan)
    used = slice(end + 1 - 7 * weeks, end + 1)
    values, weekly = (array[used].reshape(weeks, 7, -1) for array in (days.values, days.weekly))
    if (weekly & ~np.isnan(values))[:, :6].any():  # weekly counts that end on another day
        return np.asarray(days.daily()[used].reshape(weeks, 7, -1).sum(axis=1))
    return np.where(weekly[:, 6], values[:, 6], values.sum(axis=1))


def _omits_zeros(values: Float[Floats, "row region"]) -> bool:
    """Tell a table that lists only what has cases: it never says 0, often 1, and has many holes."""
    if (values == 0).any() or (values == 1).sum() < Reporting.least_weeks:
        return False
    known = ~np.isnan(values)
    inside = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
    return bool((inside & ~known).sum() > Reporting.absent_share * inside.sum())


def _with_zeros(values: Float[Floats, "row region"], regions: Regions) -> Floats:
    """Fill the holes of each place that has had a case, from the first count to the last."""
    filled, known = values.copy(), ~np.isnan(values)
    first, last = np.flatnonzero(known.any(axis=1))[[0, -1]]
    listed, span = np.asarray(known.any(axis=0)), slice(first, last + 1)
    has_parts = [listed[[child.index for child in regions.children(r)]].any() for r in regions]
    filled[span][~known[span] & listed & ~np.array(has_parts)] = 0
    aggregation.add_totals(filled[span], regions, "cases", {})
    return filled
