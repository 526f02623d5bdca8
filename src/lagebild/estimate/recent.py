"""Seven-day sums of cases with the late reports added, from daily or from weekly counts."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data import counts
from lagebild.core.data.arrays import (
    Bool,
    Bools,
    Float,
    Floats,
    Int,
    Ints,
    lag,
    last_row,
    rolling_sum,
)
from lagebild.core.data.calendar import DAY, WEEK
from lagebild.core.data.dataset import Dataset
from lagebild.core.runtime.cache import cached
from lagebild.estimate import completion
from lagebild.estimate.reporting import SILENT_CASES

_LONGEST_GAP = 6  # weeks
_NOWCAST_WEEKS = 104  # more than a reporting triangle holds; earlier days would only cost time
STALE_DAYS = {1: 7, 7: 21}  # by the days in a count's period, the age from which it is old


@dataclass(frozen=True, eq=False)
class Recent:
    """Sums of the seven days that end on each row. Rows are days, or Sundays.

    Attributes:
        first: The day on which the first row ends.
        step: Days from one row to the next.
        values: The sums, with the nowcast.
        relative_sd: The nowcast's relative standard error of each.
        gap: Rows whose count is missing or implausibly zero.
        batch: Rows whose count holds a backlog.
        last: Each region's newest row with a count, or -1.
        complete: Its newest row that is complete or nowcast, or -1.
        is_weekly: Whether its newest count is that of a week.
        has_ended: Whether an incomplete last week is known to have ended before its publication.
    """

    first: date
    step: int
    values: Float[Floats, "row region"]
    relative_sd: Float[Floats, "row region"]
    gap: Bool[Bools, "row region"]
    batch: Bool[Bools, "row region"]
    last: Int[Ints, " region"]
    complete: Int[Ints, " region"]
    is_weekly: Bool[Bools, " region"]
    has_ended: bool = True

    def day(self, row: int) -> date:
        """Return the day on which a `row` ends."""
        return self.first + self.step * int(row) * DAY

    def between(self, marks: Bools, after: Ints | int, until: Ints | int) -> Bools:
        """Tell for each region whether any row `after` one and `until` another has `marks`."""
        start = max(int(np.min(after)), 0)
        rows = np.c_[start : len(marks)]
        return np.asarray((marks[start:] & (rows > after) & (rows <= until)).any(axis=0))


def at(values: Float[Floats, "row region"], row: Int[Ints, " region"]) -> Float[Floats, " region"]:
    """Return each region's value in its own `row`, or NaN where that is negative."""
    if not len(values):
        return np.full(len(row), np.nan)
    return np.where(row >= 0, values[row.clip(0), np.arange(len(row))], np.nan)


@cached(most=4)
def of(data: Dataset, as_of: date, group: tuple[str, str]) -> Recent:
    """Return the sums of an age and sex `group` as known on the day `as_of`."""
    return (_of_weeks if data.is_weekly() else _of_days)(data, as_of, group)


def _of_days(data: Dataset, as_of: date, group: tuple[str, str]) -> Recent:
    completed, repaired = completion.repaired_cases(data, as_of, group)
    known = ~np.isnan(completed.daily)
    sums = rolling_sum(repaired.values), completed.relative_sd()
    ends = last_row(known), last_row(known & completed.usable)
    is_weekly = at(data.snapshot("cases", as_of, *group).weekly * 1.0, ends[0]) > 0
    return Recent(data.first_day, 1, *sums, repaired.gap, repaired.batch, *ends, is_weekly)


def _of_weeks(data: Dataset, as_of: date, group: tuple[str, str]) -> Recent:
    weeks = data.weeks(as_of, "cases", group)
    values, usable, sd = weeks.values, ~weeks.incomplete, np.broadcast_to(0.0, weeks.values.shape)
    if completion.may_nowcast(data, "cases", as_of):
        values, usable, sd = _with_nowcast(data, as_of, group)
    known = ~np.isnan(weeks.values)
    last = last_row(known)

    start = max(int(last[last >= 0].min(initial=len(values))) - 3 * _LONGEST_GAP, 0)
    tail, gap, batch = values[start:], np.zeros(values.shape, bool), np.zeros(values.shape, bool)
    is_silent = ~(tail > 0) & (np.c_[start : len(values)] <= last)
    gap[start:] = is_silent & (np.minimum(lag(tail, 1), lag(tail, 2)) >= SILENT_CASES)
    gap[start:] |= is_silent & np.isnan(tail) & (lag(tail, 1) >= 0)
    for _ in range(_LONGEST_GAP - 1):
        gap[start + 1 :] |= gap[start:-1] & is_silent[1:]
    after_zero = gap[start:-1] & (tail[:-1] == 0)
    batch[start + 1 :] = after_zero & ~is_silent[1:]

    has_ended = any(
        source.about.published or counts.has_revisions(rows)
        for source, rows in data.sources_on("cases", as_of)
        if source.about.incomplete_days or counts.has_revisions(rows)
    )
    ends = last, last_row(known & usable)
    return Recent(weeks.first, 7, values, sd, gap, batch, *ends, last >= 0, has_ended)


def _with_nowcast(
    data: Dataset, as_of: date, group: tuple[str, str]
) -> tuple[Floats, Bools, Floats]:
    """Return the completed weeks, where they are usable, and their relative standard error."""
    weeks = data.weeks(as_of, "cases", group)
    values, usable, sd = weeks.values.copy(), ~weeks.incomplete, np.zeros(weeks.values.shape)
    start = max(len(values) - _NOWCAST_WEEKS, 0)
    completed = completion.complete(
        data.since(data.first_day + start * WEEK), "cases", as_of, group
    )
    values[start:], usable[start:] = rolling_sum(completed.daily)[6::7], completed.usable[6::7]
    sd[start:] = completed.relative_sd()[6::7]
    return values, usable, sd
