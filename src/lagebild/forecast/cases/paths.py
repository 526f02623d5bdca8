"""Sample paths of expected cases. This is where the forecast's prediction interval comes from.

The log of a region's expected weekly cases, h weeks ahead, is

    today's level + the country's growth + the change of its share
    + a country's error + a state's error + its own error.

Each error is a random walk over the weeks. Its size at each horizon is that of past errors: the
country's from `ensemble.fit`, the other two from `shares.fit`. Where the pretrained network is
used, each path is then averaged with the network's quantile of the same rank, which averages the
two distributions and keeps the paths joint. An endemic disease gets one more error where the two
disagree, at the turn of the year and out of season. `observation/weeks.py` adds calendar effects
and Poisson noise, and the interval is a pair of quantiles of those paths.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats, divide, zero_filled
from lagebild.core.runtime.cache import cached
from lagebild.forecast.cases import ensemble, history, out_of_season, shares
from lagebild.forecast.config import (
    HORIZONS,
    CasePaths,
    Ensemble,
    Growth,
    OutOfSeason,
    Pooling,
    Pretrained,
    Smoothing,
)
from lagebild.forecast.observation import calendar_effects, sampled, smoothing
from lagebild.forecast.pooling import PoolingGroup
from lagebild.forecast.pretrained import features, network
from lagebild.forecast.pretrained.growth import DF, TwoPieceT, predict
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.regression import at_horizons


@dataclass(frozen=True, eq=False)
class CaseModel:
    """One pooling group's fitted cases. Expected ones are smooth, above zero and free of calendar
    effects. A `column` is a region's place in the group."""

    group: PoolingGroup
    calendar: calendar_effects.CalendarEffects
    trend: ensemble.CountryTrend
    shares: shares.RegionalShares
    pretrained: TwoPieceT | None
    wave: out_of_season.UnusualWave
    is_endemic: bool
    unit: float = 1.0  # cases that are counted as one

    @property
    def first(self) -> date:
        """The day on which each path begins."""
        return self.group.last - (7 * CasePaths.past_weeks - 1) * calendar.DAY

    def expected(self) -> tuple[date, Float[Floats, "day region"]]:
        """Return a first day, and median daily cases from it to five weeks past the data."""
        past = np.pad(np.log(self.shares.levels), ((CasePaths.past_weeks + 2, 0), (0, 0)), "edge")
        curve = smoothing.daily_curve(np.concatenate([past, self._median(8)]))[:-7]
        return self.group.last - (len(curve) - 36) * calendar.DAY, curve

    def sample(
        self, column: int, until: date, stream: RandomStream, since: date | None = None
    ) -> Float[Floats, "day sample"]:
        """Return one region's paths of expected daily cases, from `first` to the day `until`.

        Days before `since` are spared, and left at zero.
        """
        days, region = (until - self.first).days + 1, self.group.regions[column]
        weeks = -(-days // 7) - CasePaths.past_weeks + 3  # the spline looks three weeks ahead
        sd, *scales = self._scales(weeks, int(self.group.behind[column]))[..., column, None]
        errors = sd * stream.walk(weeks, CasePaths.local_autocorrelation, "own", region.key)
        errors += _shared_errors(stream, self, region.parent or "", weeks)
        if scales:
            t = stream.as_t(errors, DF).clip(max=Pretrained.max_t)
            errors += self.pretrained_weight * (np.where(t < 0, *scales) * t - errors)
            errors *= Pretrained.sharpening
        if self.is_endemic:
            errors += _unforeseen_errors(stream, self, weeks)
        past, logs = self._past[-6:, column], np.empty((6 + weeks, stream.samples))
        bounds = np.log(Smoothing.floor / CasePaths.floor_ratio), past[-1] + CasePaths.max_rise
        logs[:6], logs[6:] = past[:, None], self._median(weeks)[:, column, None] + errors
        logs[6:].clip(*bounds, out=logs[6:])

        # Only the last weeks of the past bend towards the future, so the rest is computed once.
        paths, fixed = np.empty((days, stream.samples)), len(self._fixed_days)
        start = 0 if since is None else (since - self.first).days
        paths[:start], paths[start:fixed] = 0, self._fixed_days[start:, column, None]
        start = max(start, fixed)
        np.exp(smoothing.log_curve(logs)[7:][start - fixed : days - fixed], out=paths[start:])
        return paths

    @cached_property
    def pretrained_weight(self) -> float:
        """The network's part. It gives way where the ensemble has been far surer, and right."""
        if (learnt := self.pretrained) is None:
            return 0.0
        ratio = self._over_own_errors((learnt.below + learnt.above) / 2)
        return Pretrained.weight * min(Pretrained.max_ratio / ratio, 1) ** 2

    def _over_own_errors(self, scales: Float[Floats, "horizon region"]) -> float:
        """Return the typical ratio of the network's `scales` to the past mean absolute errors."""
        regional = self.shares.state_sd[:, None] ** 2 + self.shares.own_sd**2
        own = np.sqrt(self.trend.error[:, None] ** 2 + 2 / np.pi * regional)
        return float(np.median(scales / own))

    @property
    def weights(self) -> dict[str, Float[Floats, " horizon"]]:
        """Each member's part in the median, and the network's as `pretrained`."""
        learnt = self.pretrained_weight
        members = {name: (1 - learnt) * weight for name, weight in self.trend.weights.items()}
        return members | {"pretrained": np.full(HORIZONS, learnt)}

    @property
    def is_turn_of_year(self) -> bool:
        """Christmas lies in the forecast's weeks, or in the last ones that it starts from."""
        (first, last), day = Ensemble.turn_of_year, (self.group.last.month, self.group.last.day)
        return day >= first or day <= last

    @cached_property
    def added_sd(self) -> Float[Floats, " horizon"]:
        """Of a country's error that past errors do not show, as today is harder than most days."""
        turn, weight = Ensemble.turn_of_year_sd * self.is_turn_of_year, self.pretrained_weight
        relative = np.hypot(turn, OutOfSeason.sd * self.wave.degree)
        between = weight * (1 - weight) * np.median(self._departure, axis=1) ** 2
        return np.asarray(np.sqrt((relative * self.trend.error) ** 2 + between))

    @cached_property
    def _departure(self) -> Float[Floats, "horizon region"]:
        """The network's median minus that of the ensemble and the shares."""
        if self.pretrained is None:
            return np.zeros(self.shares.change.shape)
        growth = self.trend.growth[:, None] + self.shares.change
        return np.asarray(self.pretrained.median - self._past[-1] - growth)

    @cached_property
    def _growth(self) -> Float[Floats, "horizon region"]:
        """The median growth. Out of season, it is drawn down to where the wave's course leads."""
        departure = self.pretrained_weight * self._departure
        above = (self.trend.growth + np.median(departure, axis=1) - self.wave.growth).clip(0)
        country = self.trend.growth - OutOfSeason.weight * self.wave.degree * above
        return np.asarray(country[:, None] + self.shares.change + departure)

    @cached_property
    def _past(self) -> Float[Floats, "week region"]:
        """The log of the weekly cases that a path reaches back to, and of two weeks before."""
        weeks = np.arange(-CasePaths.past_weeks - 2, 0) + len(self.shares.levels)
        return np.asarray(np.log(self.shares.levels[weeks.clip(0)]))

    @cached_property
    def _fixed_days(self) -> Float[Floats, "day region"]:
        """The first days of the paths, up to three weeks before the data end."""
        return smoothing.daily_curve(self._past)[:-7]

    @cached(most=8)
    def _median(self, weeks: int) -> Float[Floats, "week region"]:
        """Return the log of weekly cases without errors. Past the horizons, growth is damped."""
        growth, damped = self._growth, np.cumsum(CasePaths.damping ** np.arange(1, weeks + 1))
        later = growth[-1] + (growth[-1] - growth[-2]) * damped[:, None]
        return np.asarray(self._past[-1] + np.concatenate([growth, later])[:weeks])

    @cached(most=32)
    def _scales(self, weeks: int, behind: int) -> Float[Floats, "kind week region"]:
        """Return the own sd, and any network's two scales, of regions that are `behind` by days."""
        unseen, learnt = np.arange(1.0, weeks + 1) + behind / 7, self.pretrained
        sides = () if learnt is None else (learnt.below, learnt.above)
        limited = zip(sides, Pretrained.max_scales, strict=False)
        held = [side * min(most / self._over_own_errors(side), 1) for side, most in limited]
        own = at_horizons(self.shares.own_sd, unseen, CasePaths.local_error_power)
        return np.array([own, *(at_horizons(side, unseen, CasePaths.error_power) for side in held)])


def fit(group: PoolingGroup, population: Floats, country: str | None, disease: str) -> CaseModel:
    """Fit calendar effects, the country's trend and the regions' shares, and ask the network.

    Args:
        group: The regions and their daily cases.
        population: Their inhabitants; NaN where unknown.
        country: The ISO code for the public holidays; None if there are none to go by.
        disease: Its name.
    """
    unit = sampled.unit(group)
    if unit == 1:
        return _fit(group, population, country, disease)
    in_units = replace(group, daily=group.daily / unit, earlier=group.earlier / unit)
    found = _fit(in_units, population, country, disease)
    regional = replace(found.shares, levels=found.shares.levels * unit)
    learnt = found.pretrained and replace(
        found.pretrained, median=found.pretrained.median + np.log(unit)
    )
    return replace(found, group=group, shares=regional, pretrained=learnt, unit=unit)


def _fit(group: PoolingGroup, population: Floats, country: str | None, disease: str) -> CaseModel:
    effects = calendar_effects.fit(group.daily, group.first, country)
    first = group.first - len(group.earlier) * calendar.DAY
    daily, counted = np.concatenate([group.earlier, group.daily]), zero_filled(group.daily)
    total = np.r_[_scaled_sum(group, counted.sum(axis=0) + 1), counted.sum(axis=1)]
    past = history.of(
        total,
        effects.without_holidays(total[:, None], first)[:, 0],
        calendar.holidays(country, first, len(total)),
        7 if group.weekly else 1,
        is_endemic=group.weekly or disease in Growth.endemic_daily,
    )
    trend, weekly = ensemble.fit(past, group.nowcast_sd), effects.weekly(daily, first)
    recent = np.nan_to_num(weekly[-(len(group.daily) // 7) :])
    regional = shares.fit(recent, group.state, population, trend.growth)
    learnt = None
    if past.is_endemic and (layers := network.load("growth", group.last)):
        series = features.of_regions(weekly, group.last, disease, is_adjusted=country is not None)
        learnt = predict(layers, series)
    return CaseModel(
        group, effects, trend, regional, learnt, out_of_season.fit(past), past.is_endemic
    )


def _scaled_sum(group: PoolingGroup, size: Floats) -> Float[Floats, " earlier_day"]:
    """Return the total before the group's first day, scaled up for the regions that lack then."""
    share = ~np.isnan(group.earlier) @ size / size.sum()
    return divide(np.nansum(group.earlier, axis=1), share * (share > Pooling.min_earlier_share))


@cached()
def _shared_errors(
    stream: RandomStream, cases: CaseModel, state: str, weeks: int
) -> Float[Floats, "week sample"]:
    """Return the country's error plus one state's."""
    sd = at_horizons(cases.shares.state_sd, np.arange(1.0, weeks + 1), CasePaths.local_error_power)
    own = sd[:, None] * stream.walk(weeks, CasePaths.autocorrelation, "state", state)
    return _country_errors(stream, cases, weeks) + own


@cached()
def _country_errors(
    stream: RandomStream, cases: CaseModel, weeks: int
) -> Float[Floats, "week sample"]:
    """Return the country's error, which has heavy tails but saturates."""
    horizon, key = np.arange(1.0, weeks + 1), cases.group.regions[0].key
    country = stream.t_walk(weeks, CasePaths.autocorrelation, CasePaths.df, "country", key)
    country *= at_horizons(cases.trend.error, horizon, CasePaths.error_power)[:, None]
    return ensemble.saturate(country, at_horizons(cases.trend.saturation, horizon, 0)[:, None])


@cached()
def _unforeseen_errors(
    stream: RandomStream, cases: CaseModel, weeks: int
) -> Float[Floats, "week sample"]:
    """Return the error of `CaseModel.added_sd`, which a country's regions share."""
    horizon, key = np.arange(1.0, weeks + 1), cases.group.regions[0].key
    errors = stream.walk(weeks, CasePaths.autocorrelation, "unforeseen", key)
    errors *= at_horizons(cases.added_sd, horizon, 0)[:, None]
    return ensemble.saturate(errors, at_horizons(cases.trend.saturation, horizon, 0)[:, None])
