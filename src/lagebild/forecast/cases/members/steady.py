"""There is no trend, and a part of last week's change was noise: a disease that is endemic."""

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.cases.history import History
from lagebild.forecast.config import Steady


def predict(history: History, weeks: int) -> Float[Floats, " origin"]:
    """Return the log growth at each origin of the `history`, which is the same for any `weeks`."""
    return -Steady.reversion * history.growth


def prior_weight(history: History) -> float:
    return Steady.prior_weight
