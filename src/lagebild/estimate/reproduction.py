"""The reproduction number, by Cori et al. (2013) and as the RKI's ratio."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads its modules on first use

from lagebild.core.data.arrays import Float, Floats, Ints, convolve, divide, lag, rolling_sum

WINDOW = 7
FEW_CASES = 12  # below this many in a window, R's relative error exceeds 30 %
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2  # mean 5 and sd 5, as in EpiEstim
_NO_INFECTORS = 1e-4  # expected cases at R = 1, below which no earlier case can be the cause
_GENERATION = 4  # days, in the RKI's ratio


@dataclass(frozen=True, eq=False)
class Estimate:
    """R for the window that ends on each day: a gamma distribution, or NaN where there is none.

    Attributes:
        shape: The gamma distribution's shape.
        rate: Its rate.
        cases: The cases in the window.
    """

    shape: Floats
    rate: Floats
    cases: Floats

    @property
    def mean(self) -> Floats:
        return self.shape / self.rate

    @property
    def sd(self) -> Floats:
        return np.asarray(np.sqrt(self.shape) / self.rate)

    def quantile(self, level: float) -> Floats:
        """Return R's quantile at `level`, a probability."""
        shapes, position = np.unique(self.shape, return_inverse=True)  # counts repeat a lot
        return np.asarray(scipy.special.gammaincinv(shapes, level)[position] / self.rate)

    def widened(self, relative_sd: Floats) -> "Estimate":
        """Add `relative_sd` in quadrature to the coefficient of variation, and keep the mean."""
        factor = 1 + self.shape * relative_sd**2
        return Estimate(self.shape / factor, self.rate / factor, self.cases)

    def at(self, day: Ints, region: Ints) -> "Estimate":
        """Select the estimates at pairs of a row `day` and a column `region`."""
        return Estimate(*(values[day, region] for values in (self.shape, self.rate, self.cases)))


def serial_interval(mean: float, sd: float, days: int) -> Float[Floats, " lag"]:
    """Discretise a gamma distribution shifted by one day, as in Cori et al.'s appendix 11.

    Each weight is the second difference of the expected excess over a lag, which unlike the
    distribution function keeps its precision in the far tail.

    Args:
        mean: Of the serial interval, in days; above 1.
        sd: Its standard deviation in days.
        days: The number of weights, from lag 0.
    """
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    x = np.arange(-2.0, days)
    tail = x.clip(0) / scale
    beyond = scipy.special.gammaincc([[shape], [shape + 1]], tail)
    excess = (mean - 1) * beyond[1] - x * beyond[0]
    weights: Floats = np.diff(excess, 2).clip(0)
    weights[0] = 0
    return weights


def cori(
    cases: Float[Floats, "day region"], mean: float, sd: float, window: int = WINDOW
) -> Estimate:
    """Return the posterior of R by Cori et al. (2013), doi:10.1093/aje/kwt133.

    It is Gamma(1 + Σ I_t, rate 0.2 + Σ Λ_t), summed over the window, where Λ_t = Σ_s w_s I_{t−s}
    and w is the serial interval.

    Args:
        cases: Daily incidence I. A region's series begins on its first day that is not NaN.
        mean: Of the serial interval, in days.
        sd: Its standard deviation in days.
        window: Days over which R is taken as constant.
    """
    weights = serial_interval(mean, sd, len(cases))
    counts = np.nan_to_num(cases).clip(0)
    infectivity = convolve(counts, weights[: max(np.flatnonzero(weights > 1e-18), default=0) + 1])
    begun = np.logical_or.accumulate(~np.isnan(cases), axis=0)
    # Missing days would lower the infectivity, and so raise R.
    unknown = convolve((begun & np.isnan(cases)) * 1.0, weights[:60]) > 0.05
    infectivity[unknown | ~np.roll(begun, 1, axis=0)] = np.nan
    infectivity[:1] = np.nan

    in_window = rolling_sum(cases, window).clip(0)
    infectors = rolling_sum(infectivity, window)
    rate = np.where((infectors > _NO_INFECTORS) & ~np.isnan(in_window), infectors, np.nan)
    return Estimate(_PRIOR_SHAPE + in_window, _PRIOR_RATE + rate, in_window)


def ratio(cases: Float[Floats, "day region"], window: int = WINDOW) -> Estimate:
    """Divide the daily `cases` of `window` days by those four days earlier, with Poisson errors.

    This is the RKI's R (an der Heiden and Hamouda 2020, doi:10.25646/6692).
    """
    now = rolling_sum(cases, window).clip(0)
    before = lag(now, _GENERATION)
    shape = 1 / (1 / now.clip(1) + 1 / before.clip(1))
    value = divide(now, before)
    return Estimate(shape, divide(shape, value, np.inf) + 0 * value, now)
