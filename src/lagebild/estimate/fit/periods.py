"""Which of the fitted rates holds on which day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Int, Ints
from lagebild.core.data.calendar import DAY
from lagebild.core.epi.attendance import Attendance

LEAD = 14  # days that the model runs before the first report, whose infections lie in them
UNSEEN = 14  # days at the end whose rates no report shows yet
_LONG_WEEKEND = 3  # days


@dataclass(frozen=True, eq=False)
class Periods:
    """The piecewise constant rates' periods.

    Attributes:
        origin: The first day, `LEAD` days before the first report.
        contact: The index of each day's contact rate.
        detection: The index of each day's ascertainment.
        day_off: Whether a day has a weekend's contact rate.
        level: Each day's contacts, relative to those without school and public holidays.
    """

    origin: date
    contact: Int[Ints, " day"]
    detection: Int[Ints, " day"]
    day_off: Bool[Bools, " day"]
    level: Float[Floats, " day"]

    def holiday_factor(self, contact: Int[Ints, " day"]) -> Float[Floats, " day"]:
        """Return the factor on each day's contact rate, were the rates' indices `contact`.

        A rate is the mean over its own days that reports show. On any other day, it is as much
        lower or higher as holidays begin or end.
        """
        rows = np.arange(len(self.level))
        shown = np.where((rows >= LEAD // 2) & (rows < len(rows) - UNSEEN), 1, 1e-9)
        mean = np.bincount(self.contact, shown * self.level) / np.bincount(self.contact, shown)
        return np.asarray(self.level / mean[contact])

    def row(self, day: date) -> int:
        """Return the days from `origin` to `day`."""
        return (day - self.origin).days

    def first_days(self, index: Ints) -> list[date]:
        """Return the day from which each rate holds; `index` is `contact` or `detection`."""
        return [self.origin + int(row) * DAY for row in np.unique(index, return_index=True)[1]]


def of(
    attendance: Attendance,
    contacts: Float[Floats, " setting"],
    days: int,
    *,
    weekends: bool,
    detection_weekday: int | None,
) -> Periods:
    """Divide a fit's days into periods of constant contact rate and ascertainment.

    Args:
        attendance: The region's holidays, from the first day of report.
        contacts: Its contacts per head in each setting.
        days: The number of days of report.
        weekends: Give each week two contact rates, for working days and days off, instead of one.
        detection_weekday: On which ascertainment changes, 0 being Monday. It also changes around
            long weekends. With None it is constant.
    """
    origin, rows = attendance.origin - LEAD * DAY, np.arange(LEAD + days)
    weekday = calendar.weekdays(origin, len(rows))
    day_off = _days_off(weekday, attendance.public_holidays(-LEAD, len(rows))[:, 0])
    seen = rows < len(rows) - UNSEEN

    kind = day_off & weekends
    changes = np.diff(kind, prepend=kind[0]) if weekends else weekday == 0
    contact = _numbered(changes, kind, rows >= LEAD // 2, seen)

    run = np.cumsum(np.diff(day_off, prepend=False))
    long = day_off & (np.bincount(run)[run] >= _LONG_WEEKEND) & (detection_weekday is not None)
    long &= np.isin(run, run[seen]) & ~np.isin(run, run[:LEAD])
    changes = (weekday == detection_weekday) & ~long & (rows >= LEAD) & seen
    usual = np.cumsum(changes)
    # A long weekend interrupts its week's rate. Number all in the order of their first days.
    label = np.where(long, -run, usual)
    _, first, inverse = np.unique(label, return_index=True, return_inverse=True)
    level = np.where(kind, 1, attendance.relative_contacts(contacts, -LEAD, len(rows))[:, 0])
    return Periods(origin, contact, first.argsort().argsort()[inverse], kind, level)


def _days_off(weekday: Ints, holiday: Bools) -> Bools:
    """Mark weekends, and the holidays that adjoin them."""
    off = weekday >= 5
    for _ in range(4):
        beside = np.append(off[1:], False) | np.append(False, off[:-1])
        off = off | (holiday & beside)
    return off


def _numbered(changes: Bools, kind: Bools, begun: Bools, seen: Bools) -> Ints:
    """Number the runs of days. Those that no report shows take the nearest one of their kind."""
    run = np.cumsum(changes)
    own = np.isin(run, np.intersect1d(run[begun], run[seen]))
    for alike in (kind, ~kind):
        if (observed := run[own & alike]).size:
            run[alike] = run[alike].clip(observed.min(), observed.max())
    return np.unique(run, return_inverse=True)[1]
