"""A local optimum from one starting point, by iteratively reweighted least squares.

Each round is one of Levenberg and Marquardt's method (Moré 1978, doi:10.1007/BFb0067700). A
criterion is a module, `totals` or `likelihood`. Their functions take the `problem`, the model's
`mean` of each count, the `dispersion` of cases and of deaths, and a `jacobian` by the unknowns.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import optimize

from lagebild.core.data.arrays import Bool, Bools, Float, Floats
from lagebild.core.runtime.limits import checkpoint
from lagebild.estimate.fit import likelihood, totals
from lagebild.estimate.fit.problem import LEAST_MEAN, FitProblem

Criterion = Literal["totals", "counts"]
_ROUNDS = 8
_EVALUATIONS = 40  # in a round
_SETTLED = 0.005  # relative change of the weights
_SUCCESSES = (1, 2, 3, 4)  # MINPACK's codes for a tolerance that was met
_MOST_MEAN = 1e15


@dataclass(frozen=True, eq=False)
class Start:
    """A starting point of the optimiser.

    Attributes:
        vector: The unknowns.
        free: Which of them are estimated. The others keep their value.
        fixed_cov: The covariance of those that are not free; zero elsewhere.
        criterion: What is minimised: `totals`, or the likelihood of single `counts`.
    """

    vector: Float[Floats, " unknown"]
    free: Bool[Bools, " unknown"]
    fixed_cov: Float[Floats, "unknown unknown"]
    criterion: Criterion = "counts"


@dataclass(frozen=True, eq=False)
class Optimum:
    """A local optimum, with the covariance of its normal approximation.

    Its `loss` is the negative log of likelihood times prior.
    """

    start: Start
    vector: Float[Floats, " unknown"]
    covariance: Float[Floats, "unknown unknown"]
    loss: float  # comparable only within one criterion
    dispersion: Float[Floats, " 2"]  # of cases and deaths, as the criterion defines it
    converged: bool


def solve(problem: FitProblem, start: Start) -> Optimum:
    """Minimise from a `start`, estimate each series' dispersion, and repeat until it settles."""
    prior, model = problem.prior, problem.model()
    criterion = totals if start.criterion == "totals" else likelihood

    def whole(free: Floats) -> Floats:
        vector = start.vector.copy()
        vector[start.free] = free
        return vector

    @_remembering
    def means(free: Floats) -> Floats:
        mean = np.concatenate(problem.summed(model.expected(whole(free))))
        return np.asarray(np.fmin(np.fmax(mean, LEAST_MEAN), _MOST_MEAN))

    @_remembering
    def slopes(free: Floats) -> Float[Floats, "count unknown"]:
        daily = model.jacobian(whole(free))
        if not np.isfinite(daily).all():
            daily = np.nan_to_num(daily, posinf=0, neginf=0)
        return np.vstack(problem.summed(daily))

    def residuals(free: Floats) -> Floats:
        errors = criterion.residuals(problem, means(free), dispersion)
        return np.append(errors, prior.weights @ (whole(free) - prior.centre))

    def jacobian(free: Floats) -> Float[Floats, "residual unknown"]:
        checkpoint.get()()
        counted = criterion.weighted(problem, means(free), dispersion, slopes(free))
        return np.vstack([counted, prior.weights])

    free, converged = start.vector[start.free], False
    dispersion = criterion.estimate_dispersion(problem, means(free), None)
    for _ in range(_ROUNDS):
        free, *_, status = optimize.leastsq(
            residuals,
            free,
            Dfun=lambda x: jacobian(x)[:, start.free],
            full_output=True,
            ftol=2e-5,
            xtol=1e-8,
            gtol=1e-8,
            maxfev=_EVALUATIONS,
            diag=np.ones(len(free)),
        )
        mean, before = means(free), dispersion
        dispersion = criterion.estimate_dispersion(problem, mean, jacobian(free)[:, start.free])
        moved = criterion.sd(problem, mean, dispersion) / criterion.sd(problem, mean, before) - 1
        if converged := bool(status in _SUCCESSES and abs(moved).max() < _SETTLED):
            break
    penalty = prior.weights @ (whole(free) - prior.centre)
    loss = criterion.neg_log_likelihood(problem, mean, dispersion) + float(penalty @ penalty) / 2
    covariance = _covariance(jacobian(free), start)
    return Optimum(start, whole(free), covariance, loss, dispersion, converged)


def _remembering(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Keep the last result, since each round begins where the one before has ended."""
    kept = lru_cache(maxsize=1)(lambda content: function(np.frombuffer(content)))
    return lambda vector: kept(vector.tobytes())


def _covariance(jacobian: Floats, start: Start) -> Float[Floats, "unknown unknown"]:
    """Return (JᵀJ)⁻¹, plus the fixed unknowns' covariance propagated by the delta method."""
    q, r = np.linalg.qr(jacobian[:, start.free])
    response = np.linalg.solve(r, q.T)
    following = np.diag(~start.free * 1.0)
    following[np.ix_(start.free, ~start.free)] = -response @ jacobian[:, ~start.free]
    covariance = following @ start.fixed_cov @ following.T
    covariance[np.ix_(start.free, start.free)] += response @ response.T
    return np.asarray(covariance)
