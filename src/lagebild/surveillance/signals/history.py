"""Expected counts from a series' own history: level × season × holidays.

It serves states and nations, whose rise no comparison with others would show, and any place that
stands alone. The season is the pattern of earlier years, the level an exponentially weighted mean.
Past outbreaks are cut off, and the pandemic years left out.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bool, Bools, Float, Floats, divide, lag
from lagebild.surveillance.signals import dispersion
from lagebild.surveillance.signals.baseline import Expectation, Predictions, running_sum
from lagebild.surveillance.signals.config import YEAR, OwnHistory, Windows

_AROUND = np.array([0.25, 0.25, 0, 0.25, 0.25])


@dataclass(frozen=True, eq=False)
class WeekCalendar:
    """Each week's days of each kind in `calendar.days_off`, and whether it is the pandemic's."""

    days_off: Float[Floats, "week kind"]
    pandemic: Bool[Bools, " week"]

    @classmethod
    @lru_cache(maxsize=8)
    def ending(cls, last: date, weeks: int, country: str | None) -> "WeekCalendar":
        """Return that of the `weeks` runs of seven days up to `last`, in a country by ISO code."""
        first = last - (7 * weeks - 1) * calendar.DAY
        days_off = calendar.days_off(country, first, 7 * weeks)[:, :3]  # the last kind adds nothing
        days_off = days_off.reshape(weeks, 7, -1).sum(axis=1)
        ends = calendar.dates(first, 7 * np.arange(weeks) + 6)
        start, end = map(np.datetime64, OwnHistory.pandemic)
        return cls(days_off.astype(float), (ends >= start) & (ends <= end))


def predict(counts: Float[Floats, "week series"], weeks: WeekCalendar) -> Predictions:
    """Predict each week of each series from those before it."""
    # A series that knows little but the pandemic has to learn from it.
    has_other_years = (~np.isnan(counts[~weeks.pandemic])).sum(axis=0) >= YEAR
    left_out = weeks.pandemic[:, None] & has_other_years
    usable = np.where(left_out, np.nan, counts)
    holidays, telling = _holiday_effects(usable, weeks.days_off), _telling_weeks(usable)
    first = dispersion.separately({1: _baseline(counts, usable, holidays).predict()}, telling)[1]
    baseline = _baseline(counts, np.where(left_out, np.nan, first.clipped()), holidays)
    baseline = _with_timing(baseline, telling)
    predictions = {window: baseline.predict(window) for window, _ in Windows.weights}
    return dispersion.separately(predictions, telling)


def _telling_weeks(usable: Floats) -> Bool[Bools, "week series"]:
    """Mark the weeks whose errors tell those to come.

    The last ones may hold the outbreak, and the first were predicted without a season.
    """
    number = (~np.isnan(usable)).cumsum(axis=0)
    first = np.clip(number[-1] - 2 * YEAR, 0, 1.5 * YEAR)
    last = number[-1] - np.clip(number[-1] // 6, 1, OwnHistory.recent)
    return np.asarray(~np.isnan(usable) & (number > first) & (number <= last))


def _baseline(counts: Floats, usable: Floats, holidays: Floats) -> Expectation:
    """Learn season and level from the `usable` counts."""
    season = _season(usable / holidays)
    exposure = season * holidays
    cases = running_sum(usable, OwnHistory.half_life) + OwnHistory.prior_cases
    exposed = running_sum(np.where(np.isnan(usable), np.nan, exposure), OwnHistory.half_life)
    has_begun = (~np.isnan(usable)).cumsum(axis=0) >= 2
    rate = np.where(has_begun, divide(cases, exposed), np.nan)
    slope = np.nan_to_num(np.log(season / lag(season, 2))) / 2
    return Expectation(counts, exposure, rate, 0.5 / cases, (OwnHistory.shift * slope) ** 2)


def _with_timing(baseline: Expectation, telling: Bools) -> Expectation:
    """Keep as much of the error of an early season as explains half of the past errors."""
    past = replace(baseline, exposure_error=np.zeros(telling.shape)).predict()
    weight = telling / (past.mean + 0.1 * past.mean**2)
    errors = np.nansum(weight * ((past.counts - past.mean) ** 2 - past.variance), axis=0)
    allowed = np.nansum(weight * baseline.exposure_error * past.mean**2, axis=0)
    share = divide(errors / 2, allowed, 0).clip(0, 1)
    return replace(baseline, exposure_error=share * baseline.exposure_error)


def _season(counts: Floats) -> Floats:
    """Return each week's factor, by the same weeks of earlier years against their years' means."""
    known = ~np.isnan(counts)
    both = np.stack([np.where(known, counts, 0), known], axis=1)
    triangle = 1 - abs(np.arange(-OwnHistory.half_width, OwnHistory.half_width + 1)) / (
        OwnHistory.half_width + 1
    )
    near, so_far = _moving(both, triangle, 0), np.cumsum(both, axis=0)
    ahead = np.arange(26, len(both) + 26).clip(max=len(both) - 1)
    year = so_far[ahead]  # from 25 weeks before to 26 after
    year[26:] -= so_far[: max(len(both) - 26, 0)]
    # The cases near each week, and as many as its year's mean would give.
    then = np.stack([near[:, 0], near[:, 1] * divide(year[:, 0], year[:, 1], 0)], axis=1)
    sums = np.full(then.shape, float(OwnHistory.season_prior_cases))
    for years in range(1, OwnHistory.years + 1):
        back = round(years * YEAR)
        sums[back:] += OwnHistory.year_weight ** (years - 1) * then[:-back]
    return np.asarray(sums[:, 0] / sums[:, 1])


def _holiday_effects(counts: Floats, days_off: Float[Floats, "week kind"]) -> Floats:
    """Return each week's factor, by a ridge regression of its departure from the weeks around.

    The newest weeks have none after them, so they do not count.
    """
    around = _moving(counts, _AROUND, np.nan)
    features = days_off - _moving(days_off, _AROUND)
    departure = np.log((counts + 0.5) / (around + 0.5))
    weight = np.where(np.isnan(departure), 0, around / (around + 50))
    gram = (weight.T[:, None] * features.T) @ features
    gram += OwnHistory.holiday_prior * np.diag(days_off.max(axis=0).clip(1) ** 2)
    moments = (weight * np.nan_to_num(departure)).T @ features
    effects = np.linalg.solve(gram, moments[..., None])[..., 0]
    return np.asarray(np.exp(days_off @ effects.T))


def _moving(values: Floats, weights: Floats, beyond: float | None = None) -> Floats:
    """Return the centred sums with symmetric `weights`; `beyond` the ends, by default a mirror."""
    reach = len(weights) // 2
    if beyond is None:
        padded = np.pad(values, ((reach, reach), (0, 0)), mode="symmetric")
    else:
        edge = np.full((reach, *values.shape[1:]), beyond)
        padded = np.concatenate([edge, values, edge])
    return np.asarray(sum(w * padded[n : n + len(values)] for n, w in enumerate(weights)))
