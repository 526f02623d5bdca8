"""Overdispersion: how much more counts stray from their baseline than Poisson noise explains.

The extra variance is a μ + κ μ². The first term comes of cases that arrive in clusters, such as
households, the second of a rate that is not what it was taken for. Both are fitted to the squared
errors of past predictions by weighted least squares, with outbreaks cut off.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, divide
from lagebild.surveillance.signals.baseline import Prediction, Predictions
from lagebild.surveillance.signals.config import Dispersion


def separately(predictions: Predictions, telling: Bool[Bools, "week series"]) -> Predictions:
    """Add to each series the overdispersion of its own errors in the `telling` weeks.

    Too few of them give NaN.
    """
    weeks, found = telling.any(axis=1), {}
    pasts = [p[weeks] for p in predictions.values()]
    pasts = [replace(p, counts=np.where(telling[weeks], p.counts, np.nan)) for p in pasts]
    for (window, prediction), past, terms in zip(
        predictions.items(), pasts, fit_each(pasts), strict=True
    ):
        errors = np.isfinite(past.counts + past.mean).sum(axis=0)
        # A variance from ν independent errors gives Student's t, whose 99 % quantile this matches.
        factor = 1 + 3 * window / np.where(errors < Dispersion.least_errors, np.nan, errors)
        found[window] = replace(prediction, variance=added(prediction, terms).variance * factor)
    return found


def common_terms(pasts: Sequence[Prediction]) -> list[Float[Floats, "2 1"]]:
    """Return for each of the `pasts` the a and κ that the errors of its series have in common."""
    samples = (past[:: -max(past.counts.size // Dispersion.sample, 1)] for past in pasts)
    return fit_each([Prediction(*(v.reshape(-1, 1) for v in sample)) for sample in samples])


def added(prediction: Prediction, terms: Float[Floats, "2 series"]) -> Prediction:
    """Add the variance of the `terms` a and κ."""
    counts, mean, variance = prediction
    return Prediction(counts, mean, variance + (terms[0] + terms[1] * mean) * mean)


def partly_pooled(predictions: Predictions, past: slice) -> Predictions:
    """Add the common overdispersion of the `past` weeks, and scale it to each series' errors."""
    # Overlapping windows would say little more.
    common = common_terms([p[past][::-window] for window, p in predictions.items()])
    return {
        window: _scaled_to_own_errors(added(prediction, terms), past, window)
        for (window, prediction), terms in zip(predictions.items(), common, strict=True)
    }


def _scaled_to_own_errors(prediction: Prediction, past: slice, window: int) -> Prediction:
    counts, mean, variance = prediction[past][::-window]
    errors = counts - mean
    known = errors <= Dispersion.outbreak * np.sqrt(variance) + 1
    # A week with few expected cases says little about the variance.
    weight, squares = (np.where(known, x / (variance + 0.5), 0) for x in (variance, errors**2))
    prior = Dispersion.own_prior_weeks
    own = (squares.sum(axis=0) + prior) / (weight.sum(axis=0) + prior)
    own[known.sum(axis=0) * window < Dispersion.least_errors] = np.nan
    return replace(prediction, variance=prediction.variance * own)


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
    missing, factor = ~np.isfinite(squares), np.ones((len(squares), 1))
    squares[missing], number = 0, squares.shape[1] - missing.sum(axis=1, keepdims=True)
    for _ in range(Dispersion.iterations):
        spread = divide(np.minimum(squares, 4 * factor).sum(axis=1, keepdims=True), number, 1)
        factor = np.maximum(spread / 0.92 - 2 * np.sqrt(2 / places), 1)  # E min(z², 4) = 0.92
    return replace(prediction, variance=prediction.variance * factor)


def fit_each(pasts: Sequence[Prediction]) -> list[Float[Floats, "2 series"]]:
    """Return for each column of each of the `pasts` the a and κ of its errors, neither below zero.

    They are fitted together, as most of the time for small ones would be NumPy's overhead.
    """
    weeks, number = max(len(past.counts) for past in pasts), pasts[0].counts.shape[1]
    stacked = np.full((3, len(pasts), number, weeks), np.nan)
    for n, past in enumerate(pasts):
        for values, new in zip(stacked, past, strict=True):
            values[n, :, : len(new)] = new.T
    counts, mean, base = stacked.reshape(3, len(pasts) * number, weeks)
    errors, missing = counts - mean, ~np.isfinite(counts + base)
    errors[missing], mean[missing], base[missing] = 0, 0, 1
    square = mean**2
    powers = np.stack([mean, square, square * mean, square**2], axis=1)
    # Start too wide, or the first cut would take the usual spread for outbreaks.
    relative = abs(errors).sum(axis=1) / (mean.sum(axis=1) + 1)
    terms = np.stack([0 * relative, np.minimum(relative, 1) ** 2])
    for _ in range(Dispersion.iterations):
        variance = base + (terms[0, :, None] + terms[1, :, None] * mean) * mean
        extra = np.minimum(errors, Dispersion.clip * np.sqrt(variance) + 1) ** 2 - base
        weight = 1 / (variance * (variance + 0.5))  # a squared error's precision
        gram = powers[:, 1:] @ weight[..., None]
        moments = powers[:, :2] @ (weight * extra)[..., None]
        terms = _non_negative(gram[..., 0].T, moments[..., 0].T)
    return list(terms.reshape(2, len(pasts), number).swapaxes(0, 1))


def _non_negative(gram: Float[Floats, "3 series"], moments: Float[Floats, "2 series"]) -> Floats:
    """Solve the normal equations of a and κ; where one would be negative, keep the better one.

    `gram` has the upper triangle of their matrix.
    """
    both = divide(gram[::-2] * moments - gram[1] * moments[::-1], gram[0] * gram[2] - gram[1] ** 2)
    alone = np.maximum(divide(moments, gram[::2], 0), 0)
    gain = alone * moments
    alone *= [gain[0] >= gain[1], gain[0] < gain[1]]
    return np.where(np.minimum(*both) >= 0, both, alone)
