"""Past four weeks: each path loses its growth, follows the season, and returns to its usual level.

With x the log of a region's expected cases and u its usual level, a week's growth is

    g' = Δu' + φ (g − Δu) − k (x − u) − b min(exp(x) / record, h) + shocks,

a second-order autoregression around u with a brake near the height of earlier waves. The shocks
are those of the country, the state and the region. `config.Projection` has the constants.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import scipy  # loads its modules on first use, which spares the other commands

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.calendar import DAY
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.forecast.cases.paths import CaseModel
from lagebild.forecast.config import Projection, Smoothing, UsualSeason
from lagebild.forecast.run import Run
from lagebild.forecast.trajectory import FORECAST_DAYS, Trajectory

_YEAR = 365.25 / 7  # weeks


def continued(run: Run, region: Region, paths: Trajectory, days: int) -> Trajectory:
    """Return the `paths` of a bottom-level `region` up to `days` days after the as-of day."""
    if days <= FORECAST_DAYS:
        return paths
    (cases, column), data, stream = run.model.cases(region), run.model.data, run.stream
    weeks, known = -(-(days - FORECAST_DAYS) // 7), paths.cases[: paths.today + FORECAST_DAYS]
    # Seasons elsewhere may be otherwise, and are learnt from the counts alone.
    is_northern = data.regions.country(region) in ("DE", None)
    season = Projection.seasons.get(data.disease, Projection.other)
    season = season if is_northern else season._replace(amplitude=0.0)
    usual = _usual(cases, season, cases.first + (len(known) - 1) * DAY, weeks)
    levels = cases.shares.levels[-round(_YEAR) :]
    share = levels[:, column].sum() / levels.sum() / 7
    level, record = usual.level + np.log(share), usual.record * share

    keys = cases.group.regions[0].key, region.parent or "", region.key
    shocks = sum(
        sd * stream.normal(weeks, "projection", scope, key)
        for (scope, sd), key in zip(Projection.shock_sd.items(), keys, strict=True)
    )
    knots = [np.log(known[-1])]
    unusual = np.log(known[-1] / known[-8]) - (level[1] - level[0])
    for week, shock in enumerate(np.asarray(shocks), start=1):
        height = np.minimum(np.exp(knots[-1]) / record, Projection.max_height)
        unusual = Projection.damping * unusual - season.reversion * (knots[-1] - level[week])
        unusual += shock - Projection.brake * height
        knot = knots[-1] + level[week + 1] - level[week] + unusual
        knots.append(np.maximum(knot, np.log(Smoothing.floor / Projection.floor_ratio / 7)))
    daily = knots[0] + np.cumsum(np.diff(knots, axis=0).repeat(7, axis=0) / 7, axis=0)
    assert run.model.profile is not None
    return paths.extended(np.exp(daily[: days - FORECAST_DAYS]), run.model.profile)


@dataclass(frozen=True, eq=False)
class _UsualCases:
    """A pooling group's weekly cases: the log of their usual `level`, and their faded `record`."""

    level: Float[Floats, " week"]
    record: float


@cached()
def _usual(cases: CaseModel, season: UsualSeason, start: date, weeks: int) -> _UsualCases:
    """Return the usual level from a week before the day `start` to so many `weeks` after it.

    It is the recent level, moved on by the season. The season is the disease's own, and the more
    that of the counts the more years they cover.
    """
    logs = np.log1p(cases.shares.levels.sum(axis=1))
    middle = cases.group.last - 3 * DAY  # of the last week, from which time is counted
    past = np.arange(1.0 - len(logs), 1)
    recent = past[-round(_YEAR) :]
    times = np.r_[recent, (start - middle).days / 7 + np.arange(-1, weeks + 1)]
    since_peak = (middle.timetuple().tm_yday - season.peak_day) / 7 + times
    shape = season.amplitude * np.cos(2 * np.pi * since_peak / _YEAR)

    years_back = (times[:, None] - past) / _YEAR
    apart = (years_back - years_back.round()) * _YEAR / Projection.season_width
    weights = np.exp(-(apart**2) / 2) * (years_back > 0.5) * Projection.year_discount**years_back
    departures = logs - scipy.ndimage.uniform_filter1d(logs, round(_YEAR))
    years = max(len(logs) / _YEAR - 1, 0)
    own = weights @ departures / (weights.sum(axis=1) + 1e-9)
    shape += years / (years + season.prior_years) * (own - shape)

    without_season = logs[-len(recent) :] - shape[: len(recent)]
    level = np.average(without_season, weights=0.5 ** (-recent / season.half_life))
    record = np.exp(logs) * 0.5 ** (-past / Projection.record_half_life)
    return _UsualCases(level + shape[len(recent) :], float(record.max()))
