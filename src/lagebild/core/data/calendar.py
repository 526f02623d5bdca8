"""The calendar: days, weeks, public holidays and as-of dates."""

import re
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Literal

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Int, Ints
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import InputError

WeekEnd = Literal["sunday", "saturday"]
DAY = timedelta(days=1)
WEEK = timedelta(days=7)
EPOCH = date(1970, 1, 1)  # from which Polars counts days
HOLIDAY_LOSS = 0.07  # assumed share of a week's reports that one public holiday costs
EARLIEST, LATEST = date(1900, 1, 1), date(2300, 1, 1)


def week_ending(day: date, week_end: WeekEnd = "sunday") -> date:
    """Return the last day of the week that holds `day`; weeks end on the weekday `week_end`."""
    last_weekday = 6 if week_end == "sunday" else 5
    return day + (last_weekday - day.weekday()) % 7 * DAY


def iso_week_end(year: int, week: int) -> date:
    """Return the Sunday of week number `week` in the ISO `year`."""
    try:
        return date.fromisocalendar(year, week, 7)
    except ValueError:
        raise _no_week(year, week) from None


def us_week_end(year: int, week: int) -> date:
    """Return the Saturday of the CDC's (MMWR) `week`. Week 1 is the first with 4 days in `year`."""
    if not 1 <= week <= us_weeks_in(year):
        raise _no_week(year, week)
    return week_ending(date(year, 1, 4), "saturday") + (week - 1) * WEEK


def us_weeks_in(year: int) -> int:
    """Return the number of MMWR weeks in a `year`, 52 or 53."""
    first, following = (week_ending(date(y, 1, 4), "saturday") for y in (year, year + 1))
    return (following - first) // WEEK


def _no_week(year: int, week: int) -> InputError:
    return InputError(
        f"The year {year} has no week {week}. Correct the week or the year.",
        f"Das Jahr {year} hat keine Woche {week}. Berichtigen Sie Woche oder Jahr.",
    )


def german_day(moment: datetime) -> date:
    """Return the day in Germany at a `moment` in UTC, by the rule for summer time since 1996."""
    start, end = (
        moment.replace(
            month=month, day=week_ending(date(moment.year, month, 25)).day, hour=1, minute=0
        )
        for month in (3, 10)
    )
    return (moment + timedelta(hours=2 if start <= moment < end else 1)).date()


def dates(first: date, offsets: Ints) -> np.typing.NDArray[np.datetime64]:
    """Return the dates that lie `offsets` days after `first`."""
    return np.asarray(np.datetime64(first, "D") + offsets)


def weekdays(first: date, days: int) -> Int[Ints, " day"]:
    """Return 0 for Monday to 6 for Sunday, for `days` days from `first`."""
    return (first.weekday() + np.arange(days)) % 7


@lru_cache(maxsize=64)
def holidays(country: str | None, first: date, days: int) -> Bool[Bools, " day"]:
    """Mark the nationwide public holidays on Monday to Friday, for `days` days from `first`.

    `country` is an ISO code; None has no holidays.
    """
    marked = np.zeros(days, dtype=bool)
    if country is not None:
        for year in range(first.year, (first + days * DAY).year + 1):
            offsets = [(day - first).days for day in _holidays_of(country, year)]
            marked[[offset for offset in offsets if 0 <= offset < days]] = True
    return marked & (weekdays(first, days) < 5)


@lru_cache(maxsize=64)
def days_off(country: str | None, first: date, days: int) -> Bool[Bools, "day kind"]:
    """Mark the days from Monday to Friday on which fewer people work.

    The four kinds are public holidays, the days from Christmas Eve to New Year, the weeks before
    and after Easter, and 22 to 26 December, when fewest see a doctor. The arguments are those of
    `holidays`.
    """
    marked = np.zeros((days, 4), dtype=bool)
    marked[:, 0] = holidays(country, first, days)
    offsets = np.arange(days)
    for year in range(first.year - 1, (first + days * DAY).year + 1) if country else ():
        off = _holidays_of(country, year)
        if date(year, 12, 25) in off:
            marked[:, 1] |= abs(offsets - (date(year, 12, 28) - first).days) <= 4
            marked[:, 3] |= abs(offsets - (date(year, 12, 24) - first).days) <= 2
        if {easter(year) - 2 * DAY, easter(year) + DAY} & off:
            marked[:, 2] |= abs(offsets - (easter(year) - first).days) <= 6
    return marked & (weekdays(first, days) < 5)[:, None]


def easter(year: int) -> date:
    """Return Easter Sunday of a `year` in the Western churches, by Gauss's rule."""
    century, golden = year // 100, year % 19
    leap_days = (3 * century + 3) // 4
    moon = (19 * golden + 15 + leap_days - (8 * century + 13) // 25) % 30
    full_moon = date(year, 3, 21) + (moon - (moon + golden // 11) // 29) * DAY
    return week_ending(full_moon + DAY)


@cache
def _holidays_of(country: str, year: int) -> frozenset[date]:
    from holidays import country_holidays

    try:
        official = set(country_holidays(country, years=year))
    except NotImplementedError:
        return frozenset()
    # German practices and offices close on these two days as well.
    eves = {date(year, 12, 24), date(year, 12, 31)} if country == "DE" else set()
    return frozenset(official | eves)


def parse_day(value: date | str) -> date:
    """Read a day that a user typed, as 2021-11-22 or 22.11.2021."""
    day = value.date() if isinstance(value, datetime) else value
    for pattern in ("%Y-%m-%d", "%d.%m.%Y"):
        if isinstance(day, str):
            try:
                day = datetime.strptime(day.strip(), pattern).date()
            except ValueError:
                continue
    if isinstance(day, date) and EARLIEST <= day < LATEST:
        return day
    raise InputError(
        f"'{value}' is not a date. Write it as 2021-11-22.",
        f"'{value}' ist kein Datum. Schreiben Sie es als 2021-11-22 oder 22.11.2021.",
    )


def parse_days(value: date | str) -> list[date]:
    """Read one day, or a range FROM..TO/DAYS whose step is 1 unless given."""
    if not isinstance(value, str) or ".." not in value:
        return [parse_day(value)]
    if parts := re.fullmatch(r"([^/]+)\.\.([^/]+)(?:/(\d{1,5}))?", value):
        first, last, step = parse_day(parts[1]), parse_day(parts[2]), int(parts[3] or 1)
        if step > 0 and 0 <= (last - first).days <= limits.DAYS:
            return [first + n * DAY for n in range(0, (last - first).days + 1, step)]
    raise InputError(
        f"'{value}' is not a range of dates. Write FROM..TO/DAYS, the earlier date first, "
        "such as 2021-10-04..2021-11-22/7.",
        f"'{value}' ist kein Zeitraum. Schreiben Sie VON..BIS/TAGE, das frühere Datum zuerst, "
        "etwa 2021-10-04..2021-11-22/7.",
    )
