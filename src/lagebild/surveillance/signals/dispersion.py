"""Overdispersion: how much more counts stray from their baseline than Poisson noise explains.

The extra variance is a μ + κ μ². The first term comes of cases that arrive in clusters, such as
households, the second of a rate that is not what it was taken for. Both are fitted to the squared
errors of past predictions by weighted least squares, with outbreaks cut off.
"""

from dataclasses import replace

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.surveillance.signals.baseline import Prediction
from lagebild.surveillance.signals.config import Dispersion


def separately(prediction: Prediction, past: Prediction, window: int) -> Prediction:
    """Add to each series the overdispersion of its own `past` errors; too few of them give NaN."""
    errors = np.isfinite(past.counts + past.mean).sum(axis=0)
    variance = added(prediction, fit(past)).variance
    # A variance from ν independent errors gives Student's t, whose 99 % quantile this matches.
    variance *= 1 + divide(np.full(len(errors), 3.0 * window), errors)
    return replace(
        prediction, variance=np.where(errors < Dispersion.least_errors, np.nan, variance)
    )


def common_terms(past: Prediction) -> Float[Floats, "2 1"]:
    """Return the a and κ that the `past` errors of all series have in common."""
    sample = past[:: -max(past.counts.size // Dispersion.sample, 1)]
    return fit(Prediction(*(values.reshape(-1, 1) for values in sample)))


def added(prediction: Prediction, terms: Float[Floats, "2 series"]) -> Prediction:
    """Add the variance of the `terms` a and κ."""
    extra = (terms[0] + terms[1] * prediction.mean) * prediction.mean
    return replace(prediction, variance=prediction.variance + extra)


def partly_pooled(prediction: Prediction, past: slice, window: int) -> Prediction:
    """Add the common overdispersion of the `past` weeks, and scale it to each series' errors."""
    # Overlapping windows would say little more.
    prediction = added(prediction, common_terms(prediction[past][::-window]))
    errors = prediction[past][::-window]
    squares = (errors.counts - errors.mean) ** 2 / errors.variance
    is_outbreak = errors.counts > errors.mean + Dispersion.outbreak * np.sqrt(errors.variance) + 1
    squares[is_outbreak] = np.nan
    # A week with few expected cases says little about the variance.
    weight = np.where(np.isnan(squares), 0, 1 / (1 + 0.5 / errors.variance))
    prior = Dispersion.own_prior_weeks
    own = (np.nansum(weight * squares, axis=0) + prior) / (weight.sum(axis=0) + prior)
    known = np.isfinite(squares).sum(axis=0) * window >= Dispersion.least_errors
    return replace(prediction, variance=prediction.variance * np.where(known, own, np.nan))


def widened(prediction: Prediction, places: int) -> Prediction:
    """Widen each week in which the series as a whole stray more than they used to.

    That happens when a wave reaches some regions before others. It is the empirical null of Efron
    (2004), doi:10.1198/016214504000000089: the mean squared residual, cut off so that a few
    outbreaks do not count, as far as it is two standard errors above one.

    Args:
        prediction: Of many series.
        places: How many independent series they amount to.
    """
    if places < Dispersion.least_places:
        return prediction
    squares = (prediction.counts - prediction.mean) ** 2 / prediction.variance
    known, factor = np.isfinite(squares), np.ones((len(squares), 1))
    squares, number = np.where(known, squares, 0), known.sum(axis=1, keepdims=True)
    for _ in range(Dispersion.iterations):
        spread = divide(np.minimum(squares, 4 * factor).sum(axis=1, keepdims=True), number, 1)
        factor = np.maximum(spread / 0.92 - 2 * np.sqrt(2 / places), 1)  # E min(z², 4) = 0.92
    return replace(prediction, variance=prediction.variance * factor)


def fit(past: Prediction) -> Float[Floats, "2 series"]:
    """Return the a and κ of the `past` errors, neither below zero, for each column."""
    known = np.isfinite(past.counts + past.variance)
    counts, mean, base = (np.where(known, values, 1) for values in past)
    errors, square = counts - mean, mean**2
    # Start too wide, or the first cut would take the usual spread for outbreaks.
    relative = abs(errors).sum(axis=0) / ((known * mean).sum(axis=0) + 1)
    terms = np.stack([0 * relative, np.minimum(relative, 1) ** 2])
    for _ in range(Dispersion.iterations):
        variance = base + terms[0] * mean + terms[1] * square
        extra = np.minimum(errors, Dispersion.clip * np.sqrt(variance) + 1) ** 2 - base
        weight = known * square / (variance * (2 * variance + 1))  # a squared error's precision
        sums = (weight, weight * mean, weight * square, weight * extra / mean, weight * extra)
        terms = _non_negative(*(values.sum(axis=0) for values in sums))
    return terms


def _non_negative(aa: Floats, ak: Floats, kk: Floats, ay: Floats, ky: Floats) -> Floats:
    """Solve the normal equations of a and κ; where one would be negative, keep the better one."""
    both = divide(np.array([kk * ay - ak * ky, aa * ky - ak * ay]), aa * kk - ak**2, -1)
    moments = np.array([ay, ky])
    alone = divide(moments, np.array([aa, kk]), 0).clip(0)
    better = np.arange(2)[:, None] == (alone * moments).argmax(axis=0)
    return np.where((both >= 0).all(axis=0), both, alone * better)
