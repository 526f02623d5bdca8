"""The network that forecasts a series' expected weekly counts, 1 to HORIZONS weeks ahead.

For each horizon it gives a two-piece Student's t distribution of the log: a median, and one scale
for each side of it. It is trained on the weighted interval score.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.config import HORIZONS
from lagebild.forecast.pretrained import features, network

DF = 5  # degrees of freedom
SCALES = 0.15 * np.arange(1, HORIZONS + 1) ** 0.7  # the units of the outputs, by horizon
OFFSET = 0.5  # the median is relative to log(last count + OFFSET)


@dataclass(frozen=True, eq=False)
class TwoPieceT:
    """The distribution of the log of expected weekly counts."""

    median: Float[Floats, "horizon series"]
    below: Float[Floats, "horizon series"]
    above: Float[Floats, "horizon series"]


def predict(layers: network.Layers, series: features.Series) -> TwoPieceT:
    """Return the mean of the members' quantiles for each of the `series`."""
    outputs = network.evaluate(layers, features.of(series)).transpose(0, 2, 1)
    change, below, above = outputs.reshape(len(outputs), 3, HORIZONS, -1).swapaxes(0, 1)
    parts = 2 * change, np.logaddexp(0, below + 0.5), np.logaddexp(0, above + 0.5)
    change, below, above = (SCALES[:, None] * part.mean(axis=0) for part in parts)
    return TwoPieceT(np.log(series.own[0] + OFFSET) + change, below, above)
