"""Delay distribution and ratio of a secondary outcome to cases, fitted for one country.

A region's *load* is its expected cases convolved with a delay distribution, or for an occupancy
with the chance of still being in a bed. Its expected outcome is a ratio times that load.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import (
    Float,
    Floats,
    convolve,
    discounted,
    lag,
    rolling_sum,
    zero_filled,
)
from lagebild.forecast import regression
from lagebild.forecast.config import HORIZONS, Inputs, LateDeaths, Ratio
from lagebild.forecast.observation import calendar_effects, overdispersion
from lagebild.forecast.pooling import PoolingGroup
from lagebild.forecast.secondary import drift
from lagebild.model import care


@dataclass(frozen=True, eq=False)
class RatioModel:
    """One counted target in one pooling group. Standard deviations are on the log scale."""

    target: str
    group: PoolingGroup
    stay: float  # mean days in a bed; zero for an event
    calendar: calendar_effects.CalendarEffects | None  # of events
    weights: Float[Floats, " lag"]  # by days since the case's report
    load: Float[Floats, " region"]  # on the last day fitted; for events, in the week up to it
    ratio: Float[Floats, " region"]
    country: drift.RatioDrift
    state_sd: Float[Floats, " horizon"]
    own_sd: Float[Floats, "horizon region"]


def fit(
    target: str, group: PoolingGroup, cases: Floats, stay: float, country: str | None
) -> RatioModel:
    """Average candidate delays by how steady a ratio they give, then fit the ratio's course.

    Args:
        target: The outcome's name.
        group: Its regions and daily counts.
        cases: Expected cases by day and region. They end with the group, and begin earlier.
        stay: The mean length of stay in days; zero for an event.
        country: The ISO code for the public holidays; None if there are none to go by.
    """
    unused = LateDeaths.unused_days - (len(group.reported) - len(group.daily))
    skip = max(min(unused, len(group.daily) - Inputs.min_days), 0) if group.by_report_date else 0
    end = len(group.daily) - skip
    daily, effects = zero_filled(group.daily[:end]), None
    if stay:
        options = [care.stay_weights(days, stay) for days in Ratio.admission_lags]
        total, observed = daily.sum(axis=1), daily[(end - 1) % 7 :: 7]
    else:
        options = list(map(care.delay_weights, (0,) if group.by_report_date else Ratio.event_lags))
        effects = calendar_effects.fit(group.daily, group.first, country)
        total = effects.without_holidays(daily.sum(axis=1, keepdims=True), group.first)[:, 0]
        observed = effects.weekly(daily, group.first)
    cases = cases[: len(cases) - skip]
    all_cases = cases.sum(axis=1, keepdims=True)

    def total_load(weights: Floats) -> Floats:
        load = convolve(all_cases, weights)[:, 0]
        return (load if stay else rolling_sum(load))[-end:]

    scores = [_mean_change(total, total_load(weights)) for weights in options]
    # Where the data cannot tell, the middling delays count most.
    penalty = Ratio.edge_penalty * abs(np.arange(len(options)) - len(options) // 2)
    weights = np.average(options, axis=0, weights=(scores + penalty + 1e-6) ** -Ratio.power)

    kinds = {"is_occupancy": bool(stay), "by_report_date": group.by_report_date}
    course = drift.fit(total, total_load(weights), skip, **kinds)
    load = _weekly_load(cases, weights if stay else np.convolve(np.ones(7), weights), len(observed))
    implied = load * course.ratio[::-7][: len(observed)][::-1, None]
    relative, *sd = _regional(observed, implied, group, skip)
    ratio = course.ratio[-1] * relative
    return RatioModel(target, group, stay, effects, weights, load[-1], ratio, course, *sd)


def _weekly_load(cases: Floats, weights: Floats, weeks: int) -> Float[Floats, "week region"]:
    """Convolve daily `cases` with `weights`, on their last day and on those whole weeks before."""
    ends = len(cases) - 7 * np.arange(weeks)[::-1]
    days = (cases[max(end - len(weights), 0) : end] for end in ends)
    backwards = weights[::-1].copy()
    return np.array([backwards[-len(some) :] @ some for some in days])


def _mean_change(observed: Floats, load: Floats) -> float:
    """Return the mean absolute change of the log ratio over two weeks."""
    ratio = np.log((observed + 1) / load)
    moves = np.nan_to_num(np.abs(ratio - lag(ratio, Ratio.change_days)))
    size = np.nan_to_num(observed / (observed + Ratio.weight_cases))
    weight = regression.recency(len(moves), Ratio.half_life) * size
    return float(weight @ moves / (weight.sum() + Ratio.change_days))


def _regional(
    observed: Floats, implied: Float[Floats, "week region"], group: PoolingGroup, skip: int
) -> tuple[Floats, Floats, Floats]:
    """Return each region's ratio relative to the country's, and the sd of states and regions."""
    state_sd, own_sd = np.zeros(HORIZONS), np.zeros((HORIZONS, len(group.regions)))
    if len(group.regions) == 1:
        return np.ones(1), state_sd, own_sd
    relative = np.ones(observed.shape)
    for discount, prior_cases in Ratio.regional:
        seen, due = (discounted(values, discount) for values in (observed, implied))
        relative = (seen + prior_cases) / (due + prior_cases / relative)
    relative *= (implied.sum(axis=1) / (implied * relative).sum(axis=1))[:, None]

    for index in range(HORIZONS):
        ahead = index + 1 + skip // 7
        expected = implied[ahead:] * relative[:-ahead]
        components = overdispersion.fit(observed[ahead:], expected, group.state, ahead)
        state_sd[index] = np.sqrt(components.state)
        own_sd[index] = np.sqrt(components.of_region(implied[-1] * relative[-1]))
    return relative[-1], state_sd, own_sd
