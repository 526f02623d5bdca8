"""The test of the newest week, alone for a jump and with the weeks before it for a slow rise.

Each window's sum has a mid-p-value in its negative binomial distribution. The smallest, corrected
for the number of windows, is the series' p-value, and the score is −log₁₀ of it. Two rules end an
alarm when its outbreak ends: the newest week must itself be high, and an earlier week that stood
out alone counts as usual, as a CUSUM starts anew after an alarm.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.surveillance.signals import negative_binomial
from lagebild.surveillance.signals.baseline import Prediction, Predictions
from lagebild.surveillance.signals.config import Windows

LONGEST = max(dict(Windows.weights))
_GATES = np.array(Windows.gates)[:, None]
_LEAST_P = 1e-300


@dataclass(frozen=True, eq=False)
class Exceedance:
    """The test of one week, for each series.

    Attributes:
        sums: For each of the windows, its counts as they are tested and their distribution.
        score: NaN where nothing can be said.
        window: The length in weeks of the window that stands out most.
    """

    sums: Prediction
    score: Float[Floats, " series"]
    window: Int[Ints, " series"]

    def limit(self, rate: Floats | float) -> Float[Floats, " series"]:
        """Return the most cases in the newest week that raise no alarm at a false alarm `rate`."""
        newest, levels = self.sums[0], rate / _correction(self.sums)
        upper = negative_binomial.limit(levels[0], newest.mean, newest.variance)
        longer = self.sums[1:]
        before, uppers = longer.counts - newest.counts, np.tile(upper, (len(_GATES), 1))
        # Quantiles are slow, and few windows lower the limit.
        lower = negative_binomial.mid_p(before + upper, longer.mean, longer.variance) < levels[1:]
        window, series = np.nonzero(lower)
        own, gated = negative_binomial.limit(
            np.array([levels[1:][lower], _GATES[window, 0]]),
            np.array([longer.mean[lower], newest.mean[series]]),
            np.array([longer.variance[lower], newest.variance[series]]),
        )
        uppers[lower] = np.maximum(own - before[lower], gated)
        return np.asarray(np.minimum(upper, uppers.min(axis=0)).clip(0))


def score(p_value: Floats | float) -> Floats:
    """Return −log₁₀ of a p-value, at least 0. That of a false alarm rate is its threshold."""
    return np.asarray(abs(np.log10(np.clip(p_value, _LEAST_P, 1))))


def reset_for(rate: float) -> float:
    """Return the p-value below which an earlier week has had its alarm, at a false alarm `rate`.

    At a low rate, as of an area or a facility, weeks that were merely high must still add up.
    """
    return Windows.reset if rate >= Windows.reset else rate / Windows.tests[1]


def assess(predictions: Predictions, back: int = 0, reset: float = Windows.reset) -> Exceedance:
    """Test the week that lies `back` weeks before the newest.

    An earlier week with a p-value below `reset` counts as usual.
    """
    end = len(predictions[1].counts) - back
    single = predictions[1][max(end - LONGEST, 0) : end]
    high = single.counts > single.mean + np.sqrt(single.variance)  # no others can stand out alone
    high[-1] = False
    high[high] = negative_binomial.mid_p(*single[high]) < reset
    excess = np.where(high, single.counts - np.round(single.mean), 0)

    rows = [(predictions[n][end - 1], excess[-n:].sum(axis=0)) for n, _ in Windows.weights]
    sums = Prediction(
        np.array([row.counts - spent for row, spent in rows]).clip(0),
        np.array([row.mean for row, _ in rows]),
        np.array([row.variance for row, _ in rows]),
    )
    p_values = np.full(sums.counts.shape, np.nan)
    p_values[0] = negative_binomial.mid_p(*sums[0])
    passed = p_values[0] < _GATES
    p_values[1:][passed] = negative_binomial.mid_p(*sums[1:][passed])
    p_values *= _correction(sums)
    best = np.where(np.isnan(p_values), np.inf, p_values).argmin(axis=0)
    return Exceedance(
        sums, score(np.fmin.reduce(p_values)), np.array(list(dict(Windows.weights)))[best]
    )


def _correction(sums: Prediction) -> Float[Floats, "window series"]:
    """Return the factor on each window's p-value that allows for the other windows."""
    tests = np.interp(np.log10(sums.mean[0].clip(1)), (0, 2), Windows.tests)
    return np.asarray(tests / np.array(Windows.weights)[:, 1:])
