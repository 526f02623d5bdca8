"""The network that forecasts a winter wave's highest week. A season runs from July to June.

It gives the chance that a higher week than any so far is still to come. If one is, the weeks until
the highest and the log of its excess over the highest so far are both log-logistic.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.forecast.pretrained import features, network

OUTPUTS = 5  # the log odds, then the location and the log scale of the wait and of the excess
EXCESS_OFFSET = 0.1  # added to the excess before its log is taken
SCALE = 0.3  # of both distributions, where the output is zero
_FIRST_DAY = 182  # of the year: 1 July


@dataclass(frozen=True, eq=False)
class PeakForecast:
    """The distribution of a season's highest week.

    Attributes:
        highest: The highest count so far.
        weeks_ago: When that was.
        chances: That the peak is that week (row 0), or comes 1 to 52 weeks after the last count.
        heights: Evenly spaced quantiles of its count.
    """

    highest: Float[Floats, " series"]
    weeks_ago: Int[Ints, " series"]
    chances: Float[Floats, "53 series"]
    heights: Float[Floats, "level series"]


def season_so_far(series: features.Series) -> tuple[Ints, Floats, Ints]:
    """Return the season's weeks that are left, its highest count, and the weeks since that."""
    elapsed = ((series.day_of_year - _FIRST_DAY) % 365.25 // 7).astype(int).clip(max=51)
    counts = np.where(np.arange(52)[:, None] <= elapsed, np.nan_to_num(series.own[:52]), -1)
    return 51 - elapsed, counts.max(axis=0), counts.argmax(axis=0)


def inputs(series: features.Series) -> Float[Floats, "series feature"]:
    """Return the usual features, and those of the season so far."""
    left, highest, ago = season_so_far(series)
    below = np.log1p(highest) - np.log1p(series.own[0])
    extra = [left / 13 - 2, np.log1p(highest).clip(max=8) / 2 - 2, np.sqrt(below), np.log1p(ago)]
    return np.column_stack([features.of(series), *extra]).astype(np.float32)


def predict(layers: network.Layers, series: features.Series, levels: int = 200) -> PeakForecast:
    """Return the mixture of the members' distributions, with `levels` quantiles of the height."""
    left, highest, ago = season_so_far(series)
    outputs = network.evaluate(layers, inputs(series)).transpose(2, 0, 1)
    log_odds, wait, wait_scale, excess, excess_scale = outputs  # each by member and series
    ahead = special.expit(log_odds) * (left > 0)

    weeks = np.minimum(np.arange(53)[:, None, None], left) + 0.5
    by_then = special.expit((np.log(weeks) - 2 - wait) / (SCALE * np.exp(wait_scale)))
    by_then[0] = 0
    later = ahead * np.diff(by_then, axis=0) / by_then[-1]
    chances = np.concatenate([1 - ahead[None], later]).mean(axis=1)

    level = (np.arange(levels)[:, None, None] + 0.5) / levels
    beyond = (1 - (1 - level) / ahead.clip(1e-9)).clip(0, 0.995)
    logs = np.exp(excess + SCALE * np.exp(excess_scale) * special.logit(beyond)) - EXCESS_OFFSET
    pooled = np.sort(logs.clip(0, 12).reshape(-1, len(left)), axis=0)[len(ahead) // 2 :: len(ahead)]
    return PeakForecast(highest, ago, chances, (highest + 1) * np.exp(pooled) - 1)
