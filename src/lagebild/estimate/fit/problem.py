"""What one fit is given: a region's counts over a period, and all that is not estimated."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.core.data.calendar import DAY
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.panel import Panel
from lagebild.core.epi import attendance, mixing
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import InputError
from lagebild.estimate import series, vaccination
from lagebild.estimate.fit import periods, unknowns
from lagebild.estimate.fit.compiled import CompiledModel
from lagebild.estimate.fit.periods import LEAD, Periods
from lagebild.estimate.fit.settings import SHORTEST, FitSettings, too_short
from lagebild.estimate.fit.trajectory import PAST, STEP, AnyArray, FixedInputs

LEAST_MEAN = 1e-6
_HOLIDAY_DIP = -0.2  # logarithm, against the weeks before and after
_FEWEST_CASES, _FEWEST_DEATHS, _FEWEST_DEATH_DAYS = 200, 20, 14


@dataclass(frozen=True, eq=False)
class Observations:
    """Counts of single days or of weeks. What is missing or incomplete has no row.

    Attributes:
        counts: People.
        last: The last day that each covers, from the period's start.
        days: How many days each covers.
    """

    counts: Float[Floats, " count"]
    last: Int[Ints, " count"]
    days: Int[Ints, " count"]

    def __len__(self) -> int:
        return len(self.counts)

    def of(self, daily: AnyArray) -> AnyArray:
        """Sum `daily`, whose first axis is the period's days, over the days of each count."""
        if (self.days == 1).all():
            return daily[self.last]  # type: ignore[no-any-return]
        total, first = daily.cumsum(axis=0), self.last - self.days + 1
        return total[self.last] - total[first] + daily[first]  # type: ignore[no-any-return]

    def by_week(self) -> "Observations":
        """Sum the counts by week. Partial weeks are dropped, as they have day-of-week effects."""
        follows = self.last[1:] - self.days[1:] == self.last[:-1]
        joined = follows & (np.diff((self.last - self.last[:1]) // 7) == 0)
        ends = np.flatnonzero(np.append(~joined, True)[: len(self)])
        counts, days = (np.diff(x.cumsum()[ends], prepend=0) for x in (self.counts, self.days))
        whole = days == days.max(initial=0)
        return Observations(counts[whole], self.last[ends][whole], days[whole])


@dataclass(frozen=True, eq=False)
class FitProblem:
    """One region's observations, with the model's fixed inputs and the prior.

    Attributes:
        deaths: Empty if there are too few.
        at: Where each parameter stands in the vector of unknowns.
        is_weekly: Whether the cases are weekly sums.
        doses_from: The region whose share of first doses is used.
    """

    region: Region
    settings: FitSettings
    profile: Profile
    periods: Periods
    given: FixedInputs
    cases: Observations
    deaths: Observations
    at: unknowns.Layout
    prior: unknowns.NormalPrior
    is_weekly: bool
    doses_from: Region | None

    def model(self) -> CompiledModel:
        """Return the model with this problem's fixed inputs."""
        return CompiledModel(self.given, len(self.prior.centre))

    def summed(self, daily: AnyArray) -> list[AnyArray]:
        """Sum the model's `daily` cases and deaths, or derivatives, over each count's days."""
        return [self.cases.of(daily[0]), self.deaths.of(daily[1])]

    @cached_property
    def reported(self) -> Float[Floats, " count"]:
        """The counts of cases, followed by those of deaths."""
        return np.append(self.cases.counts, self.deaths.counts)

    @cached_property
    def counts(self) -> Float[Floats, " count"]:
        """The same, with negative counts (downward corrections) set to zero."""
        return self.reported.clip(0)

    @cached_property
    def series(self) -> Int[Ints, " count"]:
        """For each count, 0 if it is of cases and 1 if of deaths."""
        return np.repeat([0, 1], [len(self.cases), len(self.deaths)])

    @property
    def reads_rhythm(self) -> bool:
        """Whether the weekly pattern comes from contacts, and so identifies the times."""
        return self.settings.rhythm != "reporting" and not self.is_weekly


def of(
    data: Dataset, region: Region, settings: FitSettings, profile: Profile, *, weekly: bool = False
) -> FitProblem:
    """Gather a region's problem, or raise an `InputError` if its counts do not suffice.

    Args:
        data: The dataset.
        region: The one to fit.
        settings: The period and the user's other choices.
        profile: Gives the vaccine's efficacy, the waning, and values that must be assumed.
        weekly: Fit the weekly sums of daily cases.
    """
    start, end, as_of = settings.start, settings.end, settings.as_of
    reported = data.snapshot("cases", as_of)
    if weekly:
        reported = series.by_week(data, "cases", as_of, (ALL, ALL)).before(as_of)
    people = float(data.population(start)[region.index])
    cases = _series(reported, region, start, start, end)
    _check(region, people, cases)
    is_weekly = bool(cases.days.max() > 1)

    died = data.snapshot("deaths", as_of)
    by_report = bool(died.by_report_date[region.index])
    # Cases go on dying for weeks after their report.
    waiting = round(profile.death_day) * DAY * by_report
    deaths = _series(died, region, start, settings.deaths_from, min(end, as_of - waiting))
    if deaths.counts.sum() < _FEWEST_DEATHS or deaths.days.sum() < _FEWEST_DEATH_DAYS:
        deaths = Observations(deaths.counts[:0], deaths.last[:0], deaths.days[:0])

    when = periods.of(
        attendance.of(data.regions, [region], start)
        if data.regions.country(region)
        else attendance.of_country(_likely_country(cases, settings), start),
        mixing.per_head(),
        settings.days,
        weekends=settings.rhythm != "reporting" and not is_weekly,
        detection_weekday=None if is_weekly else settings.detection_weekday,
    )
    waning, efficacy = 1 / profile.immunity_days, profile.efficacy or 0.0
    doses_from, doses = (
        vaccination.first_doses(data, region, end, as_of) if efficacy else (None, np.zeros(1))
    )
    time = np.arange(-PAST, LEAD + settings.days + STEP, STEP) + reported.row(when.origin)
    protecting = np.interp(np.arange(time[0] + PAST + 1), *_curve(doses, profile.protection_day))
    protected = efficacy * _waned(np.diff(protecting, prepend=0), waning)
    given = FixedInputs(
        people=people,
        first_doses=np.interp(time, *_curve(doses)) if doses_from else 0 * time,
        protected=np.full(round(PAST / STEP) + 1, protected),
        efficacy=efficacy,
        protection_day=profile.protection_day,
        waning=waning,
        contact=when.contact,
        holiday_factor=when.holiday_factor(when.contact),
        detection=when.detection,
        paired=when.detection[np.unique(when.contact, return_index=True)[1]],
        weekday=calendar.weekdays(start, settings.days),
        deaths_by_report_date=by_report,
    )
    rates = when.contact.max() + 1
    at = unknowns.layout(unknowns.FIXED + when.detection.max() + 1 + rates, rates)
    earlier = np.nan_to_num(reported.values[: max(reported.row(start) - 7, 0), region.index])
    usual_detection = (profile.detection_low + profile.detection_high) / 2
    first = cases.last < cases.last[0] + 7
    level = max(cases.counts[first].sum(), 1) / cases.days[first].sum()
    prior = unknowns.prior(at, level, _waned(earlier, waning) / usual_detection / people)
    return FitProblem(
        region, settings, profile, when, given, cases, deaths, at, prior, is_weekly, doses_from
    )


def _series(panel: Panel, region: Region, start: date, first: date, last: date) -> Observations:
    rows = np.arange(max(panel.row(first), 0), min(panel.row(last) + 1, len(panel.values)))
    rows = rows[~np.isnan(panel.values[rows, region.index]) & ~panel.incomplete[rows, region.index]]
    days = 1 + 6 * panel.weekly[rows, region.index]
    rows, days = (part[rows - days + 1 >= panel.row(first)] for part in (rows, days))
    return Observations(panel.values[rows, region.index], rows - panel.row(start), days)


def _likely_country(cases: Observations, settings: FitSettings) -> str | None:
    """Take a region that no key places to be German if its reports dip after German holidays."""
    logs = np.full(settings.days + 16, np.nan)
    logs[cases.last + 7] = np.where(cases.days == 1, np.log(cases.counts.clip(1)), np.nan)
    dips = logs[7:-7] - (logs[:-14] + logs[14:]) / 2
    holidays = np.flatnonzero(calendar.holidays("DE", settings.start, settings.days))
    after = [dips[holidays + lag] for lag in range(3)]
    deepest = min((np.nanmean(dip) for dip in after if not np.isnan(dip).all()), default=0)
    return "DE" if deepest < _HOLIDAY_DIP else None


def _check(region: Region, people: float, cases: Observations) -> None:
    days, total = int(cases.days.sum()), int(cases.counts.sum())
    if np.isnan(people):
        raise InputError(
            "The fit needs the number of inhabitants. Add a column 'population'.",
            "Die Anpassung braucht die Einwohnerzahl. Ergänzen Sie eine Spalte 'Einwohner'.",
        ).at(region.name)
    if days < SHORTEST:
        raise too_short(days).at(region.name)
    if total < _FEWEST_CASES:
        raise InputError(
            f"Rates cannot be estimated from {total} cases; at least {_FEWEST_CASES} are needed. "
            "Choose a larger region or a period with a wave.",
            f"Aus {total} Fällen lassen sich keine Raten schätzen; nötig sind {_FEWEST_CASES}. "
            "Wählen Sie eine größere Region oder einen Zeitraum mit einer Welle.",
        ).at(region.name)


def _curve(totals: Floats, delay: float = 0.0) -> tuple[Floats, Floats]:
    """Return the times and values of totals that hold at the end of each day."""
    return np.arange(len(totals) + 1) + delay, np.append(0, totals)


def _waned(new: Floats, rate: float) -> float:
    return float(new @ np.exp(-rate * np.arange(len(new))[::-1]))
