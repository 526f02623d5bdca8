"""Infections from the fitted ascertainment λ: each reported case stands for 1/λ of them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lagebild.core.data.arrays import Floats
from lagebild.core.runtime.errors import InputError
from lagebild.estimate.dark_figure.figure import Figure, Scope
from lagebild.estimate.fit import trajectory
from lagebild.estimate.fit.periods import LEAD
from lagebild.estimate.fit.result import Fit
from lagebild.estimate.fit.trajectory import FixedInputs

_OPEN_RATIO = 5.0
_REPORT_LAG = 2  # days from detection to the date of a count, near enough for weights
_FLAGS = (
    *("no_fit", "not_converged", "poor_fit", "weekly_counts"),
    *("rhythm_from_reporting", "rests_on_rhythm", "not_identified", "several_optima"),
)


def figure(scope: Scope, fits: Sequence[Fit | InputError]) -> Figure:
    """Estimate the infections in a `scope` from `fits`: each region's fit, or why it has none."""
    factors, marks = zip(*map(_factor, fits), strict=True)
    flags = {name: np.array([name in own for own in marks]) for name in _FLAGS}
    return Figure(np.transpose(factors) * scope.reported(), flags)


def _factor(fit: Fit | InputError) -> tuple[Sequence[float], Sequence[str]]:
    unknown = [np.nan] * 3
    if isinstance(fit, InputError):
        return unknown, ["no_fit"]
    if fit.failed or fit.problem.is_weekly:
        return unknown, fit.flags or ["weekly_counts"]
    problem = fit.problem
    rate = problem.periods.detection[problem.cases.last + LEAD - _REPORT_LAG]
    weights = np.bincount(rate, problem.cases.counts.clip(0), problem.periods.detection.max() + 1)
    interval = fit.interval(partial(_log_undetected, problem.given, weights / weights.sum()))
    logs = np.concatenate([interval.estimate, interval.lower, interval.upper])
    factor = 1 + np.exp(logs.clip(max=12))
    marks = {
        "rests_on_rhythm": problem.reads_rhythm,
        "not_identified": factor[2] > _OPEN_RATIO * factor[1] or fit.times == "assumed",
        "several_optima": interval.multimodal[0],
    }
    return factor.tolist(), [*fit.flags, *(name for name, holds in marks.items() if holds)]


def _log_undetected(given: FixedInputs, weights: Floats, vectors: Floats) -> Floats:
    """Return log undetected infections per case. `weights` are each rate's share of cases."""
    return np.asarray(np.log(weights[None] @ (1 / trajectory.values(vectors, given).detection - 1)))
