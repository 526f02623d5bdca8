"""A baseline: expected counts as a rate, learnt from earlier weeks, times each week's exposure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagebild.core.data.arrays import Float, Floats, discounted, lag, rolling_sum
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
        return Prediction(*(values[index] for values in self))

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
        age = max(Windows.guard, window + 1)
        used, kept = slice(-(weeks + age) if weeks else 0, None), slice(-weeks, None)
        mean = lag(self.rate[used], age) * rolling_sum(self.exposure[used], window)
        error = lag(self.rate_error[used], age) + self.exposure_error[used] / window
        sums = rolling_sum(self.counts[used], window)
        return Prediction(sums, mean, mean + error * mean**2)[kept]


def running_sum(values: Floats, half_life: float) -> Floats:
    """Sum each week and those before it, with weights that halve every `half_life` weeks."""
    return discounted(np.where(np.isnan(values), 0.0, values), 0.5 ** (1 / half_life))
