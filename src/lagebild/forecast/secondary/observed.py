"""Sample paths of the deaths, admissions and patients that are counted, given paths of cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol, TypeAlias

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.forecast import randomness
from lagebild.forecast.cases.ensemble import saturate
from lagebild.forecast.config import SecondaryPaths as Config
from lagebild.forecast.observation.weeks import Portion, Weeks, reports
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.regression import at_horizons
from lagebild.forecast.secondary.ratio import RatioModel
from lagebild.model import care

Loads: TypeAlias = Float[
    Floats, "variant region week sample"
]  # the baseline's, then the scenarios'


class SecondaryOutcome(Protocol):
    """How a target follows from the cases, in the regions for which that is alike."""

    @property
    def per_infection(self) -> bool:
        """Its load is of infections, not of reported cases."""

    def window(self, weeks: Weeks, first: date) -> Float[Floats, "week day"]:
        """Return the matrix that turns daily paths from the day `first` into weekly loads."""

    def counts(self, weeks: Weeks, regions: Sequence[Region], loads: Loads) -> Loads:
        """Return the counts in some `regions`, given their `loads`."""


@dataclass(frozen=True, eq=False)
class FittedRatio:
    """What the outcomes with a fitted ratio share.

    `source` gives the column of the fitted group that a region draws on, and its portion of that.
    """

    fitted: RatioModel
    source: Callable[[Region], tuple[int, Portion]]
    stream: RandomStream
    per_infection = False

    def window(self, weeks: Weeks, first: date) -> Float[Floats, "week day"]:
        return weeks.convolution(self.fitted.weights, first, is_occupancy=bool(self.fitted.stay))

    def sources(self, regions: Sequence[Region]) -> tuple[list[int], list[Portion]]:
        """Return the `regions`' columns and portions."""
        found = list(map(self.source, regions))
        return [column for column, _ in found], [portion for _, portion in found]

    def ratio(
        self, weeks: Weeks, regions: Sequence[Region], load: Float[Floats, "region week sample"]
    ) -> Float[Floats, "region week sample"]:
        """Return each path's ratio: today's, with its drift and the errors of three levels.

        Args:
            weeks: Which weeks.
            regions: Where.
            load: Their loads on the baseline. Surges lower the ratio.
        """
        fitted, stream, (columns, portions) = self.fitted, self.stream, self.sources(regions)
        counted, horizon = [fitted.group.regions[n] for n in columns], _horizon(fitted, weeks)
        own_sd = at_horizons(fitted.own_sd, horizon, 0).T[columns, :, None]
        about = weeks.count, 0, Config.local_df, fitted.target, "own"
        change = np.array([stream.t_walk(*about, region.key) for region in counted])
        change = own_sd * Config.local_scale * change - own_sd**2 / 2
        for n, region in enumerate(counted):
            change[n] += _shared_change(stream, fitted, region.parent or "", weeks)
        today = fitted.load[columns] * [portion.share for portion in portions]
        surge = np.log(load / today[:, None, None]).clip(-Config.max_surge, Config.max_surge)
        change += at_horizons(fitted.country.elasticity, horizon, 0)[:, None] * surge
        return np.asarray(fitted.ratio[columns, None, None] * np.exp(change))


class Events(FittedRatio):
    """Deaths or admissions: Poisson counts around ratio times load, with calendar effects."""

    def counts(self, weeks: Weeks, regions: Sequence[Region], loads: Loads) -> Loads:
        fitted, (columns, portions) = self.fitted, self.sources(regions)
        assert fitted.calendar is not None
        week = reports(fitted.calendar, fitted.group, weeks)
        ratio = self.ratio(weeks, regions, loads[0]) * week.weights[columns].mean(2, keepdims=True)
        return week.counts(ratio * loads, columns, self.stream, fitted.target, portions)


class Occupancy(FittedRatio):
    """Patients: a binomial share of today's is still there, and new ones are Poisson."""

    def counts(self, weeks: Weeks, regions: Sequence[Region], loads: Loads) -> Loads:
        fitted, stream, (columns, portions) = self.fitted, self.stream, self.sources(regions)
        counted, keys = np.nan_to_num(fitted.group.daily[-1, columns]), [p.key for p in portions]
        today = np.array([part.of(n) for part, n in zip(portions, counted, strict=True)], float)
        implied = (fitted.ratio * fitted.load)[columns] * [part.share for part in portions]
        today, implied = today[:, None, None], implied[:, None, None]
        staying = care.still_there(weeks.days_after(fitted.group.last), fitted.stay)[:, None]
        expected = self.ratio(weeks, regions, loads[0]) * loads
        leaving = np.array([stream.normal(1, "leaving", key) for key in keys])
        coming = np.array([occupancy_noise(stream, weeks, fitted.stay, key) for key in keys])
        chance = np.minimum(staying, expected / implied)
        new = randomness.poisson((expected - chance * implied).clip(0), coming)
        return randomness.binomial(today, chance, leaving) + new


def occupancy_noise(stream: RandomStream, weeks: Weeks, stay: float, key: str) -> Floats:
    """Return an AR(1) series of standard normals for a region's `key`, by week and sample.

    Its weekly autocorrelation is the share of patients who remain, at a mean `stay` in days.
    """
    normal, kept = stream.normal(weeks.count, "coming", key), np.exp(-7 / stay)
    for week in range(1, weeks.count):
        normal[week] = kept * normal[week - 1] + np.sqrt(1 - kept**2) * normal[week]
    return normal


def _horizon(fitted: RatioModel, weeks: Weeks) -> Float[Floats, " week"]:
    """Return how many weeks ahead of its last count each week's errors are."""
    ahead = weeks.days_after(fitted.group.last) / 7
    return np.asarray(np.maximum(ahead, Config.min_occupancy_horizon if fitted.stay else 1))


@cached()
def _shared_change(
    stream: RandomStream, fitted: RatioModel, state: str, weeks: Weeks
) -> Float[Floats, "week sample"]:
    """Return the change of the log ratio that a state's regions share."""
    sd = at_horizons(fitted.state_sd, _horizon(fitted, weeks), 0)[:, None]
    own = stream.walk(weeks.count, Config.autocorrelation, fitted.target, "state", state)
    return _country_change(stream, fitted, weeks) + sd * own - sd**2 / 2


@cached()
def _country_change(
    stream: RandomStream, fitted: RatioModel, weeks: Weeks
) -> Float[Floats, "week sample"]:
    """Return the drift of the country's log ratio, with its error."""
    horizon, key = _horizon(fitted, weeks), fitted.group.regions[0].key
    ahead = (weeks.days_after(fitted.group.last) / 7).clip(0) if fitted.stay else horizon
    errors = stream.t_walk(weeks.count, Config.autocorrelation, Config.df, fitted.target, key)
    errors *= at_horizons(fitted.country.error, horizon, Config.error_power)[:, None]
    drift = at_horizons(fitted.country.change, ahead, 0)[:, None]
    return drift + saturate(errors, Config.saturation)
