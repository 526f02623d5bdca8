"""A wave uses up what drives it.

In the delay model growth follows the contact rate times the susceptible share. Infections lower
that share, waning restores it, and the contact rate drifts back to where R is one. So growth falls
in step with incidence, and recovers while incidence is low. The dark figure is unknown, so
incidence is measured against the height at which recent waves turned.
"""

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.cases.history import History
from lagebild.forecast.config import Depletion


def height(history: History, half_life: float = Depletion.half_life) -> Float[Floats, " origin"]:
    """Return the level as a share of the highest so far, which fades with a `half_life` in days."""
    days = np.arange(len(history.level)) * history.step
    faded = history.level + days * np.log(2) / half_life
    return np.asarray(np.exp(faded - np.fmax.accumulate(faded)))


def predict(history: History, weeks: int) -> Float[Floats, " origin"]:
    """Return the log growth over the next `weeks` weeks at each origin of the `history`.

    From the current growth on, each week's g becomes damping · g − brake · (height − balance).
    """
    now, growth = height(history), history.current_growth
    total = np.zeros(len(now))
    for week in range(weeks):
        excess = (now * np.exp(total)).clip(max=Depletion.max_height) - Depletion.balance
        share = 1 if week else Depletion.first_week
        growth = Depletion.damping * growth - Depletion.brake * excess * share
        total += growth
    return total


def prior_weight(history: History) -> float:
    return Depletion.prior_weight
