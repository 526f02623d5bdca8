"""How far states and districts stray from what their country's course implies.

The log of a region's count has the variance `state` + `own` + `clusters` / (μ + 2) around its
expectation μ, beyond Poisson noise. The three components are estimated by the method of moments.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints, zero_filled
from lagebild.forecast import regression
from lagebild.forecast.config import Overdispersion as Config


@dataclass(frozen=True)
class VarianceComponents:
    """Variances on the log scale, at one horizon."""

    state: float  # shared by the regions of one state
    own: float
    clusters: float  # falls with the expected count: small regions have outbreaks

    def of_region(self, expected: Floats) -> Floats:
        """Return a region's own variance at these expected weekly counts."""
        variance = self.own + self.clusters / (expected + Config.cluster_cases)
        return np.asarray(variance.clip(max=Config.max_variance))


def state_sums(values: Float[Floats, "week region"], state: Int[Ints, " region"]) -> Floats:
    """Return, for each region, the sum over the regions with the same number in `state`.

    These are numbered from zero on, without a gap.
    """
    order, sizes = state.argsort(kind="stable"), np.bincount(state)
    sums = np.add.reduceat(zero_filled(values).take(order, axis=1), sizes.cumsum() - sizes, axis=1)
    return np.asarray(sums.take(state, axis=1))


def fit(
    observed: Float[Floats, "week region"],
    expected: Float[Floats, "week region"],
    state: Int[Ints, " region"],
    ahead: int,
) -> VarianceComponents:
    """Split the residuals of past forecasts into their variance components.

    Args:
        observed: Weekly counts, oldest first.
        expected: Their forecasts, made with the country's total known.
        state: The same number for the regions of one state.
        ahead: The forecasts' horizon in weeks, which sets the prior.
    """
    known, prior = np.isfinite(observed + expected)[-Config.weeks :], Config.prior * ahead
    observed, expected = (np.where(known, v[-Config.weeks :], 0) for v in (observed, expected))
    weight = regression.recency(len(known), Config.half_life)[:, None] * known

    sums, due = state_sums(observed, state), state_sums(expected, state)
    shared = np.log((sums + 0.5) / (due + 0.5))
    counted = weight * due / (due + Config.state_cases) / np.bincount(state)[state]
    excess = abs(shared).clip(max=Config.max_state_residual) ** 2 - 1 / (due + 1)
    between = ((counted * excess).sum() + prior) / (counted.sum() + Config.prior_rows)
    if not state.any():
        between, shared = 0.0, 0 * shared

    expected = expected * np.exp(shared)
    residuals = abs(np.log((observed + 0.5) / (expected + 0.5))).clip(max=Config.max_residual)
    excess = (residuals**2 - 1 / (expected + 1)).ravel()
    terms = np.column_stack([np.ones(excess.size), 1 / (expected.ravel() + Config.cluster_cases)])
    weighted = terms.T * (weight * (expected / (expected + Config.region_cases)) ** 2).ravel()
    ridge = np.diag(Config.ridge)
    own, clusters = np.linalg.solve(
        weighted @ terms + ridge, weighted @ excess + ridge @ [prior, 1]
    )
    least = prior / Config.min_variance_ratio
    return VarianceComponents(max(float(between), 0), max(own, least), max(clusters, 0))
