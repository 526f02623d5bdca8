"""The forecast's small regressions: Student-t residuals, and normal priors on the coefficients.

They are fitted by iteratively reweighted least squares, as in Lange, Little and Taylor (1989),
doi:10.1080/01621459.1989.10478852. A residual r at scale s weighs (ν + 1) / (ν s² + r²).
"""

import numpy as np

from lagebild.core.data.arrays import Float, Floats, discounted, zero_filled
from lagebild.forecast.config import HORIZONS, Regression


def robust_fit(
    features: Float[Floats, "row feature"],
    response: Float[Floats, " row"],
    weight: Float[Floats, " row"],
    prior: Float[Floats, " feature"],
    prior_sd: Float[Floats, " feature"] | float,
) -> Float[Floats, " feature"]:
    """Return the posterior mode of a linear model's coefficients. Rows with NaN are left out.

    Args:
        features: The design matrix.
        response: What it is to predict.
        weight: How much of an independent observation each row is, from 0 to 1.
        prior: The coefficients' prior means.
        prior_sd: Their prior standard deviations, or one for all.
    """
    if not (usable := np.isfinite(response + features.sum(axis=1)) & (weight > 0)).all():
        features, response, weight = features[usable], response[usable], weight[usable]
    coefficients = prior
    for _ in range(Regression.iterations if len(response) else 0):
        residuals = response - features @ coefficients
        weighted = features.T * _reweighted(
            weight, residuals, weight @ abs(residuals), weight.sum()
        )
        precision = weighted @ features + np.eye(len(prior)) / prior_sd**2
        coefficients = np.linalg.solve(precision, weighted @ response + prior / prior_sd**2)
    return coefficients


def running_fit(
    features: Float[Floats, "row feature"],
    response: Float[Floats, " row"],
    weight: Float[Floats, " row"],
    ahead: int,
    discount: float,
    prior: Float[Floats, " feature"],
    prior_sd: Float[Floats, " feature"],
) -> Float[Floats, "row feature"]:
    """Return, for each row in time, the coefficients that could have been fitted by then.

    Args:
        features: As for `robust_fit`, like `response`, `weight` and `prior`.
        ahead: The number of rows after which a row's response is known.
        discount: The factor by which its weight then falls with each row.
        prior_sd: Each coefficient's prior standard deviation.
    """
    weight = np.where(np.isfinite(response + features.sum(axis=1)), weight, 0)
    features, response = zero_filled(features), zero_filled(response)
    coefficients, rows = np.broadcast_to(prior, features.shape), discounted(weight, discount)

    def known(values: Floats) -> Floats:
        sums = np.zeros(values.shape)
        sums[ahead:] = discounted(values[:-ahead], discount)
        return sums

    for _ in range(Regression.running_iterations if weight.any() else 0):
        residuals = response - (features * coefficients).sum(axis=1)
        sums = discounted(weight * abs(residuals), discount), rows
        weighted = features * _reweighted(weight, residuals, *sums)[:, None]
        precision = known(weighted[:, :, None] * features[:, None]) + np.diag(prior_sd**-2.0)
        pull = known(weighted * response[:, None]) + prior / prior_sd**2
        coefficients = np.linalg.solve(precision, pull[..., None])[..., 0]
    return coefficients


def _reweighted(weight: Floats, residuals: Floats, total: Floats, rows: Floats | float) -> Floats:
    """The scale is the mean absolute residual, `total` over `rows`, shrunk to its prior."""
    scale = (total + Regression.prior_error) / (rows + Regression.prior_rows)
    return np.asarray(weight * (Regression.df + 1) / (Regression.df * scale**2 + residuals**2))


def recency(rows: int, half_life: float) -> Float[Floats, " row"]:
    """Return weights that are one in the last row, and halve with every `half_life` rows before."""
    return np.asarray(0.5 ** (np.arange(rows)[::-1] / half_life))


def expected_error(errors: Floats, noise: Floats, days_per_row: int, prior: float) -> float:
    """Return the mean absolute error to expect, beyond counting noise.

    It is the root mean square of that of the last year and that of the last weeks, since a calm
    spell never lasts.

    Args:
        errors: Past forecasts' errors on the log scale, oldest first; NaN where not yet known.
        noise: The variance that Poisson noise alone gives each of them.
        days_per_row: The days between two of them.
        prior: The mean absolute error to expect before any is known.
    """
    known = np.flatnonzero(np.isfinite(errors))
    errors, noise = np.abs(errors[known]).clip(max=Regression.error_range * prior), noise[known]
    mean, squares, least = prior, [], (prior / Regression.error_range) ** 2
    for half_life in Regression.half_lives:
        weight = recency(len(errors), half_life / days_per_row) * days_per_row / 7
        weight *= prior**2 / (prior**2 + noise)  # small counts say little about the trend's error
        total = weight.sum() + Regression.prior_rows
        mean = (weight @ errors + Regression.prior_rows * mean) / total
        squares.append(max(mean**2 - 2 / np.pi * (weight @ noise) / total, least))
    return float(np.sqrt(np.mean(squares[1:])))


def at_horizons(fitted: Floats, weeks: Floats, power: float) -> Floats:
    """Interpolate values for 1 to HORIZONS weeks at `weeks`; later ones grow as time^`power`.

    Both have time on the first axis, and `fitted` may have regions on a second.
    """
    weights = np.maximum(
        1 - abs(np.minimum(weeks, HORIZONS)[:, None] - np.arange(1, HORIZONS + 1)), 0
    )
    weights *= (np.maximum(weeks, HORIZONS)[:, None] / HORIZONS) ** power
    return np.asarray(weights @ fitted)
