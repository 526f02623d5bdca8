"""Who is at school and at work on each day, by the school and public holidays of a place's state.

The contact matrices are taken to be the mean of a week of term. The dates are those of the
`holidays` library. A place whose key names no country has no calendar: all its days are alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, lru_cache

import numpy as np
import polars as pl

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bool, Bools, Float, Floats, divide
from lagebild.core.data.calendar import DAY
from lagebild.core.epi.mixing import SETTINGS
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Region, Regions

# A country's ISO code and that of a state in it, each where known.
Jurisdiction = tuple[str | None, str | None]

SCHOOL, OTHER, WORK = (SETTINGS.index(name) for name in ("school", "other", "work"))
WORK_ON_DAYS_OFF = 0.25  # assumed share of a working day's contacts at work
# Of the contacts that holidays take from school, the share that is made up for elsewhere. It is
# assumed to be what the catalogue's school closure leaves, which was set to studies.
MADE_UP = 0.45
_SCHOOL_DAY, _WORKING_DAY = 7 / 5, 7 / (5 + 2 * WORK_ON_DAYS_OFF)
_CODES = "SH HH NI HB NW HE RP BW BY SL BE BB MV SN ST TH"
_STATES = {f"{key:02}": code for key, code in enumerate(_CODES.split(), start=1)}


@dataclass(frozen=True, eq=False)
class Attendance:
    """The calendar of some places. Each method covers `days` days from the day `first`.

    Attributes:
        origin: Day 0.
        jurisdictions: Those whose holidays apply.
        shares: The share of each place's people who live in each of them.
        weekends: If false, a week's contacts are spread evenly over the days around them.
    """

    origin: date
    jurisdictions: Sequence[Jurisdiction]
    shares: Float[Floats, "place jurisdiction"]
    weekends: bool = True

    def on(self, first: int, days: int) -> Float[Floats, "day setting place"]:
        """Return the factor on each setting's contacts. Over a week of term its mean is one."""
        return self._factors(first, days)[:, :-1]

    def contacts(
        self, usual: Float[Floats, "setting place age age"], first: int, days: int
    ) -> Float[Floats, "day setting place age age"]:
        """Return each day's contacts, given the `usual` ones of a week of term."""
        factors = self._factors(first, days)[..., None, None]
        daily = factors[:, :-1] * usual
        daily[:, OTHER] += MADE_UP * factors[:, -1] * usual[SCHOOL]
        return np.asarray(daily)

    def relative_contacts(
        self, per_head: Float[Floats, " setting"], first: int, days: int
    ) -> Float[Floats, "day place"]:
        """Return each day's contacts as a share of those on the same weekday without holidays.

        `per_head` are the contacts in each setting, in a week of term.
        """
        daily = self.contacts(per_head[:, None, None, None], first, days).sum(axis=(1, 3, 4))
        more = per_head[SCHOOL] * (_SCHOOL_DAY - 1) + per_head[WORK] * (_WORKING_DAY - 1)
        has_calendar = self.shares @ [country is not None for country, _ in self.jurisdictions]
        working = calendar.weekdays(self.origin + first * DAY, days)[:, None] < 5
        return np.where(working, divide(daily, per_head.sum() + more * has_calendar, 1), 1)

    def public_holidays(self, first: int, days: int) -> Bool[Bools, "day place"]:
        """Mark the public holidays on Monday to Friday that hold in the whole of a place."""
        marked = [_holidays(*j, self.origin + first * DAY, days)[0] for j in self.jurisdictions]
        return np.asarray(np.transpose(marked) @ self.shares.T > 0.999)

    def knows_schools(self, day: int) -> bool:
        """Tell whether all places' school holidays are known for the whole year of a `day`."""
        year = (self.origin + day * DAY).year
        return all(
            any(holiday.month == 12 for holiday in _dates(*j, "school", year))
            for j in self.jurisdictions
        )

    def merged(self, people: Float[Floats, "merged place"]) -> "Attendance":
        """Return the calendar of larger places, which have so many `people` from each of these."""
        return replace(self, shares=people @ self.shares / people.sum(axis=1, keepdims=True))

    def _factors(self, first: int, days: int) -> Float[Floats, "day setting+1 place"]:
        """After the settings comes the part of the contacts at school that holidays take."""
        if not self.weekends:
            around = replace(self, weekends=True)._factors(first - 3, days + 6)
            return np.asarray(np.lib.stride_tricks.sliding_window_view(around, 7, 0).mean(-1))
        start = self.origin + first * DAY
        each = np.stack([_factors(*j, start, days) for j in self.jurisdictions], axis=-1)
        return each @ self.shares.T


def of(regions: Regions, places: Sequence[Region], origin: date) -> Attendance:
    """Return the calendar of some `places` among all `regions`, with `origin` as day 0."""
    return _weighted([_jurisdictions(regions, place) for place in places], origin)


def of_country(country: str | None, origin: date) -> Attendance:
    """Return the calendar of the `country` with an ISO code, with `origin` as day 0."""
    return _weighted([_nationwide(country)], origin)


def _weighted(places: Sequence[dict[Jurisdiction, float]], origin: date) -> Attendance:
    found = list(dict.fromkeys(j for place in places for j in place))
    people = np.array([[place.get(j, 0.0) for j in found] for place in places])
    return Attendance(origin, found, people / people.sum(axis=1, keepdims=True))


def _jurisdictions(regions: Regions, place: Region) -> dict[Jurisdiction, float]:
    country = regions.country(place)
    states = [_STATES[r.key] for r in regions.lineage(place) if r.key in _STATES]
    return {(country, states[0]): 1.0} if states and country == "DE" else _nationwide(country)


@cache
def _nationwide(country: str | None) -> dict[Jurisdiction, float]:
    if country != "DE":
        return {(country, None): 1.0}
    states = germany.districts().group_by(pl.col("location").str.head(2))
    people = states.agg(pl.sum_horizontal(germany.AGES).sum()).sort("location")
    return {(country, _STATES[key]): size for key, size in people.rows()}


@lru_cache(maxsize=4096)
def _factors(
    country: str | None, state: str | None, start: date, days: int
) -> Float[Floats, "day setting+1"]:
    factors = np.ones((days, len(SETTINGS) + 1))
    public, school = _holidays(country, state, start, days)
    factors[:, -1] = _SCHOOL_DAY * (public | school)
    if country is not None:
        working = (calendar.weekdays(start, days) < 5) & ~public
        factors[:, SCHOOL] = _SCHOOL_DAY * (working & ~school)
        factors[:, WORK] = _WORKING_DAY * np.where(working, 1, WORK_ON_DAYS_OFF)
    return factors


def _holidays(country: str | None, state: str | None, start: date, days: int) -> list[Bools]:
    """Mark the public holidays and the school holidays, on Monday to Friday."""
    span, working = [start + n * DAY for n in range(days)], calendar.weekdays(start, days) < 5
    public, school = (
        working & np.array([day in _dates(country, state, kind, day.year) for day in span])
        for kind in ("public", "school")
    )
    return [public | calendar.holidays(country, start, days), school]


@cache
def _dates(country: str | None, state: str | None, kind: str, year: int) -> frozenset[date]:
    if country is None:
        return frozenset()
    from holidays import country_holidays

    try:
        return frozenset(country_holidays(country, subdiv=state, years=year, categories=(kind,)))
    except (NotImplementedError, ValueError):  # it lacks the country, or its school holidays
        return frozenset()
