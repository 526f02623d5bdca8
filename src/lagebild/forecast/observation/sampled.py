"""Counts that are scaled up from a sample are as uncertain as the few cases in it.

The RKI's rates of admissions with RSV come in steps of 0.1 per 100,000, or 84 people. Taken as
counts, a zero would say that there are none, and 84 that there are 75 to 93.
"""

import numpy as np

from lagebild.forecast.config import Sampled
from lagebild.forecast.observation import smoothing
from lagebild.forecast.pooling import PoolingGroup


def unit(group: PoolingGroup) -> float:
    """Return how many of a `group`'s cases carry the information of one. That is mostly one."""
    if not group.weekly:
        return 1.0
    weeks = smoothing.weekly(group.reported[: len(group.daily)][-7 * Sampled.weeks :]).round()
    if not (seen := weeks[weeks > 0]).size or (step := seen.min()) < Sampled.min_step:
        return 1.0
    steps = seen[seen < Sampled.steps * step] / step
    is_whole = (abs(steps - steps.round()) < Sampled.tolerance).all()
    has_steps = is_whole and len(np.unique(steps.round())) >= Sampled.min_steps
    return float(Sampled.unit * step) if has_steps else 1.0
