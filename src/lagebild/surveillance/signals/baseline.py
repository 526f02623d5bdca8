"""A baseline: expected counts as a rate, learnt from earlier weeks, times each week's exposure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagebild.core.data.arrays import Float, Floats, discounted, lag, rolling_sum, zero_filled
from lagebild.surveillance.signals.config import Dispersion, Windows


@dataclass(frozen=True, eq=False)
class Prediction:
    """Sums over a window that ends on each week, and their distribution without an outbreak."""

    counts: Float[Floats, "week series"]
    mean: Float[Floats, "week series"]
    variance: Float[Floats, "week series"]

    def __iter__(self) -> Iterator[Floats]:
        """Give the counts, the mean and the variance, as `negative_binomial` takes them."""
        return iter((self.counts, self.mean, self.variance))

    def __getitem__(self, index: Any) -> "Prediction":
        """Select weeks and series, as of an array."""
        return Prediction(self.counts[index], self.mean[index], self.variance[index])

    def clipped(self) -> Float[Floats, "week series"]:
        """Return the counts with outbreaks cut off. The added case spares small counts."""
        most = self.mean + Dispersion.clip * np.sqrt(self.variance) + 1
        return np.where(self.counts > most, most, self.counts)


Predictions = dict[int, Prediction]  # by the window's length in weeks


@dataclass(frozen=True, eq=False)
class Expectation:
    """No week's expected count rests on that week's own count, so past errors are true errors.

    Attributes:
        counts: The observed counts; NaN where missing.
        exposure: What the expected count is proportional to: the season, or the cases elsewhere.
        rate: Cases per unit of exposure, as estimated at the end of each week.
        rate_error: The squared relative standard error of the rate.
        exposure_error: That of the exposure.
    """

    counts: Float[Floats, "week series"]
    exposure: Float[Floats, "week series"]
    rate: Float[Floats, "week series"]
    rate_error: Float[Floats, "week series"]
    exposure_error: Float[Floats, "week series"]

    def predict(self, window: int = 1, weeks: int = 0) -> Prediction:
        """Predict the sums of `window` weeks, for the last `weeks` or all, from the rate before.

        The variance is that of Poisson noise and of the estimates; `dispersion` adds the rest.
        """
        mean, age = self.mean(window, weeks), _age(window)
        error = _last(self.rate_error, len(mean), age) + self.exposure_error[-len(mean) :] / window
        return Prediction(_sums(self.counts, window, len(mean)), mean, mean + error * mean**2)

    def mean(self, window: int = 1, weeks: int = 0) -> Float[Floats, "week series"]:
        """Return only the mean of what `predict` returns."""
        weeks = min(weeks or len(self.rate), len(self.rate))
        return _last(self.rate, weeks, _age(window)) * _sums(self.exposure, window, weeks)


def running_sum(values: Floats, half_life: float) -> Floats:
    """Sum each week and those before it, with weights that halve every `half_life` weeks."""
    return discounted(zero_filled(values), 0.5 ** (1 / half_life))


def _age(window: int) -> int:
    return max(Windows.guard, window + 1)


def _last(values: Floats, weeks: int, age: int) -> Floats:
    """Return the values of `age` weeks before each of the last `weeks`."""
    return values[-weeks - age : -age] if weeks + age <= len(values) else lag(values, age)[-weeks:]


def _sums(values: Floats, window: int, weeks: int) -> Floats:
    """Return the sums over the `window` that ends on each of the last `weeks`."""
    return (rolling_sum(values[-weeks - window :], window) if window > 1 else values)[-weeks:]
