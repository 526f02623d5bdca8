"""The second criterion, and the posterior's: a negative-binomial likelihood of single counts.

A count with mean μ has the variance μ + (φμ)², where φ is its series' `dispersion`. Errors in
deaths do not add up here, so that they cannot pass for changes in ascertainment. `least_squares`
explains the parameters that the criteria share.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import special as jax_special
from jax.typing import ArrayLike
from scipy import optimize, special

from lagebild.core.data.arrays import Bools, Float, Floats
from lagebild.estimate.fit import trajectory
from lagebild.estimate.fit.problem import LEAST_MEAN, FitProblem
from lagebild.estimate.fit.trajectory import AnyArray

USUAL_DISPERSION = 0.1  # also the least where there are about as many rates as counts
_MIN_DISPERSION, _MAX_DISPERSION = 0.01, 3.0
_MIN_DEGREES = 5  # counts beyond the unknowns that they determine, to estimate the dispersion


def loss(
    vector: Float[ArrayLike, " unknown"], problem: FitProblem, dispersion: Float[ArrayLike, " 2"]
) -> Array:
    """Return the negative log of likelihood times prior at a `vector`. JAX can differentiate it."""
    mean = jnp.concatenate(problem.summed(trajectory.expected(jnp.asarray(vector), problem.given)))
    penalty = problem.prior.weights @ (vector - problem.prior.centre)
    nll = _nll(problem.counts, mean, jnp.asarray(dispersion)[problem.series])
    return jnp.asarray(nll + penalty @ penalty / 2)


def estimate_dispersion(problem: FitProblem, mean: Floats, jacobian: Floats | None) -> Floats:
    """Return the φ at which each series' Pearson statistic equals its residual degrees of freedom.

    These follow from the leverages of the residuals' `jacobian`. Without one, return a first guess.
    """
    if jacobian is None:
        return np.full(2, 2 * USUAL_DISPERSION)
    freedom = 1 - np.sum(np.linalg.qr(jacobian)[0][: len(mean)] ** 2, axis=1)

    def measured(own: Bools) -> float:
        squares, degrees = (problem.counts - mean)[own] ** 2, freedom[own].sum()
        least = USUAL_DISPERSION if degrees < _MIN_DEGREES else _MIN_DISPERSION

        def excess(dispersion: float) -> float:
            return float(np.sum(squares / _variances(mean[own], dispersion)) - max(degrees, 1))

        if excess(least) <= 0:
            return least
        if excess(_MAX_DISPERSION) >= 0:
            return _MAX_DISPERSION
        return float(optimize.brentq(excess, least, _MAX_DISPERSION))

    return np.array([measured(problem.series == n) for n in range(2)])


def sd(problem: FitProblem, mean: Floats, dispersion: Floats) -> Float[Floats, " count"]:
    """Return the standard deviation of each count with this `mean` and `dispersion`."""
    return np.sqrt(_variances(mean, dispersion[problem.series]))


def residuals(problem: FitProblem, mean: Floats, dispersion: Floats) -> Float[Floats, " count"]:
    """Return the deviance residuals of the counts, given their `mean` and `dispersion`."""
    y, shape = problem.counts, dispersion[problem.series] ** -2
    half = special.xlogy(y, y / mean) - (y + shape) * np.log((y + shape) / (mean + shape))
    return np.asarray(np.sign(mean - y) * np.sqrt(2 * half.clip(0)))


def weighted(problem: FitProblem, mean: Floats, dispersion: Floats, jacobian: Floats) -> Floats:
    """Turn the `jacobian` of the means into that of the deviance residuals."""
    errors, size = residuals(problem, mean, dispersion), sd(problem, mean, dispersion)
    plain = (mean - problem.counts) / size
    bend = np.divide(plain, errors, out=np.ones_like(size), where=abs(errors) > 1e-3)
    return np.asarray(jacobian * (bend / size)[:, None])


def neg_log_likelihood(problem: FitProblem, mean: Floats, dispersion: Floats) -> float:
    """Return the negative log-likelihood of the counts, given their `mean` and `dispersion`."""
    return float(_nll(problem.counts, mean, dispersion[problem.series]))


def _nll(counts: Floats, mean: AnyArray, dispersion: AnyArray) -> Any:
    xp, gammaln = (
        (np, special.gammaln) if isinstance(mean, np.ndarray) else (jnp, jax_special.gammaln)
    )
    mean, shape = xp.maximum(mean, LEAST_MEAN), dispersion**-2
    ways = gammaln(counts + shape) - gammaln(shape) - special.gammaln(counts + 1)
    return xp.sum(shape * xp.log1p(mean / shape) + counts * xp.log1p(shape / mean) - ways)


def _variances(mean: Floats, dispersion: Floats | float) -> Floats:
    return np.asarray(mean + (dispersion * mean) ** 2)
