"""The improved Farrington algorithm, for many series at once.

It follows Farrington et al. (1996), doi:10.2307/2983331, as improved by Noufaily et al. (2013),
doi:10.1002/sim.5595, with the limit that Salmon et al. (2016), doi:10.18637/jss.v070.i10, call
`nbPlugin`. A quasi-Poisson regression on a trend and a seasonal factor is fitted to five years,
and again with less weight on past outbreaks. The limit is a negative binomial quantile.
"""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints, divide
from lagebild.surveillance.signals.baseline import Prediction

YEARS = 5  # b
HALF_WIDTH = 3  # w, the weeks on each side of the same week of an earlier year
PERIODS = 10  # levels of the seasonal factor: these windows, and nine between them
RECENT = 26  # weeks before the tested one that are left out
OUTBREAK = 2.58  # Anscombe residual above which a week has less weight
_ITERATIONS, _TOLERANCE, _TINY = 25, 1e-7, 1e-12
_LEAST_SHARE = 0.8  # of the reference weeks, that a series must have a count for


@dataclass(frozen=True, eq=False)
class _Design:
    """The reference weeks.

    Attributes:
        ages: How many weeks each lies before the tested one.
        levels: Marks each one's seasonal level. The first is that of the tested week.
    """

    ages: Int[Ints, " week"]
    levels: Float[Floats, "week level"]

    @classmethod
    def before(cls, last: date) -> "_Design":
        """Return those of the week that ends on `last`."""
        day = min(last.day, 28) if last.month == 2 else last.day
        same_day = (date(last.year - years, last.month, day) for years in range(YEARS + 1))
        centres = [round((last - then).days / 7) for then in same_day]
        level = np.zeros(centres[-1] + HALF_WIDTH + 1, int)
        for newer, older in pairwise(centres):
            between = np.arange(older - HALF_WIDTH - 1, newer + HALF_WIDTH, -1)
            for number, block in enumerate(np.array_split(between, PERIODS - 1), start=1):
                level[block] = number
        ages = np.arange(RECENT + 1, len(level))
        return cls(ages, np.eye(PERIODS)[level[ages]])

    @property
    def time(self) -> Float[Floats, "week 1"]:
        """In years, and zero in the tested week."""
        return -self.ages[:, None] / 52


def predict(counts: Float[Floats, "week series"], last: date) -> Prediction:
    """Predict the newest week, which ends on `last`; NaN for a series with too little history."""
    design = _Design.before(last)
    ages = design.ages[design.ages < len(counts)]
    y = np.full((len(design.ages), counts.shape[1]), np.nan)
    y[: len(ages)] = counts[-1 - ages]
    known = ~np.isnan(y)
    enough = known.mean(axis=0) >= _LEAST_SHARE
    y, known = np.where(known, y, 0)[:, enough], known[:, enough] * 1.0

    mean, dispersion = _reweighted_fit(y, known, design, trend=True)
    # A trend may not lead beyond every count that has been seen.
    flat = mean > y.max(axis=0)
    mean[flat], dispersion[flat] = _reweighted_fit(y[:, flat], known[:, flat], design, trend=False)
    result = np.full((2, counts.shape[1]), np.nan)
    result[:, enough] = mean, mean * dispersion
    return Prediction(counts[-1], *result)


def _reweighted_fit(
    y: Floats, known: Floats, design: _Design, *, trend: bool
) -> tuple[Floats, Floats]:
    """Return the predicted mean and the dispersion, with past outbreaks given less weight."""
    freedom = known.sum(axis=0) - PERIODS - trend

    def dispersion(weights: Floats, fitted: Floats) -> Floats:
        """Return Pearson's estimate, at least one."""
        return np.asarray(
            np.maximum((weights * (y - fitted) ** 2 / fitted).sum(axis=0) / freedom, 1)
        )

    _, fitted = _poisson_fit(y, known, design, trend=trend)
    leverage = _leverage(known * fitted, design, trend=trend)
    spread = np.sqrt(dispersion(known, fitted) * np.maximum(1 - leverage, _TINY))
    root = np.cbrt(fitted)
    anscombe = 1.5 * (np.cbrt(y) ** 2 - root**2) / np.sqrt(root) / spread
    weights = known / np.where(anscombe > OUTBREAK, anscombe, 1) ** 2
    weights *= known.sum(axis=0) / weights.sum(axis=0)
    mean, fitted = _poisson_fit(y, weights, design, trend=trend)
    return mean, dispersion(weights, fitted)


def _poisson_fit(
    y: Floats, weights: Floats, design: _Design, *, trend: bool
) -> tuple[Floats, Floats]:
    """Return the mean of the tested week and those of the reference weeks, by maximum likelihood.

    Given the slope, each level's factor is its cases over its exposure. So Newton's method need
    only find the slope, at which the fitted cases have the mean time of the observed.
    """
    time, by_level = design.time, design.levels.T
    cases, observed = by_level @ (weights * y), (time * weights * y).sum(axis=0)
    powers = np.vstack([by_level * time.T**power for power in range(3)])
    slope, moving = np.zeros(y.shape[1]), np.full(y.shape[1], trend)
    for _ in range(_ITERATIONS):
        if not moving.any():
            break
        exposure = weights[:, moving] * np.exp(time * slope[moving])
        total, first, second = np.split(powers @ exposure, 3)
        first, second = divide(first, total, 0), divide(second, total, 0)
        gradient = observed[moving] - (cases[:, moving] * first).sum(axis=0)
        step = divide(gradient, (cases[:, moving] * (second - first**2)).sum(axis=0), 0)
        slope[moving] += step.clip(-1, 1)
        moving[moving] = abs(step) > _TOLERANCE
    growth = np.exp(time * slope)
    factors = divide(cases, by_level @ (weights * growth), 0)
    return factors[0], np.maximum(design.levels @ factors * growth, _TINY)


def _leverage(weights: Floats, design: _Design, *, trend: bool) -> Floats:
    """Return the diagonal of the hat matrix, for the working `weights`."""
    within = divide(weights, design.levels @ (design.levels.T @ weights), 0)
    centred = design.time - design.levels @ (design.levels.T @ (within * design.time))
    squares = weights * centred**2
    return within + trend * divide(squares, squares.sum(axis=0), 0)
