"""How reported cases turn into later deaths and occupied beds, as weights by days since report."""

import numpy as np
from scipy.special import gammainc

from lagebild.core.data.arrays import Float, Floats

MEMORY = 56  # days after which a case no longer counts


def delay_weights(mean: float) -> Float[Floats, " lag"]:
    """Return the delay distribution by day: a gamma with this `mean` in days and half that sd."""
    if mean < 0.5:
        return np.eye(1, MEMORY).ravel()
    chances = np.diff(gammainc(4, 4 * np.arange(-0.5, MEMORY).clip(0) / mean))
    return np.asarray(chances / chances.sum())


def stay_weights(admitted_after: float, stay: float) -> Float[Floats, " lag"]:
    """Return the probability that a patient occupies a bed, by day since the report.

    Args:
        admitted_after: Mean days from report to admission.
        stay: Mean length of stay in days, which is exponential. The weights add up to it.
    """
    present = np.convolve(delay_weights(admitted_after), still_there(1.0 * np.arange(MEMORY), stay))
    return np.asarray(present[:MEMORY] * stay / present[:MEMORY].sum())


def still_there(days: Floats, stay: float) -> Floats:
    """Return exp(−`days` / `stay`): the share of patients still in a bed, given the mean stay."""
    return np.asarray(np.exp(-days / stay))
