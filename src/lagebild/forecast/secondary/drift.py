"""Where the ratio of a country's deaths or patients to its earlier cases is heading."""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats, lag
from lagebild.forecast import regression
from lagebild.forecast.config import HORIZONS, Drift, Regression
from lagebild.forecast.observation import smoothing


@dataclass(frozen=True, eq=False)
class RatioDrift:
    """The log ratio moves by `change` + `elasticity` times the log change of the load."""

    ratio: Float[Floats, " day"]  # in the past
    change: Float[Floats, " horizon"]
    elasticity: Float[Floats, " horizon"]
    error: Float[Floats, " horizon"]  # the mean absolute error to expect


def fit(
    observed: Float[Floats, " day"],
    load: Float[Floats, " day"],
    skip: int,
    *,
    is_occupancy: bool,
    by_report_date: bool,
) -> RatioDrift:
    """Regress the change of the log ratio on its last moves and on the load's, for each horizon.

    Args:
        observed: Rolling seven-day sums of the outcome, or its occupancy.
        load: The cases weighted by lag, on the same days.
        skip: Days after the last row from which the horizons count.
        is_occupancy: Which of the two `observed` is.
        by_report_date: They are deaths that are dated by their case's report. Their ratio is the
            case fatality, which a surge does not lower.
    """
    prior_cases = Drift.occupancy_prior_cases if is_occupancy else Drift.prior_cases
    prior_error = Drift.occupancy_prior_error if is_occupancy else Drift.prior_error
    level = smoothing.expected(observed, load, prior_cases, stride=7)
    log_ratio, log_load, signal = np.log(level / load), np.log(load), Regression.process_variance
    moves = [log_ratio - lag(log_ratio, 7), (log_ratio - lag(log_ratio, 21)) / 3]
    known = np.nan_to_num(np.column_stack([*moves, log_load - lag(log_load, 7)]))
    known = known.clip(-Drift.max_feature, Drift.max_feature)
    known *= (level / (level + Drift.feature_cases))[:, None]

    lasting = Drift.by_report_date if by_report_date else (Drift.momentum, Drift.load_effect)
    change, elasticity, error = np.zeros((3, HORIZONS))
    for index in range(HORIZONS):
        reach, ahead = (index + 1 + skip / 7) ** Drift.horizon_power, 7 * (index + 1) + skip
        surge = log_load[ahead:] - log_load[:-ahead]
        features = np.column_stack([known[:-ahead], surge * (not by_report_date)])
        came = np.log((observed[ahead:] + 0.5) / (level[:-ahead] * np.exp(surge) + 0.5))
        noise = 1 / (observed[ahead:] + 1) + 0.5 / (level[:-ahead] + 1)
        weight = regression.recency(len(came), Drift.half_life) / ahead * signal / (signal + noise)
        carried = np.multiply(lasting, reach)
        prior = np.array([0 if is_occupancy else Drift.reversion, *carried, Drift.elasticity])
        fitted = regression.robust_fit(features, came, weight, prior, Drift.prior_sd)
        change[index] = known[-1] @ fitted[:-1]
        elasticity[index] = fitted[-1].clip(0 if by_report_date else Drift.min_elasticity, 0)
        residuals = came - features @ fitted
        error[index] = regression.expected_error(residuals, noise, 1, prior_error * reach)
    error *= Drift.occupancy_error_share if is_occupancy else 1
    variance = Drift.level_cases / (level[-1] + Drift.level_cases)
    error = np.sqrt(np.maximum.accumulate(error) ** 2 + variance)
    return RatioDrift(level / load, change, elasticity, error)
