"""Day-of-week and holiday effects: multiplicative factors on what is reported on each day."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats, rolling_sum, zero_filled
from lagebild.forecast import regression
from lagebild.forecast.config import Calendar
from lagebild.forecast.observation import smoothing


@dataclass(frozen=True, eq=False)
class CalendarEffects:
    """The effects in one pooling group. The kinds of day off are those of `calendar.days_off`."""

    country: str | None
    loss: Float[Floats, " kind"]  # of a week's reports on the log scale, for each day off
    weekday: Float[Floats, "7 region"]  # Monday first, with a mean of one
    overdispersion: Float[Floats, " region"]  # a single day's relative variance, beyond Poisson

    @cached_property
    def christmas_loss(self) -> float:
        """That of the whole week of Christmas, in a year in which the 24th is a Wednesday."""
        return float((calendar.days_off(self.country, date(2025, 12, 22), 7) @ self.loss).sum())

    def weights(self, first: date, weeks: int) -> Float[Floats, "region week 7"]:
        """Return reported over expected counts, in whole `weeks` from the day `first` on."""
        usual = self.weekday[calendar.weekdays(first, 7)].T[:, None]
        loss = (calendar.days_off(self.country, first, 7 * weeks) @ self.loss).reshape(weeks, 7)
        days = np.maximum(usual - 7 * loss, Calendar.min_holiday_share * usual)
        return np.asarray(days * (7 * np.exp(-loss.sum(axis=1)) / days.sum(axis=2))[..., None])

    def without_holidays(self, daily: Float[Floats, "day region"], first: date) -> Floats:
        """Return rolling seven-day sums of counts from `first` on, had there been no days off."""
        loss = rolling_sum(calendar.days_off(self.country, first, len(daily)) @ self.loss)
        return np.asarray(rolling_sum(daily) * np.exp(loss)[:, None])

    def weekly(self, daily: Float[Floats, "day region"], first: date) -> Floats:
        """Return those of `without_holidays` that end a whole number of weeks before the last."""
        loss = calendar.days_off(self.country, first, len(daily)) @ self.loss
        return np.asarray(smoothing.weekly(daily) * np.exp(smoothing.weekly(loss))[:, None])


def fit(daily: Float[Floats, "day region"], first: date, country: str | None) -> CalendarEffects:
    """Estimate each weekday's ratio of counts to their trend, shrunk to that of all regions.

    Args:
        daily: Counts a day.
        first: The date of their first row.
        country: The ISO code for the public holidays; None if there are none to go by.
    """
    weeks, prior = min(Calendar.weeks, len(daily) // 7), Calendar.prior_cases
    recent = np.nan_to_num(daily[-7 * weeks :])
    totals = smoothing.weekly(recent)
    # Growth within a week is no weekday effect.
    slope = np.gradient(np.log(totals + Calendar.slope_cases), axis=0)
    shape = np.exp(slope[:, None] * np.arange(-3, 4)[:, None] / 7)
    seen, due = recent.reshape(weeks, 7, -1), totals[:, None] * shape / shape.sum(1, keepdims=True)

    common = (seen.sum(axis=(0, 2)) + prior / 7) / (due.sum(axis=(0, 2)) + prior / 7)
    own = (seen.sum(axis=0) + common[:, None] * prior / 7) / (due.sum(axis=0) + prior / 7)
    own /= own.mean(axis=0)
    fitted = due * own
    excess = Calendar.dispersion_inflation * ((seen - fitted) ** 2 - fitted).sum((0, 1)).clip(0)
    excess /= (fitted**2).sum(axis=(0, 1)) + Calendar.dispersion_cases
    weekday = np.roll(own, (first + (len(daily) - 7 * weeks) * calendar.DAY).weekday(), axis=0)
    loss = _holiday_loss(zero_filled(daily).sum(axis=1), first, country)
    return CalendarEffects(country, loss, weekday, excess.clip(max=Calendar.max_dispersion))


def _holiday_loss(total: Float[Floats, " day"], first: date, country: str | None) -> Floats:
    """Regress the second differences of log weekly counts on those of the numbers of days off."""
    end = len(total) - (first.weekday() + len(total)) % 7
    breaks = smoothing.weekly(calendar.days_off(country, first, len(total))[:end] * 1.0)
    weeks = smoothing.weekly(total[:end])
    dips, cause = np.diff(np.log(weeks + 1), 2), -np.diff(breaks, 2, axis=0)
    recency = regression.recency(len(dips), Calendar.holiday_half_life)
    weight = (weeks / (weeks + Calendar.holiday_cases))[1:-1] * recency / 2  # differences overlap
    prior = np.array([calendar.HOLIDAY_LOSS, 0, 0, 0])
    loss = regression.robust_fit(cause, dips, weight, prior, np.array(Calendar.holiday_prior_sds))
    return loss.clip(*Calendar.holiday_bounds)
