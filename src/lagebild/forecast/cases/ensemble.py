"""The trend of a whole country's cases: a combination of the members, and its expected error.

Weights fall with a member's past error, after Bates and Granger (1969), doi:10.1057/jors.1969.103.
The combination is replayed at every past origin, and those errors give the country's part of the
prediction interval.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats, discounted, divide, lag
from lagebild.forecast import regression
from lagebild.forecast.cases.history import History
from lagebild.forecast.cases.members import MEMBERS, depletion
from lagebild.forecast.config import HORIZONS, Depletion, Ensemble


@dataclass(frozen=True, eq=False)
class CountryTrend:
    """The forecast of a country's weekly cases, on the log scale, 1 to HORIZONS weeks ahead."""

    growth: Float[Floats, " horizon"]  # since the last seven days
    error: Float[Floats, " horizon"]  # the mean absolute error to expect
    saturation: Float[Floats, " horizon"]  # for `saturate`; it grows as a wave nears past peaks
    weights: Mapping[str, Float[Floats, " horizon"]]  # each member's, today; they add up to one


def fit(history: History, nowcast_sd: float) -> CountryTrend:
    """Combine the members at today's origin, and estimate the error from the earlier ones.

    Args:
        history: The country's past.
        nowcast_sd: The relative standard deviation that late reports leave in the last week.
    """
    (growth, error), weights = np.zeros((2, HORIZONS)), np.zeros((len(MEMBERS), HORIZONS))
    for index, weeks in enumerate(range(1, HORIZONS + 1)):
        prior = Ensemble.prior_error * weeks**Ensemble.prior_error_power
        (predicted, weight), (came, noise) = (
            _combined(history, weeks, prior),
            history.outcome(weeks),
        )
        growth[index], weights[:, index] = predicted[-1], weight[-1]
        error[index] = regression.expected_error(came - predicted, noise, history.step, prior)

    # Small counts leave today's level and growth uncertain.
    counting = 1 + Ensemble.noise_growth * np.arange(1, HORIZONS + 1)
    counting /= np.exp(history.level[-1]) + Ensemble.noise_cases
    today = 2 / np.pi * (counting + nowcast_sd**2)  # from variances to squared mean errors
    error = Ensemble.sharpening[history.step] * np.maximum.accumulate(error)
    error = np.sqrt(error**2 + today)
    half_life = Ensemble.peak_half_life if history.is_endemic else Depletion.half_life
    height = depletion.height(history, half_life)[-1] * np.exp(growth)
    by_name = dict(zip(MEMBERS, weights, strict=True))
    saturation = Ensemble.saturation * height.clip(*Ensemble.height_bounds)
    return CountryTrend(growth, error, saturation, by_name)


def saturate(errors: Floats, saturation: Floats | float) -> Floats:
    """Shorten the upper tail, which would reach counts that cannot occur.

    A log error e above zero becomes log(1 + s e) / s, where s is the `saturation`.
    """
    return np.where(errors > 0, np.log1p(saturation * errors.clip(0)) / saturation, errors)


def _combined(history: History, weeks: int, prior_error: float) -> tuple[Floats, Floats]:
    """Return each origin's weighted mean, and its weights from the errors known by then."""
    predicted = np.column_stack([member.predict(history, weeks) for member in MEMBERS.values()])
    errors = np.abs(history.outcome(weeks)[0][:, None] - predicted)
    counted = weeks * history.weight(weeks)[:, None] * ~np.isnan(errors)

    def total(values: Floats) -> Floats:
        sums = discounted(counted * np.nan_to_num(values), history.discount)
        return np.nan_to_num(lag(sums, history.rows(weeks))) + Ensemble.prior_weeks * prior_error

    # Members predict at different origins, so each is held against the first on its own origins.
    skill = (total(errors[:, :1]) / total(errors)) ** Ensemble.power
    priors = np.broadcast_arrays(*(member.prior_weight(history) for member in MEMBERS.values()))
    weight = np.column_stack(priors) * skill * ~np.isnan(predicted)
    weight = divide(weight, weight.sum(axis=1, keepdims=True))
    return (weight * np.nan_to_num(predicted)).sum(axis=1), weight
