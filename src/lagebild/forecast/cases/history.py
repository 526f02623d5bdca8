"""A country's level and growth as they were known at each past forecast origin."""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, lag, rolling_sum
from lagebild.core.runtime.cache import cached
from lagebild.forecast import regression
from lagebild.forecast.config import Growth, Regression
from lagebild.forecast.observation import smoothing


@dataclass(frozen=True, eq=False)
class History:
    """What the members predict from. An origin is every day, or every week's end; today is last.

    Levels and growth are on the natural log scale, and growth is per week.
    """

    step: int  # days between origins
    is_endemic: bool  # its waves recur, so earlier ones and other places' are a guide to this one
    cases: Float[Floats, " origin"]  # of the last seven days, free of holidays
    level: Float[Floats, " origin"]  # of their expectation
    growth: Float[Floats, " origin"]  # over the week before, shrunk by its noise
    earlier_growth: Float[Floats, " origin"]  # the same a week earlier
    leads: Float[Floats, "origin 2"]  # how much faster the last five and three days grew

    @property
    def current_growth(self) -> Float[Floats, " origin"]:
        """The growth with the lasting part of the newest days' lead."""
        return np.asarray(self.growth + self.leads @ Growth.lead_carry)

    @property
    def discount(self) -> float:
        """The factor by which the past weighs less with each origin."""
        return float(0.5 ** (self.step / Growth.half_life))

    def rows(self, weeks: int) -> int:
        """Return the number of origins in so many weeks."""
        return 7 * weeks // self.step

    @cached()
    def outcome(self, weeks: int) -> tuple[Floats, Floats]:
        """Return the growth over the `weeks` after each origin, and its Poisson variance."""
        came = lag(self.cases[::-1], self.rows(weeks))[::-1]
        return np.log(came + 0.5) - self.level, 1 / (came + 1) + 1 / (np.exp(self.level) + 0.5)

    @cached()
    def weight(self, weeks: int) -> Float[Floats, " origin"]:
        """Return how much of an independent observation each origin is at that horizon."""
        signal = Regression.process_variance
        return np.nan_to_num(signal / (signal + self.outcome(weeks)[1]) / self.rows(weeks))

    def regress(self, weeks: int, *terms: tuple[Floats, float, float]) -> Float[Floats, " origin"]:
        """Predict growth by a linear model that is fitted at each origin to what was known then.

        Args:
            weeks: The horizon.
            terms: Each a feature by origin, and the prior mean and sd of its coefficient.
        """
        features, prior, prior_sd = (np.array(part) for part in zip(*terms, strict=True))
        known = (self.outcome(weeks)[0], self.weight(weeks), self.rows(weeks), self.discount)
        fitted = regression.running_fit(features.T, *known, prior, prior_sd)
        return np.asarray((features.T * fitted).sum(axis=1))


def of(
    daily: Float[Floats, " day"],
    sums: Float[Floats, " day"],
    holidays: Bool[Bools, " day"],
    step: int,
    *,
    is_endemic: bool = True,
) -> History:
    """Return the history of a country's cases.

    Args:
        daily: Cases a day.
        sums: Their rolling seven-day sums, free of holidays.
        holidays: The public holidays.
        step: Days between origins: 1, or 7 for weekly counts.
        is_endemic: As in `History`.
    """
    # Days that depart from the week's growth betray backlogs and corrections.
    departure = daily - lag(daily, 7) * sums / lag(sums, 7).clip(1)
    irregularity = rolling_sum(departure**2) / (sums + Growth.irregularity_cases) ** 2
    irregularity = np.nan_to_num(irregularity).clip(0, Growth.max_irregularity) * (step == 1)
    growth = _growth(sums, irregularity)
    earlier = np.where(np.isnan(lag(growth, 7)), growth, lag(growth, 7))
    newest = [_growth(rolling_sum(daily, n), irregularity) - growth for n in Growth.lead_days]
    is_usual = (step == 1) * (rolling_sum(holidays * 1.0, Growth.holiday_free_days) == 0)
    weight = is_usual * Regression.process_variance / (Regression.process_variance + irregularity)
    leads = np.nan_to_num(np.column_stack(newest)).clip(-Growth.max_lead, Growth.max_lead)
    level = np.log(smoothing.expected(sums, np.ones(len(sums)), Growth.prior_cases, 7) + 0.5)
    series = sums, level, growth, earlier, leads * weight[:, None]
    origins = slice((len(sums) - 1) % step, None, step)
    return History(step, is_endemic, *(values[origins] for values in series))


def damped_sum(damping: float, weeks: int) -> float:
    """Return φ + φ² + … + φ^weeks: the weeks' worth of today's growth that a damped trend adds."""
    return float((damping ** np.arange(1, weeks + 1)).sum())


def _growth(sums: Floats, irregularity: Floats) -> Floats:
    """Return the log ratio to a week before, shrunk to zero by its share of noise."""
    before, inflation = lag(sums, 7), Growth.noise_inflation
    noise = inflation / (sums + 1) + inflation / (before + 1) + irregularity
    growth = np.log((sums + 0.5) / (before + 0.5)).clip(-Growth.limit, Growth.limit)
    return np.asarray(growth * Growth.sd**2 / (Growth.sd**2 + noise))
