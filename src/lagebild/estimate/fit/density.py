"""The posterior density, and its Laplace approximation.

Changes in ascertainment have their prior on the log scale. One on logits would draw the posterior
towards full ascertainment, where any change of a logit fits.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import linalg

from lagebild.core.data.arrays import Float, Floats
from lagebild.estimate.fit import least_squares, likelihood, unknowns
from lagebild.estimate.fit.coordinates import Coordinates
from lagebild.estimate.fit.least_squares import Start
from lagebild.estimate.fit.result import Fit
from lagebild.estimate.fit.unknowns import NormalPrior

_DISPERSION_SD = 1.0  # of the prior of each dispersion's logarithm
_CHANGE_SD = 0.25  # of the prior of each change in log detection
_NUDGE = 1e-6  # of a coordinate, for finite differences


class Density:
    """The posterior around a `fit`, over the distance z from its mode.

    z has a coordinate for each unknown that is sampled, and the logarithms of the dispersion of
    cases and deaths.

    Attributes:
        scale: In the Laplace approximation, z is this matrix times a standard normal vector.
    """

    def __init__(self, fit: Fit) -> None:
        problem, best, start = fit.problem, fit.best.vector, fit.best.start
        prior, borrowed = _prior(fit), start.fixed_cov.diagonal() > 0
        self._problem = replace(problem, deaths=problem.deaths.by_week(), prior=prior)
        self._moving = np.flatnonzero(start.free | borrowed)

        # The mode only has to be near. At a share of one half, a logit moves twice as far.
        changes = np.diff(np.eye(len(best))[problem.at.detection], axis=0) / (2 * _CHANGE_SD)
        weights = np.vstack([prior.weights, changes])
        near = replace(self._problem, prior=NormalPrior(prior.centre, weights))
        mode = least_squares.solve(near, Start(best, start.free | borrowed, 0 * start.fixed_cov))
        self._dispersion = mode.dispersion
        self._coordinates = coordinates = Coordinates(problem, mode.vector)
        self._spread = np.eye(len(best))[:, self._moving]
        nudged = [coordinates.vector(coordinates.origin + _NUDGE * x) for x in self._spread.T]
        back = np.linalg.inv((nudged - coordinates.vector(coordinates.origin)).T[self._moving])
        covariance = mode.covariance[np.ix_(self._moving, self._moving)] * _NUDGE**2
        sizes = np.bincount(self._problem.series, minlength=2)
        self.scale = linalg.block_diag(
            np.linalg.cholesky(back @ covariance @ back.T), np.diag((1 + sizes) ** -0.5)
        )

    def vector(self, z: Float[Floats, " moving"]) -> Float[Floats, " unknown"]:
        """Return the unknowns at `z`."""
        return self._coordinates.vector(self._coordinates.origin + self._spread @ z[:-2])

    def energy(self, z: Float[Array, " moving"]) -> Array:
        """Return the negative log density at `z`, up to a constant."""
        point = jnp.asarray(self._coordinates.origin + self._spread @ z[:-2])
        vector, volume = self._coordinates.with_volume(point)
        dispersion = self._dispersion * jnp.exp(z[-2:])
        prior = jnp.log(dispersion / likelihood.USUAL_DISPERSION) / _DISPERSION_SD
        logits = vector[self._problem.at.detection]
        prior = jnp.append(prior, jnp.diff(jax.nn.log_sigmoid(logits)) / _CHANGE_SD)
        volume += jax.nn.log_sigmoid(-logits[1:]).sum()
        return likelihood.loss(vector, self._problem, dispersion) + prior @ prior / 2 - volume


def _prior(fit: Fit) -> NormalPrior:
    """Return the prior of all but the changes in ascertainment.

    An unknown that the fit holds fixed gets its covariance in place of the wide prior. The mean
    ascertainment has the profile's range: the counts say too little about it.
    """
    problem, start = fit.problem, fit.best.start
    is_detection = np.zeros(len(start.free), bool)
    is_detection[problem.at.detection] = True
    borrowed = (start.fixed_cov.diagonal() > 0) & ~is_detection
    whitening = np.linalg.inv(np.linalg.cholesky(start.fixed_cov[np.ix_(borrowed, borrowed)]))
    usual, sd = unknowns.usual_detection(problem.profile)
    rows = [
        problem.prior.weights[start.free & ~is_detection],
        whitening @ np.eye(len(borrowed))[borrowed],
        is_detection / is_detection.sum() / sd,
    ]
    centre = np.select([borrowed, is_detection], [fit.best.vector, usual], problem.prior.centre)
    return NormalPrior(centre, np.vstack(rows))
