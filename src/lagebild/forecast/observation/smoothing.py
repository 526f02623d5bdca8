"""From noisy weekly counts to expected ones, and from those to a smooth daily curve."""

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.config import Smoothing

_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
_BASIS = np.vander(np.arange(7) / 7, 4, increasing=True) @ _CATMULL_ROM  # from middle to middle


def weekly(daily: Float[Floats, "day *region"]) -> Float[Floats, "week *region"]:
    """Sum whole weeks that end on the last day."""
    return np.asarray(
        daily[len(daily) % 7 :].reshape(len(daily) // 7, 7, *daily.shape[1:]).sum(axis=1)
    )


def expected(counts: Floats, guide: Floats, prior_cases: float, stride: int = 1) -> Floats:
    """Return expected weekly counts, by exponential smoothing whose gain grows with the count.

    The prior for a week is the level of the week before, changed as the `guide` changed. A count y
    has the gain y / (y + `prior_cases`), so large counts stay as they are.

    Args:
        counts: Weekly counts, with time on the first axis.
        guide: A series above zero that they are expected to move with, such as a larger region's.
        prior_cases: The count at which it and the prior weigh the same.
        stride: Rows a week: 1, or 7 for rolling sums.
    """
    levels = np.maximum(counts, Smoothing.floor)
    for row in range(stride, len(counts), stride):
        rows = slice(row, row + stride)
        before = slice(row - stride, row - stride + len(counts[rows]))
        prior = levels[before] * guide[rows] / guide[before]
        size = np.fmax(counts[rows], prior)
        gain = np.maximum(size / (size + prior_cases), Smoothing.min_gain)
        blend = np.maximum(gain * counts[rows] + (1 - gain) * prior, Smoothing.floor)
        levels[rows] = np.where(np.isnan(prior), levels[rows], blend)
    return np.asarray(levels)


def daily_curve(log_weeks: Float[Floats, "week *path"]) -> Float[Floats, "day *path"]:
    """Return daily counts for the logs of weekly sums, by a Catmull-Rom spline on the log scale.

    The first and last two weeks only guide it: the result begins with the third week and ends with
    the third last. A day depends on no week more than three ahead, so a longer horizon changes no
    earlier day.
    """
    return np.asarray(np.exp(log_curve(log_weeks)))


def log_curve(log_weeks: Float[Floats, "week *path"]) -> Float[Floats, "day *path"]:
    """Return the logs of `daily_curve`."""
    # A curved week's sum exceeds seven times its middle day, by its curvature over 2 · 7² / 4.
    steps, curvature = log_weeks[1:] - log_weeks[:-1], np.empty(log_weeks.shape)
    curvature[1:-1] = ((steps[1:] + steps[:-1]) / 2) ** 2 + (steps[1:] - steps[:-1])
    curvature[0], curvature[-1] = steps[0] ** 2 + steps[0], steps[-1] ** 2 - steps[-1]
    most = Smoothing.max_curvature
    middles = (log_weeks - np.log(7) - curvature.clip(-most, most) / 24.5).reshape(
        len(steps) + 1, -1
    )
    shape, (row, column) = (len(middles) - 3, 4, middles.shape[1]), middles.strides
    spans = np.lib.stride_tricks.as_strided(middles, shape, (row, row, column), writeable=False)
    return np.asarray((_BASIS @ spans).reshape(-1, *log_weeks.shape[1:])[4:-3])
