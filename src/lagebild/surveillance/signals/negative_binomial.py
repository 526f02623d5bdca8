"""Tails and quantiles of the negative binomial distribution, given its mean and variance."""

import numpy as np
import scipy  # loads its modules on first use

from lagebild.core.data.arrays import Floats

_LEAST_MEAN = 1e-9
_LEAST_DISPERSION = 1.0001  # variance over mean; 1 is the Poisson distribution, the limit


def _parameters(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the size and the probability of a success."""
    mean = np.maximum(mean, _LEAST_MEAN, dtype=np.float64)
    dispersion = np.maximum(variance / mean, _LEAST_DISPERSION)
    return mean / (dispersion - 1), 1 / dispersion


def at_least(count: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return P(Y ≥ count)."""
    size, success = _parameters(mean, variance)
    tail = scipy.special.betainc(np.maximum(count, 1), size, 1 - success)
    return np.where((count <= 0) & ~np.isnan(tail), 1.0, tail)


def mid_p(count: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return P(Y > count) + P(Y = count) / 2, whose mean is one half even for small counts."""
    size, success = _parameters(mean, variance)
    log_mass = (
        size * np.log(success)
        + scipy.special.xlog1py(count, -success)
        - np.log(count + size)
        - scipy.special.betaln(count + 1, size)
    )
    return np.asarray(scipy.special.betainc(count + 1, size, 1 - success) + np.exp(log_mass) / 2)


def quantile(probability: Floats | float, mean: Floats, variance: Floats) -> Floats:
    """Return the smallest count y with P(Y ≤ y) ≥ `probability`."""
    size, success = _parameters(mean, variance)
    count = np.ceil(scipy.special.nbdtrik(probability, size, success))
    return np.where(success**size >= probability, 0.0, count)


def limit(p_value: Floats | float, mean: Floats, variance: Floats) -> Floats:
    """Return the largest count whose mid-p-value is not below `p_value`."""
    count = quantile(1 - p_value, mean, variance)
    return np.asarray(count - (mid_p(count, mean, variance) < p_value))
