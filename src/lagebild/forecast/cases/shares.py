"""Each district's share of its country's cases, and where that share is heading.

A district's own trend alone is worse than none. One regression over all districts estimates how
much of a state's and a district's last moves goes on, and how fast shares revert to their means.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints, discounted, lag
from lagebild.forecast import regression
from lagebild.forecast.config import HORIZONS, Growth, Shares
from lagebild.forecast.observation import overdispersion, smoothing


@dataclass(frozen=True, eq=False)
class RegionalShares:
    """The regions' part of the forecast, 1 to HORIZONS weeks ahead, on the log scale."""

    levels: Float[Floats, "week region"]  # expected weekly cases in the past, not logged
    change: Float[Floats, "horizon region"]  # of the share
    state_sd: Float[Floats, " horizon"]  # of the error that a state's regions have in common
    own_sd: Float[Floats, "horizon region"]


def fit(
    cases: Float[Floats, "week region"],
    state: Int[Ints, " region"],
    population: Float[Floats, " region"],
    growth: Float[Floats, " horizon"],
) -> RegionalShares:
    """Regress the change of each log share on its past, for each horizon.

    Args:
        cases: Weekly cases, oldest first.
        state: The same number for the regions of one state.
        population: Inhabitants; NaN where unknown.
        growth: The forecast log growth of the regions' sum.
    """
    change, own_sd = np.zeros((2, HORIZONS, cases.shape[1]))
    state_sd = np.zeros(HORIZONS)
    if cases.shape[1] == 1:
        own = smoothing.expected(cases, np.ones(cases.shape), Growth.prior_cases)
        return RegionalShares(own, change, state_sd, own_sd)

    total, half = np.nansum(cases, axis=1, keepdims=True) + 0.5, Shares.prior_cases
    states = smoothing.expected(overdispersion.state_sums(cases, state), total + 0 * cases, half)
    own = smoothing.expected(np.nan_to_num(cases), states, half)
    own *= (total / own.sum(1, keepdims=True)).clip(1 / Shares.max_rescaling, Shares.max_rescaling)
    people = population[None]
    state_people = overdispersion.state_sums(people, state)
    of_states = _features(np.log(states / total), state_people / population.sum())
    of_regions = _features(np.log(own / states), people / state_people.clip(1))
    observed, past, sums = (values[-Shares.training_weeks :] for values in (cases, own, total))
    features = np.array([values[-len(past) :] for values in (*of_states, *of_regions)])

    for index, ahead in enumerate(range(1, HORIZONS + 1)):
        then, unchanged = features[:, :-ahead], past[:-ahead] * sums[ahead:] / sums[:-ahead]
        moved = np.log((observed[ahead:] + 0.5) / (unchanged + 0.5)).ravel()
        recency = regression.recency(len(unchanged), Shares.half_life)[:, None]
        weight = (recency * unchanged / (unchanged + half) / ahead).ravel() / Shares.regions_per_row
        prior = np.tile([Shares.momentum, 0, *np.multiply(Shares.reversion, ahead), 0], 2)
        rows = then.reshape(len(prior), -1).T
        fitted = regression.robust_fit(rows, moved, weight, prior, Shares.prior_sd)
        expected = unchanged * np.exp(rows @ fitted).reshape(unchanged.shape)
        components = overdispersion.fit(observed[ahead:], expected, state, ahead)

        change[index] = (fitted @ features[:, -1]).clip(-Shares.max_change, Shares.max_change)
        variance = components.of_region(own[-1] * np.exp(change[index] + growth[index]))
        state_sd[index], own_sd[index] = np.sqrt(components.state), np.sqrt(variance)
        mean = own[-1] @ np.exp(change[index] + (variance + components.state) / 2)
        change[index] -= np.log(mean / own[-1].sum())  # so that the means add up
    return RegionalShares(own, change, state_sd, own_sd)


def _features(log_share: Floats, by_population: Floats) -> list[Floats]:
    """Return a share's last two moves, and its distances from two means and from per head."""
    move = np.nan_to_num(log_share - lag(log_share, 1)).clip(-Shares.max_move, Shares.max_move)
    share, ones = np.exp(log_share), np.ones((len(log_share), 1))
    means = [discounted(share, by) / discounted(ones, by) for by in Shares.usual_memories]
    per_head = np.nan_to_num(log_share - np.log(by_population.clip(1e-12)))
    distances, most = [*(log_share - np.log(mean) for mean in means), per_head], Shares.max_distance
    return [move, np.nan_to_num(lag(move, 1)), *(values.clip(-most, most) for values in distances)]
