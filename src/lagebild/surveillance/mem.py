"""The Moving Epidemic Method (MEM): an epidemic threshold and three of intensity.

Vega et al. (2013), doi:10.1111/j.1750-2659.2012.00422.x, and Vega et al. (2015),
doi:10.1111/irv.12330. The settings are the defaults of the R package `mem`.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from lagebild.core.data.arrays import Bools, Float, Floats, Int, Ints, divide

_SLOPE = 2.8  # percent of a season's cases that one more week must add to belong to its epidemic
_VALUES = 30  # about as many of the highest weeks are pooled over the seasons
_Z = (1.6448536, -0.2533471, 1.2815516, 1.9599640)  # normal quantiles: 95 %; 40, 90 and 97.5 %


def timing(seasons: Float[Floats, "week ..."]) -> tuple[Int[Ints, "..."], Int[Ints, "..."]]:
    """Return the first week and the length of the epidemic in each of the `seasons`.

    The MAP curve gives, for each length, the largest percentage of the season's cases in as many
    consecutive weeks. It is smoothed by local linear regression with a Gaussian kernel of one
    week. The epidemic is as long as the curve's slope stays above `_SLOPE`.
    """
    weeks = len(seasons)
    running = np.concatenate([np.zeros(seasons[:1].shape), seasons.cumsum(axis=0)])
    ends = np.c_[: weeks + 1] + np.arange(weeks + 1)  # by the length and the first week
    windows = running[ends.clip(max=weeks)] - running
    windows[ends > weeks] = -np.inf
    curve = 100 * divide(windows.max(axis=1), running[-1], 0)

    is_flat = np.diff(np.tensordot(_smoother(weeks), curve, 1).clip(0), axis=0) < _SLOPE
    length = np.where(is_flat.any(axis=0), is_flat.argmax(axis=0).clip(1), weeks)
    return np.take_along_axis(windows.argmax(axis=1), length[None], axis=0)[0], length


@cache
def _smoother(weeks: int) -> Floats:
    distance = np.arange(weeks + 1) - np.c_[: weeks + 1]
    kernel = np.exp(-0.5 * distance**2)
    first, second = ((kernel * distance**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - distance * first)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def thresholds(seasons: Float[Floats, "week season region"]) -> Float[Floats, "4 region"]:
    """Return the epidemic threshold and those of medium, high and very high intensity.

    The first is the one-sided 95 % limit of the highest weeks before the epidemics. The others are
    the 40, 90 and 97.5 % limits of the highest weeks in them, on the log scale.

    Args:
        seasons: Weekly counts or rates of at least two seasons, none missing.
    """
    start, length = timing(seasons)
    week = np.arange(len(seasons))[:, None, None]
    most = max(round(_VALUES / seasons.shape[1]), 1)

    def highest(chosen: Bools) -> Floats:
        values = np.sort(np.where(chosen, seasons, -np.inf), axis=0)[-most:]
        return np.where(np.isinf(values), np.nan, values).reshape(-1, seasons.shape[2])

    def limits(values: Floats, z: Sequence[float]) -> Floats:
        number = (~np.isnan(values)).sum(axis=0) * 1.0
        mean = divide(np.nansum(values, axis=0), number, 0)
        variance = divide(np.nansum((values - mean) ** 2, axis=0), number - 1, 0)
        return np.asarray(mean + np.array(z)[:, None] * np.sqrt(variance))

    peaks = highest((week >= start) & (week < start + length))
    shift = (peaks == 0).any(axis=0)  # the logarithm needs it
    intensity = np.exp(limits(np.log(peaks + shift), _Z[1:])) - shift
    return np.concatenate([limits(highest(week < start), _Z[:1]), intensity])
