"""Infections from deaths and an assumed infection fatality ratio (IFR).

Deaths are set against the cases that they stem from, as in the delay-adjusted case fatality ratio
of Nishiura et al. (2009), doi:10.1371/journal.pone.0006852, but with a fixed delay.
"""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.special import gammaincinv

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.data.calendar import DAY
from lagebild.core.data.counts import ALL, UNKNOWN
from lagebild.core.epi import mixing
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo import germany
from lagebild.estimate.dark_figure.figure import Figure, Scope

# In 2020, 0.37 to 1.3 % were published around 0.6 %. A measured IFR gets that relative range.
_RANGE = np.array([1, 1.3 / 0.6, 0.37 / 0.6])
_FEWEST_DEATHS = 5
_FEWEST_CASES = 100  # with an age, for their ages to be a region's own
_MOSTLY, _LITTLE = 0.8, 0.2


@dataclass(frozen=True, eq=False)
class Cohort:
    """The period's cases whose outcome is known, by their day of report, and their deaths."""

    cases: Float[Floats, "day region"]
    deaths: Float[Floats, "day region"]
    share: Float[Floats, " region"]  # of the cases that are old enough, for which deaths are known

    @property
    def case_fatality(self) -> Float[Floats, " region"]:
        """Deaths for each case."""
        return divide(self.deaths.sum(axis=0), self.cases.sum(axis=0))


def cohort(scope: Scope) -> Cohort:
    """Pair each day's cases in a `scope` with the deaths one delay from report to death later.

    Deaths that are dated by their case's report have no lag, but take as long to be known.
    """
    profile = scope.profile(scope.end)
    wait = max(round(profile.death_day - profile.report_day), 0) if profile else 0
    cases, deaths = scope.daily("cases"), scope.daily("deaths")
    panel = scope.data.snapshot("deaths", scope.as_of, scope.age_group, scope.sex)
    lag = np.where(panel.by_report_date[[region.index for region in scope.regions]], 0, wait)
    days = np.arange(scope.row(scope.start), min(scope.row(scope.end) + 1, len(cases) - wait))
    cases, deaths = cases[days], np.take_along_axis(deaths, days[:, None] + lag, axis=0)
    observed = ~np.isnan(cases + deaths)
    counted = np.where(observed, cases, 0)
    share = divide(counted.sum(axis=0), np.nansum(cases, axis=0))
    return Cohort(counted, np.where(observed, deaths, 0), share)


def figure(scope: Scope, settled: Cohort) -> Figure:
    """Estimate the infections in a `scope`: its cases times deaths / (IFR · cases) of `settled`.

    The interval joins the deaths' exact Poisson limits and the IFR's range on the log scale. Where
    even its upper end is below the reported cases, the IFR cannot be right, and there is no figure.
    """
    if not (profile := scope.profile(scope.end)) or not profile.fatality:
        return Figure.none(scope, "no_profile")
    first, size = max(scope.start, scope.data.first_day), len(scope.regions)
    infections, derived = np.zeros((3, size)), np.zeros(size)
    eras = [scope.profile(first + n * DAY) or profile for n in range(len(settled.deaths))]
    for era, of_era in groupby(range(len(eras)), eras.__getitem__):
        rows = list(of_era)
        part = replace(scope, start=first + rows[0] * DAY, end=first + rows[-1] * DAY)
        found = divide(settled.deaths[rows].sum(axis=0), _fatality(part, era)).clip(0)
        infections += found / _range(era)[:, None]
        derived += found * (not era.independent_fatality)
    per_case = divide(infections[0], settled.cases.sum(axis=0))

    dead = settled.deaths.sum(axis=0).clip(1)
    poisson = np.array([dead, gammaincinv(dead, 0.025), gammaincinv(dead + 1, 0.975)]) / dead
    by_fatality = divide(infections, infections[0], 1)
    log_error = np.hypot(np.log(poisson), np.log(by_fatality)) * np.c_[[0, -1, 1]]
    no_deaths = np.isnan(scope.daily("deaths")).all(axis=0)
    too_short = (settled.cases.sum(axis=0) <= 0) & ~no_deaths
    few = (dead < _FEWEST_DEATHS) & ~no_deaths & ~too_short
    factor = np.where(few, np.nan, per_case * np.exp(log_error))
    shown = ~np.isnan(factor[0])
    marks = {
        "no_deaths": no_deaths,
        "too_short": too_short,
        "few_deaths": few,
        "deaths_in_part": shown & (settled.share < _MOSTLY),
        "no_ages": np.isnan(_fatality(scope, profile)),
        "fatality_assumed": shown,
        "fatality_derived": shown & (derived > _LITTLE * infections[0]),
        "below_reported": factor[0] < 1,
        "vaccinated": scope.vaccinated() & shown,
        "sexes_alike": shown & (scope.sex != ALL),
    }
    return Figure(np.where(factor[2] < 1, np.nan, factor * scope.reported()), marks)


def _range(profile: Profile) -> Float[Floats, " 3"]:
    """Return 1, and the highest and lowest plausible IFR relative to the profile's."""
    if profile.independent_fatality or not profile.detection_estimate:
        return _RANGE
    ends = [profile.detection_estimate, profile.detection_high, profile.detection_low]
    return np.asarray(np.divide(ends, profile.detection_estimate))


def _fatality(scope: Scope, profile: Profile) -> Float[Floats, " region"]:
    """Weight the profile's IFR by age with the ages of each region's infected.

    Those follow from its cases, if they have ages, or else from its inhabitants and the disease's
    age pattern. A profile without such a pattern takes all ages to be infected alike.
    """
    cases = mixing.group_shares(scope.data, scope.end, germany.AGES)
    cases = cases[[region.index for region in scope.regions]]
    if profile.incidence:
        cases = cases * profile.incidence.cases
    if scope.age_group != ALL:
        cases = cases * mixing.overlap(germany.AGES, [scope.age_group])[:, 0]
        cases = cases * (scope.age_group != UNKNOWN)
    elif profile.incidence:
        cases = _counted_by_age(scope, cases)
    infected = cases / profile.detection_by_age()
    return divide(infected @ profile.fatality_by_age(), infected.sum(axis=1))


def _counted_by_age(
    scope: Scope, usual: Float[Floats, "region age"]
) -> Float[Floats, "region age"]:
    """Return the cases in the RKI's age groups, or the `usual` pattern without such counts."""
    groups = [group for group in scope.data.groups("age_group", "cases") if group != UNKNOWN]
    if len(groups) < 2:
        return usual
    counted = np.column_stack([replace(scope, age_group=group).reported() for group in groups])
    inside = usual[:, :, None] * mixing.overlap(germany.AGES, groups)
    split = divide(inside, inside.sum(axis=1, keepdims=True), 0)
    covered = ~np.isnan(counted) @ mixing.overlap(germany.AGES, groups).T  # by how many groups
    found = divide(np.einsum("rag,rg->ra", split, np.nan_to_num(counted)), covered)
    return np.where(found.sum(axis=1, keepdims=True) >= _FEWEST_CASES, found, usual)
