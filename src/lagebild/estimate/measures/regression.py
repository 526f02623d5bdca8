"""Weighted regression with two-way fixed effects, and intervals by the cluster jackknife.

Leaving out whole regions allows for any correlation over time within one (CV3 in MacKinnon, Nielsen
and Webb 2023, doi:10.1016/j.jeconom.2022.04.001). Where too few regions differ, blocks of
successive weeks are left out instead.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from lagebild.core.data.arrays import Float, Floats, Int, Ints, divide
from lagebild.core.runtime.workers import Progress, quiet

_MOST_FOLDS = 50
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Design:
    """A panel's outcome and weights, with fixed effects for regions and optionally for weeks."""

    outcome: Float[Floats, "week region"]
    weights: Float[Floats, "week region"]  # zero where a week is not used
    has_week_effects: bool

    def residuals(self, values: Float[Floats, "week region k"], weights: Floats) -> Floats:
        """Project the fixed effects out of `values`; return one row a cell, times √`weights`."""
        shares = divide(weights, weights.sum(axis=0), 0)

        def centred(x: Floats) -> Floats:
            return np.asarray(x - np.einsum("wr,wrk->rk", shares, x))

        values = centred(values)
        if self.has_week_effects:
            normal = np.diag(weights.sum(axis=1)) - weights @ shares.T
            weeks = np.linalg.pinv(normal, _TINY, True) @ np.einsum("wr,wrk->wk", weights, values)
            values = centred(values - weeks[:, None])
        return np.asarray((np.sqrt(weights)[..., None] * values).reshape(-1, values.shape[-1]))

    def effects(
        self, exposure: Float[Floats, "week region measure lag"], weights: Floats
    ) -> Floats:
        """Return the sum of each measure's coefficients over its lags; NaN if it is not identified.

        `exposure` holds the measures' levels, and `weights` takes the place of the design's own.
        """
        *shape, measures, lags = exposure.shape
        both = np.dstack([exposure.reshape(*shape, -1), self.outcome])
        rows = self.residuals(both, weights)
        products = rows.T @ rows / weights.sum()
        size, axes = np.linalg.eigh(products[:-1, :-1])
        seen, sums = axes[:, size > _TINY], np.kron(np.eye(measures), np.ones(lags))
        effects = sums @ seen @ (seen.T @ products[:-1, -1] / size[size > _TINY])
        is_open = np.linalg.norm(sums @ axes[:, size <= _TINY], axis=1) > 1e-3
        return np.where(is_open, np.nan, effects)

    def margin(
        self, exposure: Floats, folds: Int[Ints, "#week #region"], progress: Progress = quiet
    ) -> Floats:
        """Return the half-width of the 95 % interval of each effect of `exposure`.

        `folds` numbers the clusters that are left out in turn. NaN if an effect rests on one alone.
        `progress` is told of each.
        """
        folds = np.broadcast_to(folds % _MOST_FOLDS, self.weights.shape)
        used = np.unique(folds[self.weights > 0])
        without = []
        for done, fold in enumerate(used):
            progress(done, len(used))
            without.append(self.effects(exposure, self.weights * (folds != fold)))
        squares = np.sum((np.array(without) - self.effects(exposure, self.weights)) ** 2, axis=0)
        return np.asarray(stdtrit(len(used) - 1, 0.975) * np.sqrt(squares * (1 - 1 / len(used))))
