"""A finished fit, and the interval of anything that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats
from lagebild.estimate.fit.least_squares import Optimum
from lagebild.estimate.fit.problem import FitProblem

# Takes many vectors of unknowns, and answers on a scale on which errors are about normal.
Quantity: TypeAlias = Callable[[Float[Floats, "unknown batch"]], Float[Floats, "value batch"]]
_NUDGE = 1e-5  # of an unknown, for central differences
_HIGHEST_R_HAT = 1.05
_Z = 1.959964


@dataclass(frozen=True, eq=False)
class Posterior:
    """The sampled vectors of unknowns, and the number of divergent transitions."""

    draws: Float[Floats, "chain draw unknown"]
    divergences: int


@dataclass(frozen=True, eq=False)
class Interval:
    """Estimates with their 95 % intervals.

    Attributes:
        multimodal: Another optimum lies outside the best one's own interval.
        checks: A posterior's R-hat, effective sample size and divergences, by column name.
    """

    estimate: Float[Floats, " value"]
    lower: Float[Floats, " value"]
    upper: Float[Floats, " value"]
    multimodal: Bool[Bools, " value"]
    checks: dict[str, Floats] = field(default_factory=dict)

    @property
    def not_mixed(self) -> Bool[Bools, " value"]:
        """Where split R-hat (Gelman and Rubin 1992, doi:10.1214/ss/1177011136) is too high."""
        return self.checks.get("r_hat", np.zeros(len(self.lower))) > _HIGHEST_R_HAT


@dataclass(frozen=True, eq=False)
class Fit:
    """The delay model, fitted to one region.

    Attributes:
        problem: What was fitted.
        optima: All that fit about equally well; the first gives the estimates.
        times: Where the time constants come from.
        flags: Those that hold for every figure.
        posterior: The draws, if they were asked for.
    """

    problem: FitProblem
    optima: list[Optimum]
    times: Literal["fitted", "from_nation", "assumed"]
    flags: tuple[str, ...] = ()
    posterior: Posterior | None = None

    @property
    def best(self) -> Optimum:
        return self.optima[0]

    @property
    def likeliest(self) -> Optimum:
        """The best optimum of the negative-binomial likelihood."""
        return min((o for o in self.optima if o.start.criterion == "counts"), key=lambda o: o.loss)

    @property
    def failed(self) -> bool:
        """Whether no figure may be given."""
        return bool({"not_converged", "poor_fit"} & set(self.flags))

    def interval(self, quantity: Quantity) -> Interval:
        """Return a `quantity`'s posterior interval, or else the hull of all delta-method ones."""
        if self.posterior is not None:
            chains = self.posterior.draws
            draws = np.array([quantity(chain.T).T for chain in chains])
            middle, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975], axis=(0, 1))
            checks = _checks(draws, self.posterior.divergences)
            return Interval(middle, lower, upper, np.zeros(len(middle), bool), checks)
        centres = quantity(np.transpose([o.vector for o in self.optima])).T
        margin, nudges = np.zeros_like(centres), _NUDGE * np.eye(len(self.best.vector))
        for n, optimum in enumerate(self.optima):
            above, below = (quantity(optimum.vector[:, None] + h) for h in (nudges, -nudges))
            jacobian = (above - below) / (2 * _NUDGE)
            variance = ((jacobian @ optimum.covariance) * jacobian).sum(axis=1)
            margin[n] = _Z * np.sqrt(variance.clip(0))
        multimodal = (abs(centres - centres[0]) > margin[0] + 1e-6).any(axis=0)
        lower, upper = (centres - margin).min(axis=0), (centres + margin).max(axis=0)
        return Interval(centres[0], lower, upper, multimodal)


def _checks(draws: Float[Floats, "chain draw value"], divergences: int) -> dict[str, Floats]:
    from numpyro import diagnostics

    moved = np.ptp(draws, axis=(0, 1)) > 0
    r_hat, size = np.full((2, len(moved)), np.nan)
    r_hat[moved] = diagnostics.split_gelman_rubin(draws[..., moved])
    size[moved] = diagnostics.effective_sample_size(draws[..., moved])
    counted = np.full(len(moved), divergences)
    return {"r_hat": r_hat, "effective_samples": size.round(), "divergences": counted}
