"""Growth goes on but fades, as fast as the country's own past suggests.

The prior is the damped trend of Gardner and McKenzie (1985), doi:10.1287/mnsc.31.10.1237: over h
weeks, growth g adds g (φ + … + φ^h). A robust regression on the last two weeks' growth and the
newest days' lead then moves the coefficients.
"""

from lagebild.core.data.arrays import Float, Floats
from lagebild.forecast.cases.history import History, damped_sum
from lagebild.forecast.config import Damped, Growth


def predict(history: History, weeks: int) -> Float[Floats, " origin"]:
    """Return the log growth over the next `weeks` weeks at each origin of the `history`."""
    total = damped_sum(Damped.damping, weeks)
    features = [history.growth, history.earlier_growth - history.growth, *history.leads.T]
    terms = zip(features, [1, 0, *Growth.lead_carry], strict=True)
    return history.regress(
        weeks, *((x, total * mean, total * Damped.prior_sd) for x, mean in terms)
    )


def prior_weight(history: History) -> float:
    return Damped.prior_weight
