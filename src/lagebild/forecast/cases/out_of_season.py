"""A wave far above all earlier years at this time, to which the calendar is no guide.

What ends such a wave is its own size. In an SIR epidemic, growth falls in proportion to the cases
so far, and the last weeks show how fast.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.cases.history import History
from lagebild.forecast.cases.members import depletion, season
from lagebild.forecast.config import HORIZONS, Ensemble, OutOfSeason


@dataclass(frozen=True, eq=False)
class UnusualWave:
    """How far a country's cases are out of season today, and where their own course leads."""

    degree: float  # 0 in a usual season, up to 1
    growth: Float[Floats, " horizon"]  # on the log scale, since the last seven days


def fit(history: History) -> UnusualWave:
    """Hold today's level against the highest of the earlier years within a week of today."""
    weeks = slice(None, None, -history.rows(1))  # newest first
    cases = np.exp(history.level[weeks])
    back = np.round(season.YEAR / 7 * np.arange(1, OutOfSeason.years + 1)).astype(int)
    earlier = cases[back[back < len(cases) - 1, None] + np.arange(-1, 2)]
    earlier = earlier[~np.isnan(earlier).any(axis=1)]
    if not history.is_endemic or len(earlier) < OutOfSeason.min_years:
        return UnusualWave(0.0, np.zeros(HORIZONS))
    excess = (cases[0] + OutOfSeason.prior_cases) / (earlier.max() + OutOfSeason.prior_cases)
    degree = np.interp(np.log(excess), np.log(OutOfSeason.ratios), (0, 1))
    heights = cases / cases[0] * depletion.height(history, Ensemble.peak_half_life)[-1]
    last = (np.nan_to_num(v[: OutOfSeason.weeks]) for v in (heights, history.growth[weeks]))
    return UnusualWave(float(degree), _depleting(*last))


def _depleting(heights: Floats, growth: Floats) -> Float[Floats, " horizon"]:
    """Regress growth on the cases so far, and go on so. Both are by week, newest first."""
    so_far = -np.cumsum(heights)  # the cases before each week, but for a constant
    weight = OutOfSeason.memory ** np.arange(len(heights)) * np.sqrt(heights / heights.max())
    centred = so_far - np.average(so_far, weights=weight)
    prior, prior_weight = OutOfSeason.brake, OutOfSeason.brake_weight
    brake = (prior_weight * prior - weight @ (centred * growth)) / (
        prior_weight + weight @ centred**2
    )
    height, now, steps = heights[0], growth[0], []
    for _ in range(HORIZONS):
        now = max(OutOfSeason.damping * now - max(brake, 0) * height, OutOfSeason.min_growth)
        height *= np.exp(now)
        steps.append(now)
    return np.cumsum(steps)
