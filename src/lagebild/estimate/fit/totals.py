"""The published criterion: squared errors of daily cases and of cumulative deaths.

Each series is weighted by its own residual standard deviation, which is its `dispersion`.
`least_squares` explains the parameters that the criteria share.
"""

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.estimate.fit.problem import FitProblem


def estimate_dispersion(problem: FitProblem, mean: Floats, jacobian: Floats | None) -> Floats:
    """Return each series' root mean squared residual from `mean`, but at least the Poisson one."""
    squares = _cumulated(problem, mean - problem.reported) ** 2
    sizes = np.bincount(problem.series, minlength=2).clip(1)
    variances = [np.bincount(problem.series, x, 2) / sizes for x in (squares, problem.counts)]
    return np.asarray(np.sqrt(np.max(variances, axis=0).clip(1)))


def sd(problem: FitProblem, mean: Floats, dispersion: Floats) -> Float[Floats, " count"]:
    """Return for each count its series' `dispersion`."""
    return dispersion[problem.series]


def residuals(problem: FitProblem, mean: Floats, dispersion: Floats) -> Float[Floats, " count"]:
    """Return the residuals from `mean` of daily cases and cumulative deaths, over `dispersion`."""
    return _cumulated(problem, mean - problem.reported) / sd(problem, mean, dispersion)


def weighted(problem: FitProblem, mean: Floats, dispersion: Floats, jacobian: Floats) -> Floats:
    """Turn the `jacobian` of the means into that of the residuals."""
    return _cumulated(problem, jacobian) / sd(problem, mean, dispersion)[:, None]


def neg_log_likelihood(problem: FitProblem, mean: Floats, dispersion: Floats) -> float:
    """Return the residuals' normal negative log-likelihood, up to a constant."""
    squares = residuals(problem, mean, dispersion) ** 2
    return float(np.sum(np.log(sd(problem, mean, dispersion)) + squares / 2))


def _cumulated(problem: FitProblem, counts: Floats) -> Floats:
    """Sum the deaths along the first axis. Centring estimates those before the first count."""
    cases, deaths = np.split(counts, [len(problem.cases)])
    total = deaths.cumsum(axis=0)
    return np.concatenate([cases, total - total.sum(axis=0) / max(len(total), 1)])
